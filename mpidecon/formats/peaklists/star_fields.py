"""What NEF and NMR-STAR spell alike: atoms, sweep widths and transfers."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mpidecon.chemistry.annotated import AnnotatedList, Dimension
from mpidecon.chemistry.labels import STANDARD_NAMES, UNKNOWN, Atom, label_of, restored
from mpidecon.chemistry.residues import Residue, residue_of
from mpidecon.core.errors import InputError
from mpidecon.formats.peaklists.cells import number_cell, numbers, one_line
from mpidecon.formats.peaklists.entries import Cell
from mpidecon.formats.star import Frame

FIRST_CHAIN, NO_CHAIN = "A", "@-"  # the second is for spin systems that have no place yet


class AtomFields(NamedTuple):
    chain: str = ""
    code: str = ""
    type: str = ""
    name: str = ""


def labels_from(peaks: Sequence[Sequence[AtomFields]], notes: Sequence[str]) -> list[str]:
    """The chain is part of a label only where the list has several."""
    chains = {
        a.chain for atoms in peaks for a in atoms if a.chain.isalnum() and a.code[:1].isdigit()
    }

    def atom(fields: AtomFields) -> Atom:
        chain = fields.chain if len(chains) > 1 and fields.chain in chains else ""
        group = Residue(fields.code, fields.type, chain).group
        return Atom(group, fields.name) if fields.code else UNKNOWN

    return [
        restored(one_line(note), label_of([atom(fields) for fields in atoms]))
        for atoms, note in zip(peaks, notes, strict=True)
    ]


def fields_of(listed: AnnotatedList) -> tuple[list[list[AtomFields]], list[str]]:
    """Per axis, each peak's atom; and each label that these do not give back."""
    types = {residue.code: residue.type for residue in listed.sequence}

    def fields(atom: Atom) -> AtomFields:
        if not atom.group:
            return AtomFields()
        code, kind, chain = residue_of(atom.group)
        chain = chain or (FIRST_CHAIN if re.match(r"-?\d", code) else NO_CHAIN)
        name = STANDARD_NAMES.get(atom.name, re.sub(r"[*#]$", "%", atom.name))
        return AtomFields(chain, code, kind or types.get(code, ""), name)

    peaks = [[fields(atom) for atom in atoms] for atoms in listed.assignments]
    labels = map(one_line, listed.peaks.labels)
    notes = [
        "" if label == back else label
        for label, back in zip(labels, labels_from(peaks, [""] * len(peaks)), strict=True)
    ]
    return [[atoms[at] for atoms in peaks] for at in range(len(listed.dimensions))], notes


def shift_cells(frame: Frame, tags: Sequence[str]) -> list[list[Cell]]:
    """A row of cells per peak."""
    if lacking := next((tag for tag in tags if tag not in frame), None):
        raise InputError(f"has no column {lacking}")
    columns = [map(Cell, *frame.columns[tag]) for tag in tags]
    return [list(row) for row in zip(*columns, strict=False)]


def cells(listed: AnnotatedList, column: str) -> list[str]:
    layout = "{:.3g}" if column.endswith("_err") else "{:.5f}" if "ppm" in column else "{:.7g}"
    values = numbers(listed.peaks, column)
    return [layout.format(value) if math.isfinite(value) else "" for value in values]


def axis_cells(dimensions: Sequence[Dimension]) -> tuple[list[str], ...]:
    """Frequencies, sweep widths and first points (ppm), folding, and which axis is detected."""
    known = any(dimension.direct for dimension in dimensions)
    return (
        [f"{d.mhz:.6f}" if math.isfinite(d.mhz) else "" for d in dimensions],
        [number_cell(d.sweep_ppm, "") for d in dimensions],
        [f"{max(d.grid[1:]):.5f}" if d.grid and _is_whole(d) else "" for d in dimensions],
        ["" if not known else "none" if d.direct else "circular" for d in dimensions],
        [str(d.direct).lower() if known else "" for d in dimensions],
    )


def _is_whole(dimension: Dimension) -> bool:
    """The first point is that of the axis before extraction."""
    size, first, last = dimension.grid or (1, 0, 0)
    return math.isclose(abs(last - first) * size, dimension.sweep_ppm * (size - 1), rel_tol=1e-3)


def transfers(listed: AnnotatedList) -> list[list[object]]:
    """Columns of two axes' numbers, the type of transfer and whether it is indirect."""
    roles = [dimension.role for dimension in listed.dimensions]
    rows = sorted(
        (*sorted(roles.index(role) + 1 for role in (t.source, t.target)), t.type, t.indirect)
        for t in (listed.experiment.transfers if listed.experiment else ())
    )
    return [[str(row[at]).lower() for row in rows] for at in range(4)]


def frame_names(lists: Sequence[AnnotatedList]) -> Iterator[str]:
    taken: set[str] = set()
    for listed in lists:
        name = re.sub(r"[^\w.+-]", "_", listed.name, flags=re.ASCII) or "peaks"
        while name.lower() in taken:
            name += f"_{len(taken) + 1}"
        taken.add(name.lower())
        yield name
