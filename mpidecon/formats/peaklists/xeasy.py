"""XEASY and CYANA peak lists, and XEASY's text report."""

import math
import re

from mpidecon.chemistry.annotated import AnnotatedList, Dimension
from mpidecon.chemistry.labels import STANDARD_NAMES, UNKNOWN, Atom, label_of, restored
from mpidecon.chemistry.residues import Residue, residue_of
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.formats.peaklists.cells import aligned, numbers, one_line, shift_cell
from mpidecon.formats.peaklists.entries import Entry, Line, Parsed, located
from mpidecon.formats.text import number_in

HEADER = re.compile(r"\s*#\s*(number of dimensions\D*(\d)|iname|cyanaformat|format xeasy)", re.I)
ROW = re.compile(r"\s*\d+((?:\s+-?\d+[.,]\d+){1,4})\s+\d+\s+[A-Za-z?]\s")
REPORT_HEADER = re.compile(r"\s*No\.\s+Colou?r\s+w1\b", re.IGNORECASE)
NOTE = "#LABEL"


def parse(lines: list[Line]) -> Parsed:
    count = _dimension_count(lines)
    entries: list[Entry] = []
    peak_line = None
    for line in lines:
        fields, _, comment = line.text.partition("#")
        cells = fields.split()
        if _is_peak(cells, count):
            label = label_of(_atoms(cells[count + 7 :], count))
            label = restored(line.text.partition(NOTE)[2].strip(), label)
            shifts = located(line, cells, range(1, count + 1))
            volume = cells[count + 3] if len(cells) > count + 3 else ""
            unmeasured = cells[count + 5 : count + 6] == ["-"] and number_in(volume) == 0
            entries.append(Entry(shifts, label, cells[0], volume="" if unmeasured else volume))
            peak_line = line.number
        elif not cells and peak_line == line.number - 1 and len(comment.split()) == 1:
            # CARA puts a peak's label on the next line.
            entries[-1] = entries[-1]._replace(label=entries[-1].label or comment.strip())
    return Parsed("xeasy", _dimensions(lines, count), entries, repeats=True)


def parse_report(lines: list[Line]) -> Parsed:
    header = next(line for line in lines if REPORT_HEADER.match(line.text))
    count = len(set(re.findall(r"\bw\d\b", header.text.lower())))
    entries = []
    for line in lines:
        cells = line.text.split()
        if line.number > header.number and cells and cells[0].isdecimal():
            shifts, rest = located(line, cells, range(2, count + 2)), cells[count + 2 :]
            atoms = [
                Atom(Residue(code, kind).group, name) if name else UNKNOWN
                for name, code, kind in re.findall(r"(\S+) (-?\d+) ([A-Z]{3})\S*|-", " ".join(rest))
            ][:count]
            volume = next((cell for cell in rest if re.search(r"\d[.,]\d", cell)), "")
            label = label_of(atoms) if len(atoms) == count else ""
            entries.append(Entry(shifts, label, cells[0], volume=volume))
    return Parsed("xeasy-table", [Dimension()] * count, entries)


def _dimension_count(lines: list[Line]) -> int:
    stated = (match[2] for line in lines if (match := HEADER.match(line.text)) and match[2])
    seen = next((len(row[1].split()) for line in lines if (row := ROW.match(line.text))), 0)
    count = int(next(stated, seen))
    if not count:
        raise InputError(
            "does not say how many axes it has; begin it with # Number of dimensions N"
        )
    if seen not in (0, count):
        raise InputError(f"its header says {count} dimensions, but its rows have {seen} shifts")
    return count


def _is_peak(cells: list[str], count: int) -> bool:
    """Further assignments of the peak above have names and whole numbers, but no shifts."""
    shifts = cells[1 : count + 1]
    if any(re.fullmatch(r"[-+]?\d*[.,]\d+\S*", cell) for cell in cells[: count + 1]):
        return True
    typed = len(cells) > count + 2 and len(cells[count + 2]) == 1 and cells[count + 2].isalpha()
    return typed and cells[0].isdecimal() and all(number_in(cell) is not None for cell in shifts)


def _atoms(cells: list[str], count: int) -> list[Atom]:
    """From H.12, or from H 12. Atom numbers say nothing without their shift list."""
    named = re.findall(r"([A-Z][^\s.]*)(?:\.[A-Z]?| )(-?\d+)|(?<!\S)[-0](?!\S)", " ".join(cells))
    atoms = [Atom(Residue(code).group, name) for name, code in named[:count]]
    return atoms if len(atoms) == count else []


def _dimensions(lines: list[Line], count: int) -> list[Dimension]:
    names, letters = [""] * count, ""
    for line in lines:
        if match := re.match(
            r"\s*#\s*(?:iname\s*(\d)|(spectrum\s+\S+)|cyanaformat)(.*)", line.text, re.I
        ):
            words = match[3].split()
            if match[1] and words and 1 <= int(match[1]) <= count:
                names[int(match[1]) - 1] = words[0].strip("?")
            elif match[2] and len(words) == count:
                names = words
            elif words and len(words[0]) == count:
                letters = words[0]
    names = [name or letters[at : at + 1] for at, name in enumerate(names)]
    return [Dimension(name, nucleus_of(name)) for name in names]


def write(listed: AnnotatedList) -> str:
    """XEASY has no height, so a list without volumes gets its heights in their place."""
    peaks = listed.peaks
    names = [d.role for d in listed.dimensions] if listed.experiment else listed.axis_names
    header = [f"# Number of dimensions {len(names)}", f"#FORMAT xeasy{len(names)}D"]
    header += [f"#INAME {number} {name}" for number, name in enumerate(names, start=1)]
    if listed.experiment:
        header.append(f"#SPECTRUM {listed.experiment.cyana} {' '.join(names)}")
    kind = "volume" if any(map(math.isfinite, numbers(peaks, "volume"))) else "height"
    assignments = [[_atom_cell(atom) for atom in atoms] for atoms in listed.assignments]
    unassigned = "-" if any(map(any, assignments)) else "0"
    columns = peaks["id"], peaks.ppm, numbers(peaks, kind), numbers(peaks, f"{kind}_err")
    rows = [
        [
            f"{number:6}",
            *map(shift_cell, ppm),
            "1 U",
            *(f"{value if math.isfinite(value) else 0:14.6E}" for value in (volume, error)),
            "e 0" if math.isfinite(volume) else "- 0",
            *(cell or unassigned for cell in atoms),
        ]
        for number, ppm, volume, error, atoms in zip(*columns, assignments, strict=True)
    ]
    notes = [f" {NOTE} {text}" if (text := one_line(label)) else "" for label in peaks.labels]
    return "".join(f"{line}\n" for line in (*header, *map(str.__add__, aligned(rows), notes)))


def _atom_cell(atom: Atom) -> str:
    residue = residue_of(atom.group)
    name = STANDARD_NAMES.get(atom.name, re.sub(r"^H(\w+)[*%#]$", r"Q\1", atom.name))
    known = residue.number is not None and re.fullmatch(r"[A-Z][\w'\"]*", name)
    return f"{name}.{residue.chain}{residue.number}" if known else ""
