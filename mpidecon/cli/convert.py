"""mpidecon convert"""

from pathlib import Path
from typing import Any

import click

from mpidecon.cli.options import PATH, experiment_option, per_axis_option, writing_options
from mpidecon.cli.terminal import progress_bar


def _calibration(text: str) -> tuple[float, float, float]:
    first, last, mhz = map(float, text.split(":"))
    return first, last, mhz


@click.command()
@click.argument("source", metavar="IN", type=PATH)
@click.argument("output", metavar="OUT", type=PATH)
@per_axis_option("--shift", "AXIS=PPM", "15N=-0.4", help="Add this to an axis. Repeatable.")
@per_axis_option(
    "--calibrate",
    "AXIS=FIRST:LAST:MHZ",
    "15N=134:102.1:60.8",
    _calibration,
    help="The ppm of a spectrum's first and last point, and its frequency. Repeatable.",
)
@experiment_option
@writing_options
def convert(source: Path, output: Path, quiet: bool, **options: Any) -> None:
    """Write a spectrum or a peak list in another format, or re-reference it.

    Spectra become NMRPipe (.ft1 to .ft4), UCSF (.ucsf) or a store (.h5), which is picked in place.
    Lists become Sparky (.list), XEASY (.peaks), NMRPipe (.tab), NMRView (.xpk), NEF (.nef),
    NMR-STAR (.str) or CSV. FILE:NAME takes one list of a file that holds several.

    \b
    Examples:
      mpidecon convert ft/test%03d.ft3 hnca.ucsf
      mpidecon convert project.nef:hnca hnca.peaks --experiment HNCA --shift 13C=2.66
    """
    from mpidecon.workflows.convert import convert

    with progress_bar({"write": 1}, quiet=quiet) as progress:
        convert(source, output, progress=progress, **options)
    if not quiet:
        click.echo(f"Wrote {output}")
