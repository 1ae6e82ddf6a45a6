"""Which columns of a table hold the shifts, the labels and the ids."""

import re
from typing import NamedTuple

from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import MAX_DIMENSIONS
from mpidecon.formats.text import number_in

# Titles are compared in lower case, without spaces and punctuation.
NUMBERED_SHIFT = re.compile(r"(?:ppm|w|f|(?:position|pos|shift)f?)([1-4])(?:ppm)?")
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
    "assignf1",
    "residue",
    "res",
    "peak",
)
LARGEST_SHIFT = 1000.0  # ppm; in a table without titles, a larger number is a height


class Columns(NamedTuple):
    shifts: list[int]
    label: int | None
    id: int | None = None
    nuclei: tuple[str | int, ...] = ()  # per shift: a name, or the column that holds one


def titled_columns(cells: list[str]) -> Columns | None:
    """None if this is no row of titles."""
    titles = [re.sub(r"[\W_]", "", cell.casefold()) for cell in cells]
    for pattern in (NUMBERED_SHIFT, LETTERED_SHIFT, NUCLEUS_SHIFT):
        found = [
            (match[1], at) for at, title in enumerate(titles) if (match := pattern.fullmatch(title))
        ]
        if found:
            break
    else:
        return None
    if pattern is NUCLEUS_SHIFT:
        if len(found) < 2 or any(number_in(cell) is not None for cell in cells):
            return None
    else:
        names = "".join(sorted((name for name, _ in found), key="1234xyza".index))
        if not ("1234".startswith(names) or "xyza".startswith(names)):
            named = ", ".join(cells[at] for _, at in found)
            raise InputError(f"the shift columns ({named}) repeat or skip a number; give each once")
    label = next((titles.index(title) for title in LABEL_TITLES if title in titles), None)
    nuclei = tuple(
        name
        if pattern is NUCLEUS_SHIFT
        else titles.index(f"nucleus{name}")
        if f"nucleus{name}" in titles
        else ""
        for name, _ in found
    )
    return Columns(
        [at for _, at in found], label, titles.index("id") if "id" in titles else None, nuclei
    )


def untitled_columns(rows: list[list[str]]) -> Columns | None:
    """A label or serial number may come first. Then come shifts, until something else does."""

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
    return Columns(list(range(first, first + count)), label)
