"""mpidecon export"""

from pathlib import Path
from typing import Any

import click

from mpidecon.cli.options import FILE, PATH, writing_options
from mpidecon.cli.terminal import progress_bar


@click.command()
@click.argument("results", metavar="DIR...", type=PATH, nargs=-1, required=True)
@click.argument("output", metavar="OUT", type=PATH)
@click.option(
    "--what",
    type=click.Choice(
        ["peaks", "doubtful", "series", "noes", "report", "model", "residual", "sharpened"]
    ),
    help="[default: the model if OUT is a spectrum, else the peaks]",
)
@click.option("--kind", metavar="KIND,...", help="Only these of main, side_chain and minor.")
@click.option(
    "--min-probability",
    type=float,
    help="Only peaks so probable; of an assignment, shifts and labels. [default there: 0.5]",
)
@click.option(
    "--as-observed", is_flag=True, help="Leave aliased peaks where they appear in the spectrum."
)
@click.option(
    "--offsets",
    type=FILE,
    multiple=True,
    help="Add the offsets of a match: its table or folder. Repeatable.",
)
@click.option(
    "--spectrum",
    type=PATH,
    multiple=True,
    help="The picked spectrum, if it has moved; for the residual or report.",
)
@click.option(
    "--experiment",
    metavar="NAME",
    multiple=True,
    help="Such as HNCA or 15N-NOESY, or a TOML file; once for each DIR.",
)
@writing_options
def export(results: tuple[Path, ...], output: Path, quiet: bool, **options: Any) -> None:
    """Write a result's peaks, or the spectra that it implies.

    The formats are those of convert; several results go into one NEF or NMR-STAR file. The model
    is the spectrum calculated back from the peaks, the residual is the data less the model, and
    the sharpened spectrum is the deconvolution before clustering. A series goes into a .tab
    with Z_A columns, a .ser for relax, or with --format chemex a folder. All follow your edits.

    The folder of an assignment goes into one .nef or .str file, a TALOS .tab, or with --format
    sparky or xeasy into a folder of lists and shifts.

    \b
    Examples:
      mpidecon export hnca-picks hnca.list --axis-order 13C,15N,HN
      mpidecon export hsqc-picks backbone.list --kind main --min-probability 0.9
      mpidecon export hsqc hnca all.nef --experiment 15N-HSQC --experiment HNCA --sequence p.fasta
      mpidecon export hnca-picks residual.ft3 --what residual
      mpidecon export assigned for-cyana --format xeasy
    """
    from mpidecon.workflows.export import export

    options |= {name: options[name] or None for name in ("spectrum", "experiment")}
    with progress_bar({"write": 1}, quiet=quiet) as progress:
        export(results, output, progress=progress, **options)
    if not quiet:
        click.echo(f"Wrote {output}")
