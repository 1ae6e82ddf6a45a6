"""mpidecon run"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mpidecon.cli.options import job_options, quiet_option, scheduler_option, threads_option
from mpidecon.cli.terminal import say, stop_on_signals, warn
from mpidecon.core.errors import InputError, Stopped
from mpidecon.parallel.launcher import world

if TYPE_CHECKING:
    from mpidecon.batch.attempt import Report

TROUBLE = ("failed", "blocked", "crashed")


@click.command()
@job_options
@threads_option
@scheduler_option
@quiet_option
def run(job: Path, only: tuple[str, ...], quiet: bool, **options: Any) -> int:
    """Run the steps of a job file, alone or under mpirun.

    Steps whose inputs and settings are unchanged are skipped, and a stopped one is resumed. One
    bad spectrum does not stop the others; the exit status is then 2.

    \b
    Examples:
      mpidecon run backbone.toml
      mpirun -n 16 mpidecon run folder.toml --only spectra
    """
    stop, comm = stop_on_signals(), world()
    from mpidecon.batch.attempt import RunOptions
    from mpidecon.batch.running import run_job

    reports: list[Report] = []

    def on_report(report: "Report") -> None:
        reports.append(report)
        for message in report.warnings:
            warn(f"{report.name}: {message}")
        if report.word in TROUBLE:
            say(f"error: {report.name}: {' '.join(report.detail.splitlines())}")
        elif not quiet:
            click.echo(f"{report.word:<8} {report.name}: {report.detail}")

    try:
        run_job(job, only, RunOptions(**options), comm, stop, on_report)
    except Stopped:
        raise Stopped("stopped before the end; run the job again to go on") from None
    if failed := [report for report in reports if report.word in TROUBLE]:
        message = (
            f"{len(failed)} of {len(reports)} results were not made; see mpidecon status {job}"
        )
        if all(report.word != "crashed" for report in failed):
            raise InputError(message)
        say(f"error: {message}")
    return int(bool(failed))
