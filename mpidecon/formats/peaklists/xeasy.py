"""XEASY and CYANA peak lists, and XEASY's text report."""

import math
import re
from collections import Counter

from mpidecon.chemistry.annotated import AnnotatedList, Dimension
from mpidecon.chemistry.atom_names import cyana_name
from mpidecon.chemistry.labels import UNKNOWN, Atom, label_of, restored, without_default_chain
from mpidecon.chemistry.residues import Residue, residue_of
from mpidecon.core.errors import InputError
from mpidecon.formats.lines import Line
from mpidecon.formats.peaklists import xeasy_header
from mpidecon.formats.peaklists.cells import aligned, numbers, one_line, shift_cell
from mpidecon.formats.peaklists.entries import Entry, Parsed, located
from mpidecon.formats.text import number_in

HEADER = re.compile(r"\s*#\s*(number of dimensions\D*(\d)|iname|cyanaformat|format xeasy)", re.I)
ROW = re.compile(r"\s*\d+((?:\s+-?\d+[.,]\d+){1,4})\s+\d+\s+[A-Za-z?](?!\S)")
REPORT_HEADER = re.compile(r"\s*No\.\s+Colou?r\s+w1\b", re.IGNORECASE)
NUMBERS = re.compile(r"[0-9]+(-[0-9]+)*")  # of atoms, in an alternative
NOTE = "#LABEL"


def parse(lines: list[Line]) -> Parsed:
    count = _dimension_count(lines)
    entries: list[Entry] = []
    notes, peak_line = [], None
    for line in lines:
        fields, _, comment = line.text.partition("#")
        cells = fields.split()
        if _is_peak(cells, count):
            entries.append(_entry(line, cells, count))
            notes.append(line.text.partition(NOTE)[2].strip())
            peak_line = line
        elif cells and peak_line:
            if line is lines[-1]:
                _check_continuation(line, cells, count, peak_line)
            entries.append(_assigned(entries[-1], cells, count))
            notes.append("")
        elif peak_line and peak_line.number == line.number - 1 and len(comment.split()) == 1:
            # CARA puts a peak's label on the next line.
            notes[-1] = notes[-1] or ("" if entries[-1].label else comment.strip())
    labels = map(restored, notes, without_default_chain([entry.label for entry in entries]))
    entries = [entry._replace(label=label) for entry, label in zip(entries, labels, strict=True)]
    dimensions, stated = xeasy_header.parse(lines, count)
    return Parsed("xeasy", dimensions, entries, repeats=True, stated=stated)


def _entry(line: Line, cells: list[str], count: int) -> Entry:
    _check_shifts(line, cells, count)
    volume = cells[count + 3] if len(cells) > count + 3 else ""
    unmeasured = cells[count + 5 : count + 6] == ["-"] and number_in(volume) == 0
    shifts = located(line, cells, range(1, count + 1))
    entry = Entry(shifts, id=cells[0], volume="" if unmeasured else volume)
    return _assigned(entry, cells[count + 7 :], count)


def _check_continuation(line: Line, cells: list[str], count: int, above: Line) -> None:
    """It is indented past the id above. A row that was cut after its id looks much like one."""
    id_above = len(above.text) - len(above.text.lstrip().lstrip("0123456789"))
    is_indented = not line.text[:id_above].strip()
    if cells[0].isdecimal() and (len(cells) < count or not is_indented):
        raise InputError(f"line {line.number}: a shift is missing; correct or delete the line")


def _assigned(entry: Entry, atoms: list[str], count: int) -> Entry:
    numbered = len(atoms) >= count and all(re.fullmatch(r"[0-9]{1,9}|-", a) for a in atoms[:count])
    return entry._replace(
        label=label_of(_atoms(atoms, count)),
        atom_numbers=" ".join(atoms[:count]).replace("-", "0") if numbered else "",
    )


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
    counts = Counter(len(row[1].split()) for line in lines if (row := ROW.match(line.text)))
    seen = max(counts, key=lambda count: (counts[count], count), default=0)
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
    if any(re.fullmatch(r"[-+]?\d*[.,]\d+\S*", cell) for cell in cells[: count + 1]):
        return True
    return bool(cells) and cells[0].isdecimal() and _type_place(cells, count) is not None


def _type_place(cells: list[str], count: int) -> int | None:
    """Of the letter that follows the id, the shifts and the colour. No atom has its name."""
    place = next((at for at, cell in enumerate(cells) if number_in(cell) is None), None)
    if place is None or not re.fullmatch(r"[A-Za-z?]", cells[place]):
        return None
    return place if place == count + 2 or cells[place] not in "HCNQMPF" else None


def _check_shifts(line: Line, cells: list[str], count: int) -> None:
    """Without a shift, the colour would be taken for one."""
    ends_in_colour = len(cells) == count + 1 and cells[-1].isdecimal()
    place = _type_place(cells, count) or count + 2 - ends_in_colour
    if place != count + 2:
        problem = "a shift is missing" if place < count + 2 else f"has more than {count} shifts"
        raise InputError(f"line {line.number}: {problem}; correct or delete the line")


def _atoms(cells: list[str], count: int) -> list[Atom]:
    """From H.12, or from H 12. Atom numbers say nothing without their shift list."""
    named = re.findall(r"([A-Z][^\s.]*)(?:\.([A-Z]?)| )(-?\d+)|(?<!\S)[-0](?!\S)", " ".join(cells))
    atoms = [Atom(Residue(code, "", chain).group, name) for name, chain, code in named[:count]]
    return atoms if len(atoms) == count else []


def write(listed: AnnotatedList) -> str:
    """XEASY has no height, so a list without volumes gets its heights in their place."""
    peaks = listed.peaks
    kind = "volume" if any(map(math.isfinite, numbers(peaks, "volume"))) else "height"
    assignments = _assignment_cells(listed)
    columns = peaks["id"], peaks.ppm, numbers(peaks, kind), numbers(peaks, f"{kind}_err")
    rows = [
        [
            f"{number:6}",
            *map(shift_cell, ppm),
            "1 U",
            *(f"{value if math.isfinite(value) else 0:14.6E}" for value in (volume, error)),
            "e 0" if math.isfinite(volume) else "- 0",
            *first,
        ]
        for number, ppm, volume, error, (first, *_) in zip(*columns, assignments, strict=True)
    ]
    lines = list(xeasy_header.lines_of(listed))
    for row, label, (_, *others) in zip(aligned(rows), peaks.labels, assignments, strict=True):
        lines.append(f"{row} {NOTE} {text}" if (text := one_line(label)) else row)
        lines += [" ".join(cells).rjust(len(row)) for cells in others]
    return "".join(f"{line}\n" for line in lines)


def _assignment_cells(listed: AnnotatedList) -> list[list[list[str]]]:
    """Per peak, assignment and axis: the atom's name, or else its number in a shift list."""
    peaks, count = listed.peaks, len(listed.dimensions)
    named = [
        [cells for atoms in each if any(cells := [_atom_cell(atom, listed) for atom in atoms])]
        for each in listed.all_assignments
    ]
    unassigned = "-" if any(named) else "0"
    columns = [peaks.table.get(f"atom_number{n + 1}", [0] * len(peaks)) for n in range(count)]
    numbered = [
        [[*map(str, first)], *(one.split("-") for one in others if NUMBERS.fullmatch(one))]
        for *first, others in zip(*columns, listed.alternatives, strict=True)
    ]
    return [
        [[unassigned if cell in ("", "0") else cell for cell in cells] for cells in names or others]
        for names, others in zip(named, numbered, strict=True)
    ]


def _atom_cell(atom: Atom, listed: AnnotatedList) -> str:
    """The chain is the label's own: CYANA tells linked chains apart by their numbers alone."""
    if atom.stand_in or not atom.group or (residue := listed.residues[atom.group]).number is None:
        return ""
    name = cyana_name(residue.type, atom.name)
    return name and f"{name}.{residue_of(atom.group).chain}{residue.number}"
