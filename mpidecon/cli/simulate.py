"""mpidecon simulate"""

from pathlib import Path

import click

from mpidecon.cli.options import PATH, overwrite_option


@click.command()
@click.argument("name", type=click.Choice(["hsqc", "hnca", "noesy3d", "noesy4d"]))
@click.option(
    "-o", "--output", type=PATH, metavar="DIR", required=True, help="Folder for the files."
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    help="Decides the peaks and the noise.",
)
@overwrite_option
def simulate(name: str, output: Path, seed: int, overwrite: bool) -> None:
    """Make a spectrum with known peaks: spectrum.ftN, truth.csv and for 3D and 4D reference.csv.

    \b
    Example:
      mpidecon simulate hnca -o demo
    """
    from mpidecon.benchmark.experiments import write_experiment

    path, count = write_experiment(name, output, seed, overwrite=overwrite)
    click.echo(f"Wrote {path} with {count} peaks")
