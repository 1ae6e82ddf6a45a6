"""ANSIG's exported cross peaks, whose fields have a fixed width and may touch."""

import re

from mpidecon.chemistry.annotated import Dimension
from mpidecon.core.errors import InputError
from mpidecon.formats.lines import Line
from mpidecon.formats.peaklists.entries import Cell, Entry, Parsed

HEADER = re.compile(r"\s*ANSIG .*crosspeak", re.IGNORECASE)
FIELD = 13  # characters of each shift, and of the intensity after them


def parse(lines: list[Line]) -> Parsed:
    rows = [line for line in lines if line.text.strip()]
    rows = rows[1 + next(at for at, line in enumerate(rows) if HEADER.match(line.text)) :]
    sizes = re.fullmatch(r"\s*\d+\s+([1-4])\s*", rows[0].text) if rows else None
    if not sizes:
        raise InputError("its second line must give the numbers of peaks and of dimensions")
    count, entries = int(sizes[1]), []
    for line in rows[1:]:
        *shifts, height = (
            Cell(field.strip(), line.start + start + len(field) - len(field.lstrip()))
            for start in range(0, FIELD * (count + 1), FIELD)
            for field in [line.text[start : start + FIELD]]
        )
        entries.append(Entry(shifts, height=height.text))
    return Parsed("ansig", [Dimension()] * count, entries)
