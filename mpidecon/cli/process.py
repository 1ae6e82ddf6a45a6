"""mpidecon process"""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mpidecon.cli.options import (
    DIR,
    FILE,
    PATH,
    SPECTRUM,
    overwrite_option,
    quiet_option,
    threads_option,
)
from mpidecon.cli.terminal import progress_bar, stop_on_signals
from mpidecon.parallel.launcher import launched, world

if TYPE_CHECKING:
    from mpidecon.workflows.process import Processing

STAGE_SHARES = {"phase": 10, "nmrpipe": 0, "direct": 15, "indirect": 60, "write": 15}


@click.command()
@click.argument("raw", metavar="RAW", type=PATH)
@click.option(
    "-o",
    "--output",
    type=SPECTRUM,
    required=True,
    help="The file to write: .ft1 to .ft4, .ucsf or .h5.",
)
@click.option(
    "--recipe",
    type=FILE,
    help="Windows, phases and so on. [default: SPECTRUM.toml if edited, else from the data]",
)
@click.option(
    "--engine",
    type=click.Choice(["internal", "nmrpipe"]),
    default="internal",
    help="nmrpipe writes SPECTRUM.sh, and runs it if NMRPipe is installed. [default: internal]",
)
@threads_option
@click.option(
    "--scratch", type=DIR, help="Folder for temporary files. [default: that of the output]"
)
@overwrite_option
@quiet_option
def process(raw: Path, output: Path, quiet: bool, **options: Any) -> None:
    """Turn raw data into a phased spectrum, alone or under mpirun.

    RAW is a Bruker or Varian experiment's folder, or time-domain NMRPipe data. The recipe that was
    used is written to SPECTRUM.toml: edit it, and run the command again with --overwrite.

    \b
    Examples:
      mpidecon process ubq/5 -o hsqc.ft2
      mpirun -n 8 mpidecon process noesy.fid -o noesy.ft4 --recipe noesy.toml
    """
    start, stop, comm = time.perf_counter(), stop_on_signals(), world()
    from mpidecon.workflows.process import process

    with progress_bar(STAGE_SHARES, quiet=quiet) as progress:
        done = process(raw, output, comm=comm, progress=progress, stop=stop, **options)
    ranks, rank = launched()
    if rank == 0 and not quiet:
        click.echo(
            f"Wrote {done.written[0]} in {time.perf_counter() - start:.1f} s"
            + f" on {ranks} ranks" * (ranks > 1)
        )
        is_kept = done.recipe_file not in done.written
        recipe = f"{done.recipe_file}" + ", used as it is" * is_kept
        for title, text in (*_axes(done), ("recipe", recipe)):
            click.echo(f"  {title:<10} {text}")


def _axes(done: "Processing") -> Iterator[tuple[str, str]]:
    phased = (choices for choices in done.recipe.axes.values() if choices.p0 is not None)
    for axis in done.axes:
        if axis.series:
            yield axis.label, f"{axis.size} planes"
            continue
        choices = next(phased)
        span = f"{axis.first_ppm:.2f} to {axis.last_ppm:.2f} ppm"
        yield axis.label, f"{axis.size} points, {span}, phases {choices.p0:g} and {choices.p1:g}"
