"""All the columns of a result's list, even once a spreadsheet has saved it."""

import bisect
import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from mpidecon.core.peaklist import Table, texts
from mpidecon.formats.csv_tables import unescaped
from mpidecon.formats.peaklists.entries import Entry
from mpidecon.formats.peaklists.sizes import sizes_in
from mpidecon.formats.text import number_in

DELIMITERS = ",;\t"
WHOLE = re.compile(r"id|cluster|fold\d|(reference|reciprocal)_id")
TEXT = re.compile(r"label|flags|donor_label|nucleus\d")
NUMBERS = re.compile(r"(ppm\d|width\d_hz|(data_)?height|volume|rate)(_err)?|snr|confidence")
LARGEST_WHOLE = 2**53


def own_columns(text: str, entries: Sequence[Entry]) -> Table:
    """For the rows that `entries` were read from. Empty if the text has no title ppm1."""
    starts, records = _records(text)
    if not records:
        return {}
    rows = [records[bisect.bisect(starts, entry.shifts[0].start) - 1] for entry in entries]
    shifts = [cell.text for entry in entries for cell in entry.shifts]
    return {
        title: _column(title, [row[at].strip() if at < len(row) else "" for row in rows], shifts)
        for at, title in enumerate(map(str.strip, records[0]))
        if title
    }


def has_titles_alone(text: str) -> bool:
    records = _records(text)[1]
    return bool(records) and not any(cell.strip() for row in records[1:] for cell in row)


def kind_of(title: str) -> str:
    """As numpy names it, or empty for a column of the user's own."""
    kinds = {"i": WHOLE, "O": TEXT, "f": NUMBERS}
    return next((kind for kind, pattern in kinds.items() if pattern.fullmatch(title)), "")


def _records(text: str) -> tuple[list[int], list[list[str]]]:
    """The rows from that of the titles on, and the character at which each starts."""
    if not (title := re.search(rf"(?m)(^|[{DELIMITERS}]) *\"?ppm1\"? *([{DELIMITERS}]|$)", text)):
        return [], []
    stream = io.StringIO(text)
    stream.seek(text.rfind("\n", 0, title.start()) + 1)
    starts, records = [stream.tell()], []
    for cells in csv.reader(stream, delimiter=title[1] or title[2] or ",", skipinitialspace=True):
        records.append(cells)
        starts.append(stream.tell())
    return starts[:-1], records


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
