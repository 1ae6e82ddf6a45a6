"""Reading tables with a row per peak: CSV, CCPN's, and Sparky's columns between spaces."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from mpidecon.chemistry.annotated import Dimension
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.formats.csv_tables import unescaped
from mpidecon.formats.lines import MARKS, SPACES, Line, Row, rows_in
from mpidecon.formats.peaklists import sparky
from mpidecon.formats.peaklists.columns import Columns, titled_columns
from mpidecon.formats.peaklists.entries import Entry, Parsed, are_ids, located
from mpidecon.formats.peaklists.remarks import has_shift, without_remarks
from mpidecon.formats.peaklists.row_checks import row_problem
from mpidecon.formats.peaklists.table_labels import has_nef_titles, labels_in
from mpidecon.formats.peaklists.untitled import untitled_columns

DELIMITERS = (*MARKS, "|", SPACES)
LOOKAHEAD = 60  # rows in which the titles must come
OWN_TITLES = {"label", "ppm1", "height", "volume"}


class UnknownList(InputError):
    """The text is in no format of peak list."""


class Layout(NamedTuple):
    delimiter: str
    columns: Columns
    first: int  # the number of the first line that may hold a peak
    titles: Row | None = None


def parse(lines: list[Line]) -> Parsed:
    layout = _layout(lines)
    columns, titles = layout.columns, layout.titles[1] if layout.titles else []
    needed = 1 + max(*columns.shifts, columns.label or 0)
    every = [row for row in rows_in(lines, layout.delimiter) if row[1] != titles]
    rows, doubt = without_remarks(every, columns, layout.delimiter, layout.first)
    for line, cells in rows:
        cells += [""] * (needed - len(cells))
        if problem := row_problem(cells, columns, titles, layout.delimiter):
            raise InputError(f"line {line.number}: {problem}")
    entries = _ids_and_labels(list(_entries(rows, layout)), columns)
    return Parsed(
        _dialect(layout, entries),
        _dimensions(columns, rows[0][1] if rows else []),
        entries,
        repeats=has_nef_titles(columns),
        fitted=columns.has_fitted_heights,
        doubt="; ".join(filter(None, (columns.doubt, doubt))),
    )


def _ids_and_labels(entries: list[Entry], columns: Columns) -> list[Entry]:
    """Where no title says clearly which of the two a column holds, its cells do."""
    labels, ids = [entry.label for entry in entries], [entry.id for entry in entries]
    if not any(labels):
        named = not all(re.fullmatch(r"[\d.]*", cell) for cell in ids)
        return [entry._replace(label=entry.id) for entry in entries] if named else entries
    vague = not columns.titles or (
        columns.label is not None and columns.titles[columns.label] == "peak"
    )
    if vague and not any(ids) and are_ids(labels):
        return [entry._replace(id=entry.label, label="") for entry in entries]
    return entries


def _entries(rows: list[Row], layout: Layout) -> Iterator[Entry]:
    columns, last_shift = layout.columns, max(layout.columns.shifts)
    spaced = layout.delimiter == SPACES
    titles = sparky.titles_of(layout.titles[0].text) if spaced and layout.titles else []
    labels = labels_in([cells for _, cells in rows], columns)
    for (line, cells), (label, others) in zip(rows, labels, strict=True):
        row = dict(enumerate(cells))
        if len(titles) > last_shift + 1 and (columns.label or 0) <= last_shift:
            row = dict(enumerate(cells[: last_shift + 1]))
            row |= sparky.numbers_under(line.text, titles, last_shift)
        further = {key: unescaped(row.get(at, "")) for key, at in columns.further.items()}
        further = {"alternatives": others} | further
        shifts = located(line, cells, columns.shifts)
        yield Entry(shifts, sparky.noted_label(line.text, label) if spaced else label, **further)


def _dialect(layout: Layout, entries: list[Entry]) -> str:
    if layout.titles is None:
        parts = len(layout.columns.shifts)
        labelled = parts > 1 and entries and entries[0].label.count("-") == parts - 1
        return "sparky" if labelled and layout.delimiter in ("\t", SPACES) else "table"
    line, titles = layout.titles
    if sparky.HEADER.match(line.text):
        return "sparky"
    if layout.delimiter == "," and line.number == 1 and {*titles} >= OWN_TITLES:
        return "csv"
    return "ccpn" if layout.columns.parts else "table"


def _dimensions(columns: Columns, row: list[str]) -> list[Dimension]:
    """Named by the titles, or by columns such as those of peaks.csv."""
    return [
        Dimension(at, nucleus_of(at))
        if isinstance(at, str)
        else Dimension(nucleus=nucleus_of(row[at]) if at < len(row) else "")
        for at in columns.nuclei or [""] * len(columns.shifts)
    ]


def _layout(lines: list[Line]) -> Layout:
    is_sparky = any(sparky.HEADER.match(line.text) for line in lines[:LOOKAHEAD])
    starts = {
        delimiter: list(islice(rows_in(lines, delimiter), LOOKAHEAD))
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

    untitled = [layout for entry in starts.items() if (layout := _untitled_layout(*entry))]
    if several := [layout for layout in untitled if len(layout.columns.shifts) > 1]:
        return several[0]
    if titled or untitled:
        return titled[0][1] if titled else untitled[0]
    raise UnknownList(
        "is no peak list in a known format; save it as CSV with the titles label, ppm1, ppm2"
    )


def _untitled_layout(delimiter: str, rows: list[Row]) -> Layout | None:
    sure = [row for row in rows if not row[1][0].startswith("#")]
    if not (columns := untitled_columns([cells for _, cells in sure])):
        return None
    # Anything above the first row that has digits under the shifts is a heading.
    for line, cells in rows:
        under = cells[columns.shifts[0] :][: min(2, len(columns.shifts))]
        if len(under) == len(columns.shifts[:2]) and all(re.match(r"\W?\d", c) for c in under):
            # One column of decimals among unknown titles is too little to call a peak list.
            is_first = line.number <= sure[0][0].number
            plain = len(columns.shifts) > 1 or (is_first and columns.shifts[0] < 2)
            return Layout(delimiter, columns, line.number) if plain else None
    return None


def _titled_layouts(delimiter: str, rows: list[Row]) -> Iterator[tuple[bool, Layout]]:
    """Each row that could hold the titles, and whether numbers follow under them."""
    for index, (line, cells) in enumerate(rows):
        titles = [t[0] for t in sparky.titles_of(line.text)] if delimiter == SPACES else cells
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
                len(row) > max(columns.shifts) and has_shift(row, columns) for row in below
            )
            yield numeric, Layout(delimiter, columns, line.number + 1, (line, cells))
