"""Running a pick or a fit for the command line, and summing up its result."""

import math
import re
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mpidecon
from mpidecon.cli.terminal import progress_bar, stop_on_signals, warn
from mpidecon.parallel.launcher import launched, world

if TYPE_CHECKING:
    from mpidecon.model.result import Result

STAGE_SHARES = {
    "start": 5, "store": 10, "survey": 10, "plan": 0, "deconvolve": 20, "merge": 1, "refine": 50,
    "list": 2, "fit": 10, "report": 1, "write": 2,
}  # fmt: skip
TRACKING_SHARES = {"start": 5, "store": 5, "track": 88, "report": 1, "write": 2}


def run_and_report(
    name: str, spectra: tuple[Path, ...], output: Path | None, quiet: bool, options: dict[str, Any]
) -> None:
    """`name` is that of the public function, which is imported only once the ranks have met."""
    start, stop = time.perf_counter(), stop_on_signals()
    comm = world()
    function: Callable[..., Result] = getattr(mpidecon, name)
    stem = re.sub(r"[-_.]?%0?\d?d", "", spectra[0].stem) or "spectrum"
    output = output or Path(f"{stem}-{'picks' if name == 'pick' else name}")
    with progress_bar(
        TRACKING_SHARES if options["track"] else STAGE_SHARES, quiet=quiet
    ) as progress:
        result = function(spectra, output, comm=comm, progress=progress, stop=stop, **options)
    for warning in result.warnings:
        warn(warning)
    ranks, rank = launched()
    if rank == 0 and not quiet:
        peaks, verb = result.peaks, "Picked" if name == "pick" else "Fitted"
        click.echo(
            f"{verb} {len(peaks)} peaks ({(peaks['height'] < 0).sum()} negative) "
            f"in {time.perf_counter() - start:.1f} s" + f" on {ranks} ranks" * (ranks > 1)
        )
        files = {"report": output / "report.html", "list": output / "peaks.csv"}
        written = [(title, path) for title, path in files.items() if path.exists()]
        for title, text in (*_facts(result), *written):
            click.echo(f"  {title:<10} {text}")


def _facts(result: "Result") -> Iterator[tuple[str, str]]:
    from mpidecon.core.axis import plane_count
    from mpidecon.model.result import count_kinds, worth_a_look

    if kinds := ", ".join(f"{count} {kind}" for kind, count in count_kinds(result).items()):
        unsure = worth_a_look(result)
        yield "peaks", kinds + f"; {unsure} worth a look" * bool(unsure)
    yield "noise", f"{result.noise:.4g}, with the threshold at {result.threshold:g} sd"
    yield (
        "linewidth",
        ", ".join(f"{line['axis']} {line['fwhm_hz']:.1f} Hz" for line in result.lines),
    )
    if flagged := Counter(word for flags in result.peaks["flags"] for word in flags.split()):
        yield "flagged", ", ".join(f"{count} {word}" for word, count in flagged.most_common())
    numbers = result.settings.get("reference_axes") or result.settings.get("peak_axes") or ()
    if result.missing is not None and result.settings.get("reference_axes"):
        axes = " and ".join(result.lines[number - 1]["axis"] for number in numbers)
        yield "reference", f"on {axes}; {len(result.missing)} of its peaks have no pick"
    if result.reference_offset and any(result.reference_offset):
        moved = zip(result.reference_offset, numbers, strict=True)
        offsets = (f"{ppm:+.3f} ppm {result.lines[n - 1]['axis']}" for ppm, n in moved)
        moves = "list" if "peak_axes" in result.settings else "reference"
        yield "aligned", f"by adding {' and '.join(offsets)} to the {moves}"
    if result.noes is not None:
        yield "NOEs", f"{(result.noes['id_ba'] > 0).sum()} reciprocal pairs"
    if rates := sorted(rate for rate in result.peaks.table.get("rate", ()) if math.isfinite(rate)):
        delays = (result.series or {})["value"][: plane_count(result.axes)]
        yield "delays", " ".join(f"{delay:.6g}" for delay in delays) + " s"
        kind = ", of recovery to a plateau" * ("plateau" in result.peaks)
        yield "rates", f"median {rates[len(rates) // 2]:.4g} per second{kind}"
    if result.counts is not None:
        yield "counts", "peaks  R-squared  criterion"
        for count, r_squared, criterion, chosen in zip(*result.counts.values(), strict=True):
            yield "", f"{count:5} {r_squared:10.5f} {criterion:10.2f}" + "  chosen" * int(chosen)
