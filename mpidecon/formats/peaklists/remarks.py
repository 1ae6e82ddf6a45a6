"""Telling a table's peaks from its comments, rulers and sums."""

import re

from mpidecon.chemistry.labels import parse_label
from mpidecon.chemistry.residues import residue_of
from mpidecon.formats.lines import SPACES, Row
from mpidecon.formats.peaklists.columns import Columns
from mpidecon.formats.text import number_in


def without_remarks(
    rows: list[Row], columns: Columns, delimiter: str, first: int
) -> tuple[list[Row], str]:
    """The peaks from line `first` on, and any doubt about them.

    CSV has no comments, so there a label may begin with #. Only before a residue might the mark
    be meant to switch the row off, and it is taken so if the file has comments besides.
    """
    has_comments = any(c[0].startswith("#") and not has_shift(c, columns) for _, c in rows)
    peaks, doubtful = [], []
    for line, cells in rows:
        is_peak = line.number >= first and not _is_remark(cells, columns, delimiter)
        if is_peak and line.text.lstrip().startswith("#") and _names_a_residue(cells[0]):
            doubtful.append(line.number)
            is_peak = not has_comments
        peaks += [(line, cells)] * is_peak
    if not doubtful:
        return peaks, ""
    lines = f"line {doubtful[0]}" + f" and {len(doubtful) - 1} more" * (len(doubtful) > 1)
    reading = (
        "a comment; to keep the peak, quote its label"
        if has_comments
        else "part of the label; to leave the peak out, delete its row"
    )
    return peaks, f"in {lines}, the # before a residue is read as {reading}"


def has_shift(cells: list[str], columns: Columns) -> bool:
    return any(
        number_in(cells[column]) is not None for column in columns.shifts if column < len(cells)
    )


def _is_remark(cells: list[str], columns: Columns, delimiter: str) -> bool:
    if cells[0].startswith("#"):
        is_label = delimiter != SPACES and columns.label == 0
        return not ((is_label or re.fullmatch(r"#\d+", cells[0])) and has_shift(cells, columns))
    is_sum = cells[0].casefold().rstrip(":") in ("total", "sum")
    return is_sum or cells[0].startswith("```") or not "".join(cells).strip("-=_+|:")


def _names_a_residue(cell: str) -> bool:
    label = cell.lstrip("# ")
    return bool(label and (parse_label(label) or residue_of(label).type))
