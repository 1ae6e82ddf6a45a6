"""mpidecon assign"""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mpidecon
from mpidecon.cli.options import (
    DIR,
    FILE,
    PATH,
    overwrite_option,
    quiet_option,
    resume_option,
    scratch_option,
    sequence_option,
    threads_option,
)
from mpidecon.cli.terminal import progress_bar, stop_on_signals, warn
from mpidecon.parallel.launcher import launched, world

if TYPE_CHECKING:
    from mpidecon.model.assignment import Assignment

STAGE_SHARES = {
    "start": 5, "pick": 45, "group": 10, "place": 28, "complete": 4, "report": 7, "write": 1,
}  # fmt: skip


@click.command()
@click.argument("spectra", metavar="SPECTRUM...", nargs=-1, required=True, type=PATH)
@sequence_option
@click.option(
    "--first-residue", type=int, metavar="N", help="The number of its first residue. [default: 1]"
)
@click.option(
    "--shifts",
    type=FILE,
    help="Known shifts of this protein: NMR-STAR, NEF, .prot or CSV. Then one HSQC is enough.",
)
@click.option(
    "--experiment",
    metavar="NAME",
    multiple=True,
    help="Once for each SPECTRUM, in order. [default: from the files' names]",
)
@threads_option
@scratch_option
@click.option("-o", "--output", type=DIR, default="assigned", help="[default: assigned]")
@resume_option
@overwrite_option
@quiet_option
def assign(spectra: tuple[Path, ...], output: Path, quiet: bool, **options: Any) -> None:
    """Pick a protein's backbone spectra together, and label the peaks.

    Each SPECTRUM is a spectrum, a result's folder or a peak list, of a 15N-HSQC, HNCO, HN(CA)CO,
    HNCA, HN(CO)CA, HNCACB or CBCA(CO)NH. Its name says which, as in hncaco.ft3.

    \b
    Examples:
      mpirun -n 4 mpidecon assign hsqc.ft2 hncacb.ft3 cbcaconh.ft3 --sequence protein.fasta
      mpidecon assign hsqc.ft2 --shifts bmr6457.str -o labelled
    """
    start, stop, comm = time.perf_counter(), stop_on_signals(), world()
    options["experiment"] = options["experiment"] or None
    with progress_bar(STAGE_SHARES, quiet=quiet) as progress:
        found = mpidecon.assign(spectra, output, comm=comm, progress=progress, stop=stop, **options)
    for warning in found.warnings:
        warn(warning)
    ranks, rank = launched()
    if rank == 0 and not quiet:
        click.echo(
            f"Assigned {len(found.shifts['ppm'])} shifts in {time.perf_counter() - start:.1f} s"
            + f" on {ranks} ranks" * (ranks > 1)
        )
        files = {"report": output / "report.html", "shifts": output / "shifts.csv"}
        for title, text in (*_facts(found), *(it for it in files.items() if it[1].exists())):
            click.echo(f"  {title:<10} {text}")


def _facts(found: "Assignment") -> Iterator[tuple[str, str]]:
    from mpidecon.model.assignment import count_amides, count_peaks

    yield "amides", ", ".join(f"{n} {what}" for what, n in count_amides(found).items() if n)
    for name, peaks in found.peaks.items():
        yield name, ", ".join(f"{n} {what}" for what, n in count_peaks(peaks).items() if n)
