"""mpidecon submit"""

from pathlib import Path

import click

from mpidecon.cli.options import job_options, quiet_option
from mpidecon.cli.terminal import say


@click.command()
@job_options
@click.option("--dry-run", is_flag=True, help="Print the scripts, and submit nothing.")
@quiet_option
def submit(
    job: Path,
    only: tuple[str, ...],
    scratch: Path | None,
    overwrite: bool,
    dry_run: bool,
    quiet: bool,
) -> None:
    """Submit the steps of a job file to SLURM, each after those whose results it reads.

    Steps that are up to date are left out. A job that is pre-empted or runs out of time saves
    its work, and is queued again.

    \b
    Example:
      mpidecon submit noesy4d.toml --scratch /scratch/$USER
    """
    from mpidecon.batch.job_file import read_job
    from mpidecon.batch.submitting import scripts_of, submit

    known = read_job(job)
    passed_on = [f"--scratch={scratch.absolute()}"] if scratch else []
    scripts = list(scripts_of(known, only, passed_on + ["--overwrite"] * overwrite))
    if not scripts:
        say("note: every step is up to date")
    elif dry_run:
        click.echo("\n".join(script.text for script in scripts), nl=False)
    else:
        for step, number in submit(known, scripts).items():
            if not quiet:
                click.echo(f"Submitted {step} as job {number}")
