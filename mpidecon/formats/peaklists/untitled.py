"""Which columns of a table without titles hold the shifts, the labels and the rest."""

import re
from statistics import median, median_high

import numpy as np

from mpidecon.chemistry.nuclei import HIGHEST_PROTON, LOWEST_CARBON, METHYL_PROTON, guessed_nuclei
from mpidecon.core.isotopes import FARTHEST_USUAL_SHIFT
from mpidecon.core.spectrum import MAX_DIMENSIONS
from mpidecon.formats.peaklists.columns import Columns
from mpidecon.formats.text import number_in

NO_NUCLEUS = (3.0, 30.0)  # ppm; no axis has many peaks both below and above these


def untitled_columns(rows: list[list[str]]) -> Columns | None:
    """A serial number and a label may come first. Shifts follow, and after them a height."""
    columns = [
        [row[at] if at < len(row) else "" for row in rows] for at in range(MAX_DIMENSIONS + 3)
    ]
    first = next((at for at in range(3) if _could_be_shifts(columns[at])), None)
    if first is None:
        return None
    # A Sparky label has a part per axis, which tells a small height from a shift.
    parts = median_high(cell.count("-") + 1 for cell in columns[first - 1]) if first else 1
    end, doubt = first + 1, ""
    while end - first < MAX_DIMENSIONS and _could_be_shifts(columns[end]):
        if parts > 1:
            if end - first == parts:
                break
        elif _are_sizes(columns[end], columns[first]):
            break
        elif _are_relative(columns[end], columns[first:end]):
            doubt = (
                f"column {end + 1} stays within ±1, so it is read as heights; "
                "if it holds shifts, add the titles ppm1, ppm2 and so on"
            )
            break
        end += 1
    further = {"height": end} | ({"id": 0} if first > 1 else {})
    return Columns(list(range(first, end)), first - 1 if first else None, further, doubt=doubt)


def _numbers(cells: list[str]) -> list[float]:
    return [number for cell in cells if (number := number_in(cell)) is not None]


def _could_be_shifts(cells: list[str]) -> bool:
    numbers = _numbers(cells)
    fractional = any(n % 1 for n in numbers) or any(set(cell) & set(".,") for cell in cells)
    small = sum(abs(number) < FARTHEST_USUAL_SHIFT for number in numbers)
    return len(numbers) > len(cells) / 2 and small >= 0.9 * len(numbers) and fractional


def _are_sizes(cells: list[str], shifts: list[str]) -> bool:
    """Written with other marks than the shifts, or spread wider than any nucleus is."""
    own, usual = (
        {
            mark
            for cell in column
            if number_in(cell) is not None
            for mark in re.findall("[.,E]", cell.upper())
        }
        for column in (cells, shifts)
    )
    low, high = np.quantile(_numbers(cells), [0.2, 0.8], method="nearest")
    return bool(own - usual) or (low < NO_NUCLEUS[0] and high > NO_NUCLEUS[1])


def _are_relative(cells: list[str], before: list[list[str]]) -> bool:
    """Methyl protons lie there too, but seldom alone, unless the list's other proton is one."""
    medians = np.array([median(_numbers(column)) for column in before])
    highest = HIGHEST_PROTON if "15N" in guessed_nuclei(medians[None]) else LOWEST_CARBON
    protons = medians[medians < highest].tolist()
    sizes = np.abs(_numbers(cells))
    methyls = max(protons, default=0) < METHYL_PROTON and sizes.max() != 1
    return bool(protons) and sizes.max() <= 1 and not methyls
