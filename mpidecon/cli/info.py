"""mpidecon info"""

import json
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import click

from mpidecon.cli.options import PATH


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
        yield "  axis    label     nucleus  points  first ppm   last ppm       MHz  window"
        numbers = count(1)
        for axis in record["axes"]:
            name = "series" if axis["series"] else next(numbers)
            line = f"  {name:<7} {axis['label']:<9} {axis['nucleus']:<7} {axis['size']:>7}"
            if not axis["series"]:
                line += "{first_ppm:11.3f}{last_ppm:11.3f}{mhz:10.3f}  ".format_map(axis)
                line += _window(axis["window"])
            yield line


def _window(window: dict[str, Any] | None) -> str:
    if window is None:
        return "unknown"
    parameters = "".join(f" {value:g}" for value in window["parameters"])
    return f"{window['kind']}{parameters}, {window['acquired']} points acquired"
