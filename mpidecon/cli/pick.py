"""mpidecon pick"""

import re
import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mpidecon.cli.options import (
    PATH,
    AxesType,
    RegionType,
    VoigtType,
    overwrite_option,
    quiet_option,
)
from mpidecon.cli.terminal import progress_bar, stop_on_signals, warn
from mpidecon.parallel.launcher import launched, world

if TYPE_CHECKING:
    from mpidecon.core.result import Result

STAGE_SHARES = {
    "store": 10, "start": 5, "survey": 10, "plan": 0, "deconvolve": 20, "merge": 1, "refine": 50,
    "list": 2, "write": 2,
}  # fmt: skip


@click.command()
@click.argument("spectra", metavar="SPECTRUM...", nargs=-1, required=True, type=PATH)
@click.option(
    "-o", "--output", type=PATH, metavar="DIR", help="Folder for the result. [default: NAME-picks]"
)
@overwrite_option
@click.option(
    "--reference",
    type=PATH,
    metavar="LIST",
    help="A 2D peak list (CSV or Sparky) that labels the picks.",
)
@click.option(
    "--reference-axes",
    type=AxesType(),
    help="The axes of its two columns. [default: from the data]",
)
@click.option(
    "--reference-only", is_flag=True, help="Leave out signal that no reference peak covers."
)
@click.option(
    "--symmetric", is_flag=True, help="3D or 4D NOESY: link reciprocal cross peaks, into noes.csv."
)
@click.option(
    "--threshold",
    type=float,
    metavar="SD",
    help="Least height, in noise sd. [default: from the size]",
)
@click.option(
    "--noise", type=float, help="One sd of the noise, in the spectrum's units. [default: measured]"
)
@click.option(
    "--sign",
    type=click.Choice(["both", "positive", "negative"]),
    help="Peaks to list. [default: both]",
)
@click.option(
    "--region",
    "regions",
    type=RegionType(),
    multiple=True,
    help="Pick only here (ppm). Repeatable.",
)
@click.option(
    "--exclude",
    type=RegionType(),
    multiple=True,
    help="Do not pick here; a comma joins axes into a box. Repeatable.",
)
@click.option(
    "--voigt",
    type=VoigtType(),
    multiple=True,
    help="A pseudo-Voigt line for an axis: Gaussian and Lorentzian FWHM in ppm, and "
    "Lorentzian fraction. [default: the measured line]",
)
@click.option(
    "--fac",
    type=float,
    help="Widening of the line for deconvolution. [default: 1.4; 3D and 4D 1.6]",
)
@click.option("--squash", type=float, help="Radius of clustering, in FWHM. [default: 0.725]")
@click.option(
    "--effort",
    type=click.Choice(["quick", "medium", "accurate"]),
    help="25, 50 or 100 iterations. [default: medium]",
)
@click.option(
    "--iterations", type=int, help="Iteration limit of the deconvolution; overrides --effort."
)
@click.option(
    "--tolerance", type=float, help="Relative squared change at which it stops; overrides --effort."
)
@click.option(
    "--no-refine", is_flag=True, help="Stop after clustering: the published UnidecNMR method."
)
@click.option(
    "--axis-order", type=AxesType(), help="Order of the ppm columns. [default: the file's]"
)
@click.option(
    "--threads", type=int, help="Threads per rank. [default: its share of the cores, up to 4]"
)
@click.option(
    "--block-size",
    type=int,
    metavar="POINTS",
    help="Most points in a block. [default: from the line widths]",
)
@click.option(
    "--scratch",
    type=PATH,
    metavar="DIR",
    help="Folder for the temporary store. [default: the output]",
)
@quiet_option
def pick(
    spectra: tuple[Path, ...], output: Path | None, no_refine: bool, quiet: bool, **options: Any
) -> None:
    """Pick the peaks of a spectrum, alone or under mpirun.

    SPECTRUM is an NMRPipe file, a pattern such as test%03d.ft3, or a store; several are one
    series. An AXIS is a number, label or nucleus, as `mpidecon info` shows them.

    \b
    Examples:
      mpidecon pick hsqc.ft2
      mpirun -n 8 mpidecon pick noesy.ft4 -o noesy --reference hmqc.list --symmetric
    """
    start, stop = time.perf_counter(), stop_on_signals()
    comm = world()
    from mpidecon.workflows.pick import pick

    output = output or _default_output(spectra[0])
    options = {name: value for name, value in options.items() if value is not None}
    options |= {"voigt": dict(options["voigt"]), "refine": not no_refine}
    with progress_bar(STAGE_SHARES, quiet=quiet) as progress:
        result = pick(spectra, output, comm=comm, progress=progress, stop=stop, **options)
    for warning in result.warnings:
        warn(warning)
    if launched()[1] == 0 and not quiet:
        click.echo(_summary(result, output, time.perf_counter() - start))


def _default_output(spectrum: Path) -> Path:
    return Path((re.sub(r"[-_.]?%0?\d?d", "", spectrum.stem) or "spectrum") + "-picks")


def _summary(result: "Result", output: Path, seconds: float) -> str:
    peaks, ranks = result.peaks, launched()[0]
    flagged = Counter(word for flags in peaks["flags"] for word in flags.split())
    widths = ", ".join(f"{line['axis']} {line['fwhm_hz']:.1f} Hz" for line in result.lines)
    lines = [
        f"Picked {len(peaks)} peaks ({(peaks['height'] < 0).sum()} negative) in {seconds:.1f} s"
        + f" on {ranks} ranks" * (ranks > 1),
        f"  noise      {result.noise:.4g}, with the threshold at {result.threshold:g} sd",
        f"  linewidth  {widths}",
    ]
    if flagged:
        lines.append(
            "  flagged    " + ", ".join(f"{count} {word}" for word, count in flagged.most_common())
        )
    if result.missing is not None:
        axes = [result.lines[number - 1]["axis"] for number in result.settings["reference_axes"]]
        lines.append(
            f"  reference  on {' and '.join(axes)}; {len(result.missing)} of its peaks have no pick"
        )
    if result.noes is not None:
        lines.append(f"  NOEs       {len(result.noes['label_a'])} reciprocal pairs")
    return "\n".join([*lines, f"  list       {output / 'peaks.csv'}"])
