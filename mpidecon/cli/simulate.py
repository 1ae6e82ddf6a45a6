"""mpidecon simulate"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from mpidecon.cli.options import DIR, FILE, overwrite_option, quiet_option
from mpidecon.cli.terminal import progress_bar


@click.command()
@click.argument("name")
@click.option(
    "--shifts",
    type=FILE,
    help="Assigned shifts: NMR-STAR, NEF, .prot or a table. [default: from statistics]",
)
@click.option("--sequence", type=FILE, help="For shifts that name no residues.")
@click.option(
    "--structure",
    type=FILE,
    help="PDB or mmCIF: a NOESY's distances and, without --shifts, the sequence.",
)
@click.option("--residues", type=int, help="Length of a made-up protein. [default: 120]")
@click.option(
    "--methyls", metavar="LETTERS", help="A NOESY's labelled residues, of AILMTV. [default: ILV]"
)
@click.option(
    "--snr",
    type=float,
    help="Typical height in noise sd; for paper-*, over the largest noise. [default: by NAME]",
)
@click.option(
    "--separation", type=float, help="For paper-*, in FWHM; 0 is one peak. [default: 1.13]"
)
@click.option("--megabytes", type=float, help="Acquire for longer, up to about this size.")
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    help="Decides the peaks and the noise.",
)
@click.option("-o", "--output", type=DIR, required=True, help="Folder for the files.")
@overwrite_option
@quiet_option
def simulate(
    name: str, output: Path, seed: int, overwrite: bool, quiet: bool, **options: Any
) -> None:
    """Make a spectrum with known peaks: spectrum.ftN, truth.csv and for 3D and 4D reference.csv.

    NAME is hsqc, hnco, hnca, hncacb, noesy3d or noesy4d; or paper-1d or paper-2d, the two
    Gaussian peaks of the UnidecNMR paper.

    \b
    Examples:
      mpidecon simulate hnca -o demo
      mpidecon simulate noesy4d -o big --shifts bmr7114.str --structure 1dmb.pdb --megabytes 3000
    """
    from mpidecon.benchmark.catalogue import write_experiment
    from mpidecon.benchmark.recipes import Recipe

    recipe = Recipe(**options)
    with progress_bar({"simulate": 1}, quiet=quiet) as progress:
        path, count = write_experiment(
            name,
            output,
            seed,
            recipe,
            overwrite=overwrite,
            on_progress=partial(progress, "simulate"),
        )
    if not quiet:
        click.echo(f"Wrote {path} with {count} peak{'s' * (count != 1)}")
