"""Peak lists with a row per peak: CSV, and Sparky's columns between spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.csv_tables import unescaped
from mpidecon.formats.peaklists.columns import Columns, titled_columns, untitled_columns
from mpidecon.formats.peaklists.text import number_in

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
LOOKAHEAD = 60  # rows in which the titles must come
SPARKY_TITLE = re.compile(r"\s*#?\s*(assignment\s+)?w1(\s|$)", re.IGNORECASE)

Row = tuple[int, list[str]]
"""A line's number and its cells."""


def parse_table(lines: list[str]) -> PeakList:
    delimiter, columns, titles = _layout(lines)
    ppm, labels, ids = [], [], []
    for number, cells in _rows(lines, delimiter):
        if number <= titles[0] or cells == titles[1] or _is_remark(cells, columns):
            continue
        cells += [""] * (1 + max(*columns.shifts, columns.label or 0, columns.id or 0) - len(cells))
        shifts = [number_in(cells[column]) for column in columns.shifts]
        if None in shifts:
            cell = cells[columns.shifts[shifts.index(None)]]
            problem = f"{cell[:40]!r} is not a shift in ppm" if cell else "a shift is missing"
            raise InputError(f"line {number}: {problem}; correct or delete the line")
        if delimiter == "," and 0 < len(titles[1]) < len(cells) and any(cells[len(titles[1]) :]):
            raise InputError(
                f"line {number} has more cells than there are titles; write decimals with a point, "
                "and put text that holds a comma in quotes"
            )
        ppm.append(shifts)
        labels.append("" if columns.label is None else unescaped(cells[columns.label]))
        ids.append("" if columns.id is None else cells[columns.id])
    if not ppm:
        raise InputError("has titles but no peaks")
    numbers = [int(text) for text in ids if text.isdecimal() and len(text) < 18]
    own_ids = len(set(numbers) - {0}) == len(ids)
    return PeakList(np.array(ppm), labels, {"id": numbers} if own_ids else None)


def _layout(lines: list[str]) -> tuple[str, Columns, Row]:
    """The delimiter, the columns, and the row of titles (line 0 if there is none)."""
    is_sparky = any(map(SPARKY_TITLE.match, lines[:LOOKAHEAD]))
    starts = {
        delimiter: list(islice(_rows(lines, delimiter), LOOKAHEAD))
        for delimiter in ((SPACES,) if is_sparky else DELIMITERS)
    }
    titled = []
    for delimiter, rows in starts.items():
        for index, (number, cells) in enumerate(rows):
            if columns := titled_columns(
                cells[1:] if delimiter == SPACES and cells[0] == "#" else cells
            ):
                below = [
                    row for _, row in rows[index + 1 : index + 4] if len(row) > max(columns.shifts)
                ]
                numeric = any(number_in(row[columns.shifts[0]]) is not None for row in below)
                titled.append(
                    (numeric, len(columns.shifts), -number, (delimiter, columns, (number, cells)))
                )
            elif sum(number_in(cell) is not None for cell in cells) > 1 and titled:
                break
    if titled and (best := max(titled, key=lambda entry: entry[:3]))[0]:
        return best[3]

    for delimiter, rows in starts.items():
        columns = untitled_columns([cells for _, cells in rows if not cells[0].startswith("#")])
        if columns and len(columns.shifts) > 1:
            first = next(n for n, cells in rows if _has_shift(cells, columns))
            return delimiter, columns, (first - 1, [])
    if titled:
        return best[3]
    raise InputError(
        "is no peak list that can be read; use Sparky's format, or CSV with the titles "
        "label, ppm1, ppm2"
    )


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """The rows that are not blank."""
    if delimiter == SPACES:
        yield from (
            (number, line.split()) for number, line in enumerate(lines, start=1) if line.strip()
        )
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} cannot be read ({error})") from None


def _has_shift(cells: list[str], columns: Columns) -> bool:
    return any(
        number_in(cells[column]) is not None for column in columns.shifts if column < len(cells)
    )


def _is_remark(cells: list[str], columns: Columns) -> bool:
    """A comment, or a ruler such as -----. A label like #12 in a table is neither."""
    if re.fullmatch(r"#\d+", cells[0]) and _has_shift(cells, columns):
        return False
    return cells[0].startswith("#") or not "".join(cells).strip("-=_+|:")
