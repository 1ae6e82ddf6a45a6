"""Signs that a row's cells do not lie under their titles, so that reading on would misread it."""

import re

from mpidecon.formats.peaklists.columns import Columns
from mpidecon.formats.peaklists.entries import shift_problem

WHOLE = re.compile(r"[-+]?\d+")


def row_problem(
    cells: list[str], columns: Columns, titles: list[str], delimiter: str
) -> str | None:
    """What is wrong with a row, and the remedy. `cells` reach at least to the last column."""
    shifts = [cells[column] for column in columns.shifts]
    if problem := next(filter(None, map(shift_problem, shifts)), None):
        return problem
    if any(len(re.findall(r"\d[.,]\d", cell)) > 1 for cell in cells if "\n" in cell):
        return "a quotation mark is not closed; remove it"

    further = cells[max(columns.shifts) + 1 :]
    if delimiter == "," and (
        (titles and any(cells[len(titles) :]))
        or all(map(WHOLE.fullmatch, [*shifts, *(further + [""] * len(shifts))[: len(shifts)]]))
    ):
        return "its commas are ambiguous; write decimals with a point, and quote text with commas"
    if delimiter == " ":
        label = "" if columns.label is None else cells[columns.label]
        if re.fullmatch(r"[-+]?\d+[.,]\d+", label):
            return "the label is missing or a title has two words; save the list as CSV"
        decimals_follow = bool(further) and re.fullmatch(r"[-+]?\d{1,3}[.,]\d+", further[0])
        if WHOLE.fullmatch(shifts[0]) and decimals_follow:
            return "the label seems to hold a space; remove it, or save the list as CSV"
    return None
