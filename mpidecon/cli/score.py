"""mpidecon score"""

from pathlib import Path

import click

from mpidecon.cli.options import PATH


@click.command()
@click.argument("truth", type=PATH)
@click.argument("picks", type=PATH)
def score(truth: Path, picks: Path) -> None:
    """Compare a peak list with the truth.csv of a simulation.

    \b
    Example:
      mpidecon score demo/truth.csv demo/picks/peaks.csv
    """
    from mpidecon.benchmark.scoring import score_files

    found, required, false, f1, _ = score_files(truth, picks)
    click.echo(f"Found {found} of {required} true peaks, with {false} false picks (F1 {f1:.3f})")
