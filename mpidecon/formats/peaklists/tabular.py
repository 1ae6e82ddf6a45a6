"""Peak lists with a row per peak: CSV, and Sparky's columns between spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList, texts
from mpidecon.formats.csv_tables import unescaped
from mpidecon.formats.peaklists.columns import Columns, titled_columns, untitled_columns
from mpidecon.formats.peaklists.row_checks import row_problem
from mpidecon.formats.text import number_in

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
LOOKAHEAD = 60  # rows in which the titles must come
SPARKY_TITLE = re.compile(r"\s*#?\s*(assignment\s+)?w1(\s|$)", re.IGNORECASE)
OTHER_FORMAT = re.compile(
    r"(?P<XEASY>#\s*Number of dim)|(?P<NMRPipe>VARS\s)|(?P<NMRView>label dataset|peaklist\t)"
    r"|(?P<STAR>\s*(data|save)_\S+\s*$)|(?P<XML><\?xml)"
)

Row = tuple[int, list[str]]
"""A line's number and its cells."""


class Layout(NamedTuple):
    delimiter: str
    columns: Columns
    titles: Row  # without titles: the line before the first peak, and no cells


def parse_table(lines: list[str]) -> PeakList:
    if other := next(filter(None, map(OTHER_FORMAT.match, lines[:LOOKAHEAD])), None):
        raise InputError(f"is in {other.lastgroup} format; export the list as Sparky or CSV")
    delimiter, columns, (title_line, titles) = _layout(lines)
    needed = 1 + max(*columns.shifts, columns.label or 0, columns.id or 0)
    rows = []
    for number, cells in _rows(lines, delimiter):
        if number > title_line and cells != titles and not _is_remark(cells, columns):
            cells += [""] * (needed - len(cells))
            if problem := row_problem(cells, columns, titles, delimiter):
                raise InputError(f"line {number}: {problem}")
            rows.append(cells)
    if not rows:
        raise InputError("has titles but no peaks")

    further = {
        f"nucleus{n}": texts([nucleus] * len(rows))
        for n, nucleus in enumerate(_nuclei(columns, rows[0]), start=1)
        if nucleus
    }
    label = columns.label
    if columns.id is not None:
        ids = [
            int(text) for row in rows if (text := row[columns.id]).isdecimal() and len(text) < 18
        ]
        if len(set(ids) - {0}) == len(rows):
            further["id"] = np.array(ids)
        elif label is None:
            label = columns.id
    labels = None if label is None else [unescaped(row[label]) for row in rows]
    return PeakList(
        [[number_in(row[at]) or 0.0 for at in columns.shifts] for row in rows], labels, further
    )


def _nuclei(columns: Columns, row: list[str]) -> list[str]:
    """From the titles, or from columns such as those of peaks.csv."""
    return [
        nucleus_of(row[at] if isinstance(at, int) and at < len(row) else str(at))
        for at in columns.nuclei
    ]


def _layout(lines: list[str]) -> Layout:
    is_sparky = any(map(SPARKY_TITLE.match, lines[:LOOKAHEAD]))
    starts = {
        delimiter: list(islice(_rows(lines, delimiter), LOOKAHEAD))
        for delimiter in ((SPACES,) if is_sparky else DELIMITERS)
    }
    titled: list[tuple[bool, Layout]] = []
    problems = []
    for delimiter, rows in starts.items():
        try:
            titled += _titled_layouts(delimiter, rows)
        except InputError as problem:
            problems.append(problem)
    titled.sort(key=lambda entry: (entry[0], len(entry[1].columns.shifts)), reverse=True)
    if titled and titled[0][0]:
        return titled[0][1]
    if problems:
        raise problems[0]

    for delimiter, rows in starts.items():
        rows = [row for row in rows if not row[1][0].startswith("#")]
        columns = untitled_columns([cells for _, cells in rows])
        if columns and len(columns.shifts) > 1:
            # Anything above the first row that has digits under the shifts is a heading.
            first = next(
                n
                for n, cells in rows
                if all(re.match(r"\W?\d", cell) for cell in cells[columns.shifts[0] :][:2])
                and len(cells) > columns.shifts[1]
            )
            return Layout(delimiter, columns, (first - 1, []))
    if titled:
        return titled[0][1]
    raise InputError(
        "is no peak list that can be read; use Sparky's format, or CSV with the titles "
        "label, ppm1, ppm2"
    )


def _titled_layouts(delimiter: str, rows: list[Row]) -> Iterator[tuple[bool, Layout]]:
    """Each row that could hold the titles, and whether numbers follow under them."""
    for index, (number, cells) in enumerate(rows):
        titles = cells
        if delimiter == SPACES:  # a unit belongs to the title before it
            titles = re.sub(r" \(", "(", " ".join(cells)).removeprefix("# ").split()
        below = [row for _, row in rows[index + 1 : index + 4]]
        # R and pandas can leave the first column, which numbers the rows, without a title.
        if below and all(len(row) == len(titles) + 1 for row in below) and delimiter != ",":
            plain = titled_columns(titles)
            if (
                plain
                and plain.shifts[0] == 0
                and not any("." in row[0] or "," in row[0] for row in below)
            ):
                titles = ["id", *titles]
        if columns := titled_columns(titles):
            numeric = any(
                len(row) > max(columns.shifts) and _has_shift(row, columns) for row in below
            )
            yield numeric, Layout(delimiter, columns, (number, cells))


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """The rows that are not blank."""
    if delimiter == SPACES:
        yield from (
            (number, line.split()) for number, line in enumerate(lines, start=1) if line.strip()
        )
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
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
