"""What the parsers of all formats deal in. Shifts remember where they stand in the text."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.annotated import ALTERNATIVES, AnnotatedList, Dimension, Stated
from mpidecon.chemistry.nuclei import checked_nuclei
from mpidecon.core.errors import InputError
from mpidecon.core.isotopes import FARTHEST_SHIFT, farthest_shift
from mpidecon.core.peaklist import PeakList, Table, numbered, texts
from mpidecon.core.spectrum import MAX_DIMENSIONS
from mpidecon.formats.lines import Line, line_at
from mpidecon.formats.peaklists.sizes import sizes_in
from mpidecon.formats.text import number_in

METAL_REMEDY = ", or for a metal use a list that names its nucleus, such as NEF"
# What DEEP Picker and peakipy call a peak that has no assignment:
PLACEHOLDER = re.compile(r"peaks(\d+)|(?:nan_nan|None)_dummy_\d+|nan_nan")


class Cell(NamedTuple):
    text: str
    start: int


class Entry(NamedTuple):
    """A peak as the file spells it."""

    shifts: list[Cell]
    label: str = ""
    id: str = ""
    height: str = ""
    volume: str = ""
    donor: str = ""
    atom_numbers: str = ""  # in an XEASY shift list, between spaces
    alternatives: str = ""  # as in the column of that name
    data_height: str = ""  # the spectrum's value, where the height is a fitted one


class Parsed(NamedTuple):
    format: str
    dimensions: list[Dimension]
    entries: list[Entry]
    repeats: bool = False  # whether rows that share an id and a position are one peak
    stated: Stated = Stated()
    fitted: bool = False  # whether the file says that its heights are
    doubt: str = ""  # about how the file was understood


def located(line: Line, cells: Sequence[str], columns: Sequence[int]) -> list[Cell]:
    """Some of the cells that a line was split into, with their places."""
    if len(cells) <= max(columns):
        raise InputError(f"line {line.number}: a shift is missing; correct or delete the line")
    starts, end = [], 0
    for cell in cells[: max(columns) + 1]:
        start = line.text.find(cell, end)  # fails only for text whose quoting has been undone
        starts.append(line.start + max(start, 0))
        end = start + len(cell) if start >= 0 else end
    return [Cell(cells[column], starts[column]) for column in columns]


def positive(text: str) -> float:
    """A frequency or width. Programs write 0 for one that they do not know."""
    value = number_in(text)
    return value if value and value > 0 else math.nan


def assembled(name: str, parsed: Parsed, lines: Sequence[Line]) -> AnnotatedList:
    if not 1 <= len(parsed.dimensions) <= MAX_DIMENSIONS:
        raise InputError(
            f"has {len(parsed.dimensions)} axes; a list may have 1 to {MAX_DIMENSIONS}"
        )
    peaks: dict[object, list[Entry]] = {}
    positions = []
    farthest = max(farthest_shift(dimension.nucleus) for dimension in parsed.dimensions)
    for row, entry in enumerate(parsed.entries):
        ppm = [_shift(cell, farthest, lines) for cell in entry.shifts]
        key = (entry.id, *ppm) if parsed.repeats and entry.id else row
        positions += [ppm] * (key not in peaks)
        peaks.setdefault(key, []).append(entry)
    if not peaks:
        raise InputError("has titles but no peaks")
    entries = [rows[0] for rows in peaks.values()]
    dimensions, stated = _checked(parsed, np.array(positions))
    placeholders = [PLACEHOLDER.fullmatch(entry.label) for entry in entries]
    serials = [(placeholder and placeholder[1]) or "" for placeholder in placeholders]
    shifts = [cell.text for entry in entries for cell in entry.shifts]
    columns: Table = {
        "id": _ids([entry.id or serial for entry, serial in zip(entries, serials, strict=True)]),
        "height": sizes_in([entry.height for entry in entries], shifts),
        "volume": sizes_in([entry.volume for entry in entries], shifts),
    }
    if parsed.fitted:
        columns["data_height"] = sizes_in([entry.data_height for entry in entries], shifts)
    if any(alternatives := [_alternatives(*rows) for rows in peaks.values()]):
        columns[ALTERNATIVES] = texts(alternatives)
    if any(dimension.nucleus for dimension in dimensions):
        for number, dimension in enumerate(dimensions, start=1):
            columns[f"nucleus{number}"] = texts([dimension.nucleus] * len(entries))
    if any(entry.donor for entry in entries):
        columns["donor_label"] = texts([entry.donor for entry in entries])
    atoms = np.array([e.atom_numbers.split() or ["0"] * len(dimensions) for e in entries], int)
    if atoms.any():
        columns |= numbered("atom_number{}", atoms)
    labels = ["" if p else entry.label for entry, p in zip(entries, placeholders, strict=True)]
    return AnnotatedList(name, PeakList(positions, labels, columns), dimensions, stated=stated)


def _alternatives(first: Entry, *repeats: Entry) -> str:
    own, *others = (
        entry.label or "-".join(entry.atom_numbers.split()) for entry in (first, *repeats)
    )
    further = [*first.alternatives.split(), *(one for one in others if " " not in one)]
    return " ".join(one for one in dict.fromkeys(further) if one != own and one.strip("0-"))


def shift_problem(text: str, farthest: float = FARTHEST_SHIFT) -> str | None:
    value = number_in(text)
    if value is not None and abs(value) < farthest:
        return None
    problem = f"{text[:40]!r} is not a shift in ppm" if text else "a shift is missing"
    of_metal = value is not None and abs(value) < FARTHEST_SHIFT
    return f"{problem}; correct or delete the line" + of_metal * METAL_REMEDY


def are_ids(cells: Sequence[str]) -> bool:
    whole = all(re.fullmatch(r"[0-9]{1,17}", cell) for cell in cells)
    return whole and len(set(map(int, cells))) == len(cells)


def _shift(cell: Cell, farthest: float, lines: Sequence[Line]) -> float:
    value = number_in(cell.text)
    if value is None or abs(value) >= farthest:
        problem = shift_problem(cell.text, farthest)
        raise InputError(f"line {line_at(lines, cell.start).number}: {problem}")
    return value


def _ids(cells: list[str]) -> np.ndarray:
    """The file's own, raised by one if they start at 0."""
    if not are_ids(cells):
        return np.arange(1, len(cells) + 1)
    ids = np.array([int(cell) for cell in cells])
    return ids + int(ids.min() == 0)


def _checked(parsed: Parsed, ppm: np.ndarray) -> tuple[tuple[Dimension, ...], Stated]:
    """Headers lie about the order of the axes, so names go where the shifts allow them."""
    order = checked_nuclei([dimension.nucleus for dimension in parsed.dimensions], ppm)
    if order is None:
        return tuple(replace(d, label="", nucleus="") for d in parsed.dimensions), parsed.stated
    return tuple(parsed.dimensions[at] for at in order), parsed.stated.reordered(order)
