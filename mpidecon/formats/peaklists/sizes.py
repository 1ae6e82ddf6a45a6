"""Heights and volumes, whose digits spreadsheets group: 1,234.5, 1.234,5 or 1 234."""

import re
from collections.abc import Sequence

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.formats.text import number_in

GROUPED = re.compile(r"[-+]?\d{1,3}([,.'\s])\d{3}(\1\d{3})*([.,]\d+)?")
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
LATE_MINUS = re.compile(r"^(?:\((\d[\d.,]*)\)|(\d[\d.,]*)-)$")  # (250) and 250- are negative


def sizes_in(cells: Sequence[str], shifts: Sequence[str]) -> np.ndarray:
    """NaN where a cell holds none. 12,345 goes by the column's other cells, or by the shifts."""
    cells = [LATE_MINUS.sub(r"-\1\2", cell) for cell in cells]
    unclear = [cell for cell in cells if AMBIGUOUS.fullmatch(cell)]
    decimal = _decimal_mark(cells, shifts) if unclear else "."
    if not decimal and (cell := next((cell for cell in unclear if "," in cell), None)):
        raise InputError(
            f"the comma in {cell!r} may mark decimals or thousands; write it without a comma"
        )
    return np.array([_size(cell, decimal or ".") for cell in cells], float)


def _decimal_mark(cells: Sequence[str], shifts: Sequence[str]) -> str:
    """Empty if neither tells."""
    for marks in (
        {_mark_of(cell) for cell in cells if not AMBIGUOUS.fullmatch(cell)} - {""},
        {mark for shift in shifts for mark in ".," if mark in shift},
    ):
        if len(marks) == 1:
            return marks.pop()
    return ""


def _mark_of(cell: str) -> str:
    """The decimal mark that a number has, or that its grouping leaves."""
    if grouped := GROUPED.fullmatch(cell):
        if grouped[3]:
            return grouped[3][0]
        if grouped[2]:
            return {",": ".", ".": ","}.get(grouped[1], "")
    return next((mark for mark in ".," if mark in cell and number_in(cell) is not None), "")


def _size(cell: str, decimal: str) -> float | None:
    unclear, value = AMBIGUOUS.fullmatch(cell), number_in(cell)
    is_grouped = unclear[1] != decimal if unclear else value is None
    grouped = GROUPED.fullmatch(cell) if is_grouped else None
    return number_in(cell.replace(grouped[1], "")) if grouped else value
