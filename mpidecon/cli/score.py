"""mpidecon score"""

import json
import math
from pathlib import Path

import click

from mpidecon.cli.options import PATH, Parsed

WIDTHS = Parsed("PPM,PPM...", "0.3,0.03", lambda text: [float(part) for part in text.split(",")])


@click.command()
@click.argument("truth", type=PATH)
@click.argument("picks", type=PATH)
@click.option("--fwhm", type=WIDTHS, help="A line width per column, so that any list can be TRUTH.")
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
def score(truth: Path, picks: Path, fwhm: list[float] | None, as_json: bool) -> None:
    """Compare a peak list with the truth.csv of a simulation.

    PICKS is a result's folder, or any picker's list, in any format and order of columns.

    \b
    Examples:
      mpidecon score demo/truth.csv demo/picks
      mpidecon score assigned.list other-picker.tab --fwhm 0.3,0.03 --json
    """
    from mpidecon.benchmark.scoring import score_files

    scored, order = score_files(truth, picks, fwhm)
    columns = [column + 1 for column in order]
    if as_json:
        figures = {name: value for name, value in scored._asdict().items() if name != "pick_of"}
        known = {name: None if math.isnan(value) else value for name, value in figures.items()}
        click.echo(json.dumps(known | {"columns": columns}))
        return
    click.echo(
        f"Found {scored.found} of {scored.required} true peaks, "
        f"with {scored.false} false picks (F1 {scored.f1:.3f})"
    )
    if scored.found:
        height = "" if math.isnan(scored.height_error) else f", height {scored.height_error:.1%}"
        click.echo(f"Median errors: position {scored.position_error:.3f} FWHM{height}")
    if columns != sorted(columns):
        click.echo(f"The picks' columns were taken in the order {', '.join(map(str, columns))}")
