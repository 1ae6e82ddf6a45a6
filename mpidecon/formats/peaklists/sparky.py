"""Sparky and POKY lists: what sets them apart from other tables, and writing them."""

import math
import re
from itertools import takewhile

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.labels import UNKNOWN, Assignment, label_of, parse_label, restored
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.peaklists.cells import aligned, number_cell, numbers, one_line, shift_cell
from mpidecon.formats.text import number_in

HEADER = re.compile(r"\s*#?\s*(assignment\s+)?w1(\s|$)", re.IGNORECASE)
TITLE = re.compile(r"(?:(?:data|fit|dev) )?\S+(?: +(?:\(\S*\)|%))?", re.IGNORECASE)
METHODS = ("ga", "lo", "bx", "el", "ma", "--")  # of integration; they follow the volume, untitled
NOTE = "label="  # a label that is no assignment is kept in the note
# Sparky begins an atom's name at the first of these letters that follows a digit.
GROUP_AND_ATOM = re.compile(r"(\D*\d[^HCNQM]*)([HCNQM].*)", re.IGNORECASE)
DRIFT = 4  # characters by which a cell's end may miss its title's


def titles_of(line: str) -> list[re.Match[str]]:
    """Between spaces, where "Data Height" and "lw1 (hz)" are one title each."""
    return list(TITLE.finditer(re.sub(r"^(\s*)# ", r"\1  ", line)))


def numbers_under(line: str, titles: list[re.Match[str]], last_shift: int) -> dict[int, str]:
    """The cells after the shifts, by column. Cells may be blank, and then alignment tells."""
    shift, *words = list(re.finditer(r"\S+", line))[last_shift:]
    words = [word for word in words if word[0] not in METHODS]
    further = range(last_shift + 1, len(titles))
    figures = list(takewhile(lambda w: w[0] == "nan" or number_in(w[0]) is not None, words))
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
    intensities = _intensities(peaks)
    rows = [["Assignment", *(f"w{n + 1}" for n in range(count)), *intensities]]
    notes = []
    for row, (label, atoms) in enumerate(zip(peaks.labels, listed.assignments, strict=True)):
        label = one_line(label)
        assignment = _assignment(label, atoms)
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


def _intensities(peaks: PeakList) -> dict[str, list[float]]:
    """By title. Data Height is the spectrum's value, as is a height not known to be fitted."""
    names = {"Data Height": "height", "Volume": "volume"}
    if "data_height" in peaks:
        names |= {"Data Height": "data_height", "Fit Height": "height"}
    columns = {title: numbers(peaks, name) for title, name in names.items()}
    return {title: values for title, values in columns.items() if any(map(math.isfinite, values))}


def _assignment(label: str, atoms: Assignment) -> str:
    """The label itself if Sparky can read it, or else as many of its atoms as it can."""
    readable = [atom if _loads(label_of([atom]), 1) else UNKNOWN for atom in atoms]
    spellings = (label, label_of(atoms), label_of(readable))
    return next((one for one in spellings if _loads(one, len(atoms))), "-".join("?" * len(atoms)))


def _loads(label: str, count: int) -> bool:
    """Whether Sparky finds an atom per axis in a label, and the ones that are meant."""
    found: list[tuple[str, str]] = []
    for part in label.upper().split("-"):
        if match := GROUP_AND_ATOM.fullmatch(part):
            found.append((match[1], match[2]))
        else:
            found.append(("", "") if part == "?" else (found[-1][0] if found else "", part))
    meant = [(atom.group.upper(), atom.name.upper()) for atom in parse_label(label) or ()]
    return bool(re.fullmatch(r"[\w?@{]\S*", label)) and len(found) == count and found == meant
