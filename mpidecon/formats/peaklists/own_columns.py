"""All the columns of a result's list, even once a spreadsheet has saved it."""

import bisect
import re
from collections.abc import Sequence

import numpy as np

from mpidecon.core.peaklist import Table, texts
from mpidecon.formats.csv_tables import unescaped
from mpidecon.formats.lines import titled_rows
from mpidecon.formats.peaklists.entries import Entry
from mpidecon.formats.peaklists.sizes import sizes_in
from mpidecon.formats.text import number_in

WHOLE = re.compile(r"id|cluster|fold\d|(reference|reciprocal|spin_system)_id")
TEXT = re.compile(r"label|kind|flags|donor_label|nucleus\d")
NUMBERS = re.compile(
    r"(ppm\d|width\d_hz|(data_)?height|volume|rate|ratio|plateau)(_err)?|snr|confidence|(label_)?probability"
)
LARGEST_WHOLE = 2**53


def own_columns(text: str, entries: Sequence[Entry]) -> Table:
    """For the rows that `entries` were read from. Empty if the text has no title ppm1."""
    if not (table := titled_rows(text, _are_titles)):
        return {}
    starts, records = [line.start for line, _ in table], [cells for _, cells in table]
    rows = [records[bisect.bisect(starts, entry.shifts[0].start) - 1] for entry in entries]
    shifts = [cell.text for entry in entries for cell in entry.shifts]
    return {
        title: _column(title, [row[at] if at < len(row) else "" for row in rows], shifts)
        for at, title in enumerate(records[0])
        if title
    }


def has_titles_alone(text: str) -> bool:
    return len(titled_rows(text, _are_titles)) == 1


def kind_of(title: str) -> str:
    """As numpy names it, or empty for a column of the user's own."""
    kinds = {"i": WHOLE, "O": TEXT, "f": NUMBERS}
    return next((kind for kind, pattern in kinds.items() if pattern.fullmatch(title)), "")


def _are_titles(cells: list[str]) -> bool:
    return "ppm1" in cells


def _column(title: str, cells: list[str], shifts: list[str]) -> np.ndarray:
    kind = kind_of(title)
    if kind == "O" or (not kind and any(cell and number_in(cell) is None for cell in cells)):
        return texts([unescaped(cell) for cell in cells])
    if title.startswith(("height", "volume", "data_height")):
        return sizes_in(cells, shifts)
    numbers = np.array([number_in(cell) for cell in cells], float)
    if kind == "i":
        return np.where(np.abs(numbers) < LARGEST_WHOLE, numbers, 0).astype(int)
    return numbers
