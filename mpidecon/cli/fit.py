"""mpidecon fit"""

import re
from pathlib import Path
from typing import Any

import click

from mpidecon.cli.options import AXES, LIST, REGION, Parsed, analysis_options
from mpidecon.cli.summary import run_and_report


def _count(text: str) -> int | tuple[int, int]:
    fewest, *most = map(int, re.split(r"[:-]", text, maxsplit=1))
    return (fewest, most[0]) if most else fewest


@click.command()
@click.option("--peaks", type=LIST, help="The peaks to fit.")
@click.option(
    "--positions",
    type=click.Choice(["bounded", "free", "fixed"]),
    help="Whether they may move. [default: bounded]",
)
@click.option("--max-shift", type=float, metavar="FWHM", help="The bound. [default: 0.5]")
@click.option(
    "--peak-axes", type=AXES, help="The axes of the list's columns. [default: from the data]"
)
@click.option("--no-align", is_flag=True, help="Take its shifts as they are, with no offset.")
@click.option(
    "--region",
    "regions",
    type=REGION,
    multiple=True,
    help="Or fit this box (ppm); repeat it for each axis.",
)
@click.option(
    "--count",
    type=Parsed("N[:MOST]", "3 or 1:5", _count),
    help="Its number of peaks, or a range to choose from. [default: as pick finds]",
)
@click.option("--denoise", is_flag=True, help="Fit only its main cluster, found by wavelets.")
@click.option(
    "--shape",
    type=click.Choice(["windowed", "gaussian", "lorentzian", "pseudo-voigt"]),
    help="[default: windowed, the line learned from the spectrum]",
)
@click.option("--skew", is_flag=True, help="Let the lines be wider on one side.")
@click.option("--amplitude-scale", type=float, help="Factor on the starting heights.")
@click.option("--width-scale", type=float, help="Factor on the starting widths.")
@click.option("--upsample", type=int, metavar="N", help="Fit on an N times finer grid.")
@analysis_options
def fit(
    spectra: tuple[Path, ...], output: Path | None, no_align: bool, quiet: bool, **options: Any
) -> None:
    """Fit a list of peaks, or a region with a chosen number of peaks.

    \b
    Examples:
      mpidecon fit t1rho.ft3 -o rates --peaks hsqc.list --delays vdlist
      mpidecon fit hsqc.ft2 -o cluster --region 15N=119:121 --region HN=8.1:8.3 --count 1:5
    """
    run_and_report("fit", spectra, output, quiet, options | {"align": not no_align})
