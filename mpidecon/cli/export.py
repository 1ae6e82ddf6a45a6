"""mpidecon export"""

from pathlib import Path
from typing import Any

import click

from mpidecon.cli.options import PATH, overwrite_option, quiet_option
from mpidecon.cli.terminal import progress_bar


@click.command()
@click.argument("result", metavar="DIR", type=PATH)
@click.argument("output", metavar="OUT", type=PATH)
@click.option(
    "--what",
    type=click.Choice(["peaks", "doubtful", "model", "residual", "sharpened"]),
    help="[default: the model if OUT is a spectrum, else the peaks]",
)
@click.option(
    "--format", type=click.Choice(["csv", "pipe", "store"]), help="[default: from OUT's extension]"
)
@click.option(
    "--spectrum",
    type=PATH,
    multiple=True,
    help="The picked spectrum, if it has moved; for the residual.",
)
@overwrite_option
@quiet_option
def export(
    result: Path, output: Path, spectrum: tuple[Path, ...], quiet: bool, **options: Any
) -> None:
    """Write a result's peaks, or the spectra that it implies.

    The model is the spectrum calculated back from the peaks, the residual is the data less the
    model, and the sharpened spectrum is the deconvolution before clustering.

    \b
    Example:
      mpidecon export hnca-picks residual.ft3 --what residual
    """
    from mpidecon.workflows.export import export

    with progress_bar({"write": 1}, quiet=quiet) as progress:
        export(result, output, spectrum=spectrum or None, progress=progress, **options)
    if not quiet:
        click.echo(f"Wrote {output}")
