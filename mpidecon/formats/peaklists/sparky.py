"""Sparky and POKY lists: what sets them apart from other tables, and writing them."""

import math
import re
from itertools import takewhile

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.labels import label_of, restored
from mpidecon.formats.peaklists.cells import aligned, number_cell, numbers, one_line, shift_cell
from mpidecon.formats.text import number_in

HEADER = re.compile(r"\s*#?\s*(assignment\s+)?w1(\s|$)", re.IGNORECASE)
TITLE = re.compile(r"(?:(?:data|fit|dev) )?\S+(?: +(?:\(\S*\)|%))?", re.IGNORECASE)
METHODS = ("ga", "lo", "bx", "el", "ma", "--")  # of integration; they follow the volume, untitled
NOTE = "label="  # a label that is no assignment is kept in the note
DRIFT = 4  # characters by which a cell's end may miss its title's


def titles_of(line: str) -> list[re.Match[str]]:
    """Between spaces, where "Data Height" and "lw1 (hz)" are one title each."""
    return list(TITLE.finditer(re.sub(r"^(\s*)# ", r"\1  ", line)))


def numbers_under(line: str, titles: list[re.Match[str]], last_shift: int) -> dict[int, str]:
    """The cells after the shifts, by column. Cells may be blank, and then alignment tells."""
    shift, *words = list(re.finditer(r"\S+", line))[last_shift:]
    words = [word for word in words if word[0] not in METHODS]
    further = range(last_shift + 1, len(titles))
    figures = list(takewhile(lambda word: number_in(word[0]) is not None, words))
    if len(figures) >= len(further) or abs(shift.end() - titles[last_shift].end()) > DRIFT:
        return {column: word[0] for column, word in zip(further, words, strict=False)}
    return {
        min(further, key=lambda column: abs(titles[column].end() - word.end())): word[0]
        for word in reversed(figures)
    }


def noted_label(line: str, label: str) -> str:
    return restored(line.partition(f" {NOTE}")[2].strip(), label)


def write(listed: AnnotatedList) -> str:
    peaks, count = listed.peaks, len(listed.dimensions)
    intensities = {"Data Height": numbers(peaks, "height"), "Volume": numbers(peaks, "volume")}
    intensities = {t: v for t, v in intensities.items() if any(map(math.isfinite, v))}
    rows = [["Assignment", *(f"w{n + 1}" for n in range(count)), *intensities]]
    notes = []
    for row, (label, atoms) in enumerate(zip(peaks.labels, listed.assignments, strict=True)):
        assignment = label = one_line(label)
        if not _loads(label, count):
            assignment = (
                label_of(atoms) if _loads(label_of(atoms), count) else "-".join("?" * count)
            )
        rows.append(
            [
                assignment,
                *map(shift_cell, peaks.ppm[row]),
                *(number_cell(values[row], "nan").rjust(13) for values in intensities.values()),
            ]
        )
        notes.append(f"  {NOTE}{label}" if label not in (assignment, "") else "")
    header, *lines = aligned(rows)
    header += "  Note" * any(notes)
    return "".join(f"{line}\n" for line in (header, "", *map(str.__add__, lines, notes)))


def _loads(label: str, count: int) -> bool:
    """Sparky skips a row whose label has not one part per axis."""
    plain = re.fullmatch(r"[\w?@{][^\s]*", label) and number_in(label) is None
    return bool(plain) and label.count("-") == count - 1
