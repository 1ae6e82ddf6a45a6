"""mpidecon match"""

from pathlib import Path
from typing import Any

import click

from mpidecon.cli.options import (
    AXES,
    DIR,
    PATH,
    overwrite_option,
    per_axis_option,
    quiet_option,
    scheduler_option,
    sequence_option,
)
from mpidecon.cli.terminal import warn


@click.command()
@click.argument("reference", type=PATH)
@click.argument("targets", metavar="TARGET...", type=PATH, nargs=-1, required=True)
@click.option(
    "--method",
    type=click.Choice(["auto", "grid", "simplex"]),
    help="From all pair differences, or one of the paper's two searches. [default: auto]",
)
@per_axis_option(
    "--tolerance",
    "NUCLEUS=PPM",
    "1H=0.02",
    help="How far peaks of one atom may differ. [default: 1H 0.03; others 0.4]",
)
@click.option("--sigma", type=float, help="A factor on the tolerances in the score. [default: 1]")
@click.option(
    "--gamma",
    type=float,
    help="The largest offset, in tolerances. [default: 1.2 ppm for 1H; 12 ppm for others]",
)
@click.option("--restarts", type=int, help="Simplex runs in each of its steps. [default: 4]")
@click.option(
    "--reference-axes",
    type=AXES,
    help="The reference's columns to match. [default: all that correspond]",
)
@click.option("--target-axes", type=AXES, help="The targets' columns for those, in order.")
@per_axis_option(
    "--sweep-width",
    "AXIS=PPM",
    "15N=-0.4",
    help="The sweep width by which an axis of the targets is aliased. [default: as recorded]",
)
@click.option("--reference-experiment", metavar="NAME", help="Such as 15N-HSQC, or a TOML file.")
@click.option(
    "--experiment",
    metavar="NAME",
    multiple=True,
    help="Such as HNCA or 15N-NOESY, or a TOML file; once for each TARGET.",
)
@sequence_option
@click.option("--all-pairings", is_flag=True, help="Also score the other pairings of axes.")
@scheduler_option
@click.option(
    "-o",
    "--output",
    type=DIR,
    default="matched",
    help="Folder for offsets, plots and shifted lists. [default: matched]",
)
@overwrite_option
@quiet_option
def match(
    reference: Path, targets: tuple[Path, ...], output: Path, quiet: bool, **options: Any
) -> None:
    """Find the offsets that bring peak lists onto a reference.

    Lists may have any format and need no assignments; a result's folder stands for its peaks.
    REFERENCE may also hold assigned chemical shifts. An offset is what is added to the target.

    \b
    Examples:
      mpidecon match hsqc.list hnca.list noesy.peaks -o matched
      mpidecon match bmr15317.str noesy.list --experiment 15N-NOESY
    """
    from mpidecon.workflows.match import match
    from mpidecon.workflows.match.outputs import SUMMARY_FILE

    options["experiment"] = options["experiment"] or None
    matches = match(reference, targets, output, **options)
    if not quiet:
        click.echo((output / SUMMARY_FILE).read_text(encoding="utf-8"))
        click.echo(f"Wrote offsets.csv, plots and shifted lists to {output}")
    for one in matches:
        for warning in one.warnings:
            warn(f"{one.target}: {warning}")
