"""NMRView's .xpk, whose fields are Tcl words, and NMRFx's tab-separated .xpk2."""

import math
import re
from collections.abc import Iterable

from mpidecon.chemistry.annotated import AnnotatedList, Dimension
from mpidecon.chemistry.labels import Atom, joined_labels, restored
from mpidecon.chemistry.nuclei import tolerance_of
from mpidecon.chemistry.residues import residue_of
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.formats.lines import Line, Row
from mpidecon.formats.peaklists.cells import number_cell, numbers, one_line
from mpidecon.formats.peaklists.entries import Entry, Parsed, located, positive
from mpidecon.formats.text import number_in

XPK_HEADER = re.compile(r"\s*label\s+dataset\b", re.IGNORECASE)
XPK2_HEADER = re.compile(r"peaklist\t.*\bndim\b", re.IGNORECASE)
TCL_WORD = re.compile(r"\{((?:[^{}]++|\{[^{}]*+\})*+)\}|\"([^\"]*+)\"|((?:\\.|\S)++)")


def parse_xpk(lines: list[Line]) -> Parsed:
    header, titles, rows = _sections([(line, _tcl_words(line.text)) for line in lines])
    labels = [title[:-2] for title in titles if title.upper().endswith(".P")]
    figures = [
        [positive(word) for word in words]
        for words in header
        if len(words) == len(labels) and all(number_in(word) is not None for word in words)
    ]
    sweeps, frequencies = figures[-2:] if len(figures) > 1 else [[math.nan] * len(labels)] * 2
    dimensions = [
        Dimension(label, nucleus_of(label), mhz, sweep / mhz)
        for label, sweep, mhz in zip(labels, sweeps, frequencies, strict=True)
    ]
    return Parsed("xpk", dimensions, list(_entries(["id", *titles], rows)))


def parse_xpk2(lines: list[Line]) -> Parsed:
    header, titles, rows = _sections(
        [(line, [cell.strip() for cell in line.text.split("\t")]) for line in lines]
    )
    keys = next(([c.lower() for c in cells] for cells in header if cells[0].lower() == "label"), [])
    axes = {cells[0]: dict(zip(keys, cells, strict=False)) for cells in header}
    dimensions = []
    for label in (title[:-2] for title in titles if title.upper().endswith(".P")):
        axis = axes.get(label, {})
        mhz, direct = positive(axis.get("sf", "")), axis.get("acqdim", "").lower() == "true"
        nucleus = nucleus_of(axis.get("code", "")) or nucleus_of(label)
        dimensions.append(
            Dimension(label, nucleus, mhz, positive(axis.get("sw", "")) / mhz, direct)
        )
    return Parsed("xpk2", dimensions, list(_entries(titles, rows)))


def _sections(rows: list[Row]) -> tuple[list[list[str]], list[str], list[Row]]:
    """The rows above the peaks' titles, those titles, and the rows below."""
    rows = [row for row in rows if any(row[1])]
    for index, (_, cells) in enumerate(rows):
        if any(cell.upper().endswith(".P") for cell in cells):
            return [cells for _, cells in rows[:index]], cells, rows[index + 1 :]
    raise InputError("has no line of titles such as H.L H.P; it may be truncated")


def _entries(titles: list[str], rows: list[Row]) -> Iterable[Entry]:
    titles = [title.lower() for title in titles]
    columns = [at for at, title in enumerate(titles) if title.endswith(".p")]
    for line, cells in rows:
        row = dict(zip(titles, cells, strict=False))
        deleted = (number_in(row.get("stat", row.get("status", ""))) or 0) < 0
        if not deleted and not cells[0].startswith("#"):
            atoms = [row.get(titles[at][:-1] + "l", "") for at in columns]
            label, *others = joined_labels(atoms, paired=True)
            note = row.get("comment", "")
            height = row.get("int", row.get("intensity", ""))
            volume = row.get("vol", row.get("volume", ""))
            yield Entry(
                located(line, cells, columns),
                restored("" if note == "?" else note, label),
                row.get("id", ""),
                height if number_in(height) else "",
                volume if number_in(volume) else "",
                alternatives=" ".join(others),
            )


def _tcl_words(text: str) -> list[str]:
    return [
        (braced or quoted or re.sub(r"\\(.)", r"\1", bare)).strip()
        for braced, quoted, bare in TCL_WORD.findall(text)
    ]


def _tcl_word(text: str) -> str:
    """NMRView evaluates its lists as Tcl, in which text between braces stays text."""
    return re.sub(r"([^\w.])", r"\\\1", text) if set(text) & set("{}\\") else f"{{{text}}}"


def write(listed: AnnotatedList) -> str:
    """An unknown number is 0, as NMRView has it."""
    peaks, names, dimensions = listed.peaks, listed.axis_names, listed.dimensions
    lines = [
        "label dataset sw sf",
        " ".join(names),
        re.sub(r"[^\w.-]", "_", listed.name) + ".nv",
        " ".join(number_cell(d.sweep_ppm * d.mhz, "0.0") for d in dimensions),
        " ".join(f"{d.mhz:.6f}" if math.isfinite(d.mhz) else "0.0" for d in dimensions),
        " ".join(f"{name}.{field}" for name in names for field in "LPWBEJU")
        + " vol int stat comment flag0",
    ]
    widths = [
        [
            hz / d.mhz if hz / d.mhz > 0 else tolerance_of(nucleus)
            for hz in numbers(peaks, f"width{n}_hz")
        ]
        for n, (d, nucleus) in enumerate(zip(dimensions, listed.nuclei, strict=True), start=1)
    ]
    volumes, heights = numbers(peaks, "volume"), numbers(peaks, "height")
    for row, assignments in enumerate(listed.all_assignments):
        along = zip(*assignments, strict=True)
        fields = [
            f"{_tcl_word(_atoms_cell(atoms))} {ppm:.5f} "
            f"{width[row]:.5f} {2 * width[row]:.5f} ++ 0.0 {{}}"
            for atoms, ppm, width in zip(along, peaks.ppm[row], widths, strict=True)
        ]
        sizes = (number_cell(values[row], "0.0") for values in (volumes, heights))
        note = _tcl_word(one_line(peaks.labels[row]))
        lines.append(" ".join([str(peaks["id"][row]), *fields, *sizes, "0", note, "0"]))
    return "".join(f"{line}\n" for line in lines)


def _atoms_cell(atoms: Iterable[Atom]) -> str:
    """The axes' atoms belong together by their order, so an unknown one keeps its place."""
    cells = [_atom_cell(atom) for atom in atoms]
    return " ".join(cell or "?" for cell in cells) if any(cells) else ""


def _atom_cell(atom: Atom) -> str:
    number = residue_of(atom.group).number
    return f"{number}.{atom.name}" if number is not None and atom.name and not atom.stand_in else ""
