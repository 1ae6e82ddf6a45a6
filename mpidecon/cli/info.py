"""mpidecon info"""

import json
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import click

from mpidecon.cli.options import PATH

# By title: the side to which cells are aligned.
COLUMNS = (
    dict.fromkeys(("axis", "label", "nucleus"), "<")
    | dict.fromkeys(("points", "first ppm", "last ppm", "MHz"), ">")
    | {"window": "<"}
)


@click.command()
@click.argument("path", metavar="FILE", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
def info(path: Path, as_json: bool) -> None:
    """Describe a spectrum, a result or a peak list.

    \b
    Example:
      mpidecon info ft/test%03d.ft3
    """
    from mpidecon.workflows.info import describe

    record = describe(path)
    click.echo(json.dumps(record, indent=2) if as_json else "\n".join(_lines(path, record)))


def _lines(path: Path, record: dict[str, Any]) -> Iterator[str]:
    facts = [record["title"]]
    if "points" in record:
        facts.append(
            f"{4 * record['points'] / 1e6:.1f} MB"
            + f" in {record['files']} files" * (record["files"] > 1)
        )
    if "peaks" in record:
        facts.append(f"{record['peaks']} peaks")
    yield f"{path}: {', '.join(facts)}"
    for number, column in enumerate(record.get("columns", ()), start=1):
        nucleus = column["nucleus"] + " (from the shifts)" * column["guessed"]
        shifts = "{lowest_ppm:.3f} to {highest_ppm:.3f} ppm".format_map(column)
        yield f"  column {number}: {shifts}, {nucleus}"
    if "axes" in record:
        yield from _axis_table(record["axes"])


def _axis_table(axes: list[dict[str, Any]]) -> Iterator[str]:
    """Each column is as wide as its longest cell."""
    rows, numbers = [list(COLUMNS)], count(1)
    for axis in axes:
        name = "series" if axis["series"] else str(next(numbers))
        row = [name, axis["label"], axis["nucleus"], str(axis["size"])]
        if not axis["series"]:
            row += [f"{axis[key]:.3f}" for key in ("first_ppm", "last_ppm", "mhz")]
            row.append(_window(axis["window"]))
        rows.append(row + [""] * (len(COLUMNS) - len(row)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, COLUMNS.values(), widths, strict=True)
        yield "".join(f"  {cell:{side}{width}}" for cell, side, width in cells).rstrip()


def _window(window: dict[str, Any] | None) -> str:
    if window is None:
        return "unknown"
    parameters = "".join(f" {value:g}" for value in window["parameters"])
    return f"{window['kind']}{parameters}, {window['acquired']} points acquired"
