"""mpidecon status"""

import os
from collections import Counter
from pathlib import Path

import click

from mpidecon.cli.options import PATH
from mpidecon.cli.terminal import warn
from mpidecon.core.errors import InputError

MOST_LISTED = 20  # results of a step; of more, those that need no attention are only counted
QUIET_WORDS = ("done", "waiting", "queued")


@click.command()
@click.argument("job", metavar="JOB.toml", type=PATH)
def status(job: Path) -> None:
    """Show each step's state, progress and log.

    \b
    Example:
      mpidecon status backbone.toml
    """
    from mpidecon.batch.job_file import read_job
    from mpidecon.batch.slurm import in_queue
    from mpidecon.batch.status import is_disk_full, standings

    known = read_job(job)
    try:
        queued = in_queue(known)
    except InputError as error:
        warn(f"the queue is unknown: {error}")
        queued = None
    if is_disk_full(known):
        warn(f"{known.folder}: the disk is full, which a run may have failed to record; make room")
    standing, rows = standings(known, queued), [("step", "state", "log", "")]
    for step in known.steps:
        own = {unit.name: standing[unit.name] for unit in step.units}
        if len(own) > MOST_LISTED:
            counts = Counter(word for word, _, _ in own.values())
            rows.append((step.name, "", "", ", ".join(f"{n} {word}" for word, n in counts.items())))
            own = {name: one for name, one in own.items() if one.word not in QUIET_WORDS}
        rows += [
            (name, word, os.path.relpath(log) if log else "", detail)
            for name, (word, detail, log) in own.items()
        ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
