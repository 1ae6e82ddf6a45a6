"""Writing tables as CSV, in which unknown values are empty and text stays text."""

import csv
import io
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mpidecon.core.peaklist import Table
from mpidecon.formats.text import write_text

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet would evaluate such a cell


def write_csv(table: Table, path: Path) -> None:
    write_text(csv_text(table), path)


def csv_text(table: Table) -> str:
    return _lines([list(table)]) + csv_rows(table)


def csv_rows(table: Table) -> str:
    return _lines(zip(*(_cells(name, values) for name, values in table.items()), strict=True))


def _lines(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def escaped(text: str) -> str:
    return "'" + text if text.lstrip("'").startswith(FORMULA_STARTS) else text


def unescaped(cell: str) -> str:
    return cell.removeprefix("'") if cell.lstrip("'").startswith(FORMULA_STARTS) else cell


def _cells(name: str, values: np.ndarray) -> list[str]:
    if values.dtype.kind == "f":
        layout = _layout(name)
        return [format(value, layout) if math.isfinite(value) else "" for value in values.tolist()]
    if values.dtype.kind == "b":
        return ["true" if value else "false" for value in values]
    if values.dtype.kind in "iu":
        is_id = "id" in name.split("_")
        return ["" if is_id and not value else str(value) for value in values.tolist()]
    return [escaped(str(value)) for value in values]


def _layout(name: str) -> str:
    if name.endswith("_err"):
        return ".3g"
    if name.startswith("ppm"):
        return ".5f"
    if name.startswith("width") or name.endswith(("snr", "confidence", "probability")):
        return ".3f"
    return ".7g"
