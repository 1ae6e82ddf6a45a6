"""mpidecon pick"""

from pathlib import Path
from typing import Any

import click

from mpidecon.cli.options import AXES, FILE, LIST, REGION, analysis_options, per_axis_option
from mpidecon.cli.summary import run_and_report


def _voigt(text: str) -> tuple[float, ...]:
    line = tuple(map(float, text.split(",")))
    if len(line) not in (1, 3):
        raise ValueError
    return line if len(line) == 3 else (line[0], line[0], 0.0)


@click.command()
@click.option(
    "--reference", type=LIST, help="A 2D peak list or a shift list that labels the picks."
)
@click.option(
    "--reference-axes",
    type=AXES,
    help="The axes of its two columns. [default: from the data]",
)
@click.option(
    "--no-align", is_flag=True, help="Take the reference's shifts as they are, with no offset."
)
@click.option(
    "--reference-only", is_flag=True, help="Leave out signal that no reference peak covers."
)
@click.option(
    "--symmetric", is_flag=True, help="3D or 4D NOESY: link reciprocal cross peaks, into noes.csv."
)
@click.option(
    "--structure",
    type=FILE,
    help="PDB or mmCIF: with --symmetric, the report plots methyl NOEs against distance.",
)
@click.option(
    "--sign",
    type=click.Choice(["both", "positive", "negative"]),
    help="Peaks to list. [default: both]",
)
@click.option(
    "--region",
    "regions",
    type=REGION,
    multiple=True,
    help="Pick only here (ppm). Repeatable.",
)
@click.option(
    "--exclude",
    type=REGION,
    multiple=True,
    help="Do not pick here; a comma joins axes into a box. Repeatable.",
)
@per_axis_option(
    "--voigt",
    "AXIS=G[,L,N]",
    "15N=0.3,0.25,0.2",
    _voigt,
    help="A pseudo-Voigt line for an axis: Gaussian and Lorentzian FWHM in ppm, and "
    "Lorentzian fraction. [default: the measured line]",
)
@click.option(
    "--exact-lines",
    is_flag=True,
    help="Take every peak to have just the --voigt lines, which resolves closer ones.",
)
@per_axis_option(
    "--widen", "AXIS=FACTOR", "13C=3", help="Widen an axis's line, so that a multiplet is one peak."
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
    "--convergence",
    type=float,
    help="Relative squared change at which it stops; overrides --effort.",
)
@click.option(
    "--no-refine", is_flag=True, help="Stop after clustering: the published UnidecNMR method."
)
@click.option(
    "--block-size",
    type=int,
    metavar="POINTS",
    help="Most points in a block. [default: from the line widths]",
)
@analysis_options
def pick(
    spectra: tuple[Path, ...],
    output: Path | None,
    no_refine: bool,
    no_align: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """Pick the peaks of a spectrum, alone or under mpirun.

    SPECTRUM is an NMRPipe file or a pattern such as test%03d.ft3; UCSF, NMRView or JCAMP-DX data;
    a Bruker folder; or a store. Several are one series. An AXIS is a number, label or nucleus, as
    `mpidecon info` shows them.

    \b
    Examples:
      mpidecon pick hsqc.ft2
      mpirun -n 8 mpidecon pick noesy.ft4 -o noesy --reference hmqc.list --symmetric
    """
    options |= {"refine": not no_refine, "align": not no_align}
    run_and_report("pick", spectra, output, quiet, options)
