"""mpidecon convert"""

from pathlib import Path

import click

from mpidecon.cli.options import PATH, overwrite_option, quiet_option
from mpidecon.cli.terminal import progress_bar


@click.command()
@click.argument("source", metavar="IN", type=PATH)
@click.argument("output", metavar="OUT", type=PATH)
@click.option(
    "--format", type=click.Choice(["store", "pipe"]), help="[default: from OUT's extension]"
)
@overwrite_option
@quiet_option
def convert(source: Path, output: Path, format: str | None, overwrite: bool, quiet: bool) -> None:
    """Write a spectrum as a store (.h5) or as one NMRPipe file (.ft1 to .ft4).

    A store is picked in place, which saves converting a large spectrum on every run.

    \b
    Example:
      mpidecon convert ft/test%03d.ft3 hnca.h5
    """
    from mpidecon.workflows.convert import convert

    with progress_bar({"write": 1}, quiet=quiet) as progress:
        convert(source, output, format=format, overwrite=overwrite, progress=progress)
    if not quiet:
        click.echo(f"Wrote {output}")
