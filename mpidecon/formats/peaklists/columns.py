"""Which columns of a table hold the shifts, the labels and the rest."""

import re
from typing import NamedTuple

from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import MAX_DIMENSIONS
from mpidecon.formats.peaklists.entries import LARGEST_SHIFT
from mpidecon.formats.text import number_in

# Titles are compared in lower case, without spaces and punctuation.
NUMBERED_SHIFT = re.compile(r"(?:ppm|w|[v\u03bd]?f|(?:position|pos|shift)f?)([1-4])(?:ppm)?")
ONLY_SHIFT = re.compile(r"(?:chemicalshift|shift|position|delta|δ|ppm)(?:ppm)?()")
LETTERED_SHIFT = re.compile(r"([xyza])ppm")
NUCLEUS_SHIFT = re.compile(
    r"(?:ppm|shift|delta|δ)?(1h|h1?|hn|nh|15n|n15|n|13c|c13|c|19f|31p)(?:ppm|shift)*"
)
LABEL_TITLES = (
    "label",
    "assignment",
    "assignments",
    "ass",
    "assign",
    "name",
    "annotation",
    "residue",
    "res",
    "peak",
)
TITLES = {  # of the other columns, each with its best spelling first
    "id": ("id", "peakid", "index", "number"),
    "height": (
        "height",
        "fitheight",
        "dataheight",
        "intensity",
        "intensityabs",
        "int",
        "amplitude",
    ),
    "volume": ("volume", "vol", "integral"),
    "donor": ("donorlabel",),
}


class Columns(NamedTuple):
    shifts: list[int]
    label: int | None
    further: dict[str, int]  # by the keys of TITLES
    parts: tuple[int, ...] = ()  # per shift: the column of its own part of the label
    nuclei: tuple[str | int, ...] = ()  # per shift: a name, or the column that holds one


def titled_columns(cells: list[str]) -> Columns | None:
    """None if this is no row of titles."""
    titles = [re.sub(r"[\W_]", "", cell.casefold()) for cell in cells]
    for pattern in (NUMBERED_SHIFT, LETTERED_SHIFT, NUCLEUS_SHIFT, ONLY_SHIFT):
        found = [
            (match[1], at) for at, title in enumerate(titles) if (match := pattern.fullmatch(title))
        ]
        if len(found) > (pattern is NUCLEUS_SHIFT):
            break
    else:
        return None
    if pattern in (NUCLEUS_SHIFT, ONLY_SHIFT):
        of_atoms = pattern is ONLY_SHIFT and (len(found) > 1 or {"atom", "atomname"} & {*titles})
        if of_atoms or any(number_in(cell) is not None for cell in cells):
            return None
    else:
        names = "".join(sorted((name for name, _ in found), key="1234xyza".index))
        if not ("1234".startswith(names) or "xyza".startswith(names)):
            named = ", ".join(cells[at] for _, at in found)
            raise InputError(f"the shift columns ({named}) repeat or skip a number; give each once")

    def first(spellings: tuple[str, ...]) -> int | None:
        return next((titles.index(title) for title in spellings if title in titles), None)

    further = {key: at for key, names in TITLES.items() if (at := first(names)) is not None}
    parts = [first((f"assignf{name}",)) for name, _ in found]
    nuclei = tuple(
        name
        if pattern is NUCLEUS_SHIFT
        else titles.index(f"nucleus{name}")
        if f"nucleus{name}" in titles
        else ""
        for name, _ in found
    )
    return Columns(
        [at for _, at in found],
        first(LABEL_TITLES),
        further,
        tuple(at for at in parts if at is not None),
        nuclei,
    )


def untitled_columns(rows: list[list[str]]) -> Columns | None:
    """A label or serial number may come first. Shifts follow, and after them a height."""

    def holds_shifts(column: int) -> bool:
        cells = [row[column] if column < len(row) else "" for row in rows]
        numbers = [abs(n) for cell in cells if (n := number_in(cell)) is not None]
        fractional = any(number % 1 for number in numbers) or any(
            set(cell) & set(".,") for cell in cells
        )
        small = sum(number < LARGEST_SHIFT for number in numbers)
        return len(numbers) > len(rows) / 2 and small >= 0.9 * len(numbers) and fractional

    first = next((column for column in range(3) if holds_shifts(column)), None)
    if first is None:
        return None
    count = next((n for n in range(MAX_DIMENSIONS) if not holds_shifts(first + n)), MAX_DIMENSIONS)
    label = first - 1 if first else None
    if label is not None:
        # A Sparky label has a part per axis, which tells a small height from a shift.
        parts = sorted(row[label].count("-") + 1 for row in rows if label < len(row))
        count = min(count, parts[len(parts) // 2]) if parts[len(parts) // 2] > 1 else count
    return Columns(list(range(first, first + count)), label, {"height": first + count})
