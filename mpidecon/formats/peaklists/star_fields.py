"""What NEF and NMR-STAR spell alike: atoms, sweep widths and transfers."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList, Dimension, Link
from mpidecon.chemistry.atom_names import nef_name
from mpidecon.chemistry.labels import (
    UNKNOWN,
    Atom,
    group_of,
    label_of,
    restored,
    without_default_chain,
)
from mpidecon.chemistry.residues import FIRST_CHAIN
from mpidecon.chemistry.shifts import AtomShift
from mpidecon.core.axis import USUAL_ISOTOPE
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.peaklists.cells import number_cell, numbers, one_line
from mpidecon.formats.peaklists.entries import Cell
from mpidecon.formats.star import Frame

NO_CHAIN = "@-"  # for spin systems that have no place yet


class AtomFields(NamedTuple):
    chain: str = ""
    code: str = ""
    type: str = ""
    name: str = ""

    @property
    def atom(self) -> Atom:
        return Atom(group_of(self.chain, self.code, self.type), self.name) if self.code else UNKNOWN


class Rows(NamedTuple):
    """A peak has a row for each of its assignments."""

    peaks: PeakList
    atoms: list[list[AtomFields]]  # per axis
    notes: list[str]  # each label that its atoms do not give back


def labels_from(peaks: Sequence[Sequence[AtomFields]], notes: Sequence[str]) -> list[str]:
    labels = [label_of([fields.atom for fields in atoms]) for atoms in peaks]
    return list(map(restored, map(one_line, notes), without_default_chain(labels)))


def rows_of(listed: AnnotatedList) -> Rows:
    def fields(atom: Atom) -> AtomFields:
        if atom.stand_in or not atom.group:
            return AtomFields()
        residue = listed.residues[atom.group]
        chain = residue.chain or (FIRST_CHAIN if re.match(r"-?\d", residue.code) else NO_CHAIN)
        name = nef_name(residue.type, atom.name)
        is_name = re.fullmatch(r"[\w'%*@+-]*", name, re.ASCII)  # as a guess such as CA? is not
        return AtomFields(chain, residue.code, residue.type, name if is_name else f"{name[0]}*")

    peaks = [peak for peak, each in enumerate(listed.all_assignments) for _ in each]
    rows = [[*map(fields, atoms)] for each in listed.all_assignments for atoms in each]
    labels = [one_line(label) for label in listed.peaks.labels]
    notes = [
        "" if peak == above or labels[peak] == back else labels[peak]
        for peak, above, back in zip(
            peaks, [None, *peaks], labels_from(rows, [""] * len(rows)), strict=False
        )
    ]
    along = [[atoms[at] for atoms in rows] for at in range(len(listed.dimensions))]
    return Rows(listed.peaks[np.array(peaks, int)], along, notes)


def shift_cells(frame: Frame, tags: Sequence[str]) -> list[list[Cell]]:
    """A row of cells per peak."""
    if lacking := next((tag for tag in tags if tag not in frame), None):
        raise InputError(f"has no column {lacking}")
    columns = [map(Cell, *frame.columns[tag]) for tag in tags]
    return [list(row) for row in zip(*columns, strict=False)]


def cells(peaks: PeakList, column: str) -> list[str]:
    layout = "{:.3g}" if column.endswith("_err") else "{:.5f}" if "ppm" in column else "{:.7g}"
    values = numbers(peaks, column)
    return [layout.format(value) if math.isfinite(value) else "" for value in values]


def shift_columns(shifts: Sequence[AtomShift]) -> tuple[list[str], ...]:
    """The values, errors, elements, mass numbers and probabilities."""
    return (
        [f"{shift.ppm:.3f}" for shift in shifts],
        [number_cell(round(shift.error, 3), "") for shift in shifts],
        [shift.atom[0] for shift in shifts],
        [USUAL_ISOTOPE.get(shift.atom[0], "")[:-1] for shift in shifts],
        [number_cell(shift.probability, "") for shift in shifts],
    )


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


def links_from(
    rows: Iterable[dict[str, str]], tags: Sequence[str], axes: Sequence[str]
) -> tuple[Link, ...]:
    """`tags` are those of `transfers`' columns, and `axes` the numbers of the list's columns."""
    cells = ([row.get(tag.lower(), "").lower() for tag in tags] for row in rows)
    return tuple(
        Link(axes.index(first), axes.index(second), kind, indirect in ("true", "yes"))
        for first, second, kind, indirect in cells
        if first in axes and second in axes and kind.isprintable()
    )


def transfers(listed: AnnotatedList) -> list[list[object]]:
    """Columns of two axes' numbers, the type of transfer and whether it is indirect."""
    rows = sorted(
        (*sorted((link.first + 1, link.second + 1)), link.type, link.indirect)
        for link in listed.links
    )
    return [[str(row[at]).lower() for row in rows] for at in range(4)]


def experiment_name(listed: AnnotatedList) -> str:
    return listed.experiment.name if listed.experiment else one_line(listed.stated.name)


def frame_names(lists: Sequence[AnnotatedList]) -> Iterator[str]:
    taken: set[str] = set()
    for listed in lists:
        name = re.sub(r"[^\w.+-]", "_", listed.name, flags=re.ASCII) or "peaks"
        while name.lower() in taken:
            name += f"_{len(taken) + 1}"
        taken.add(name.lower())
        yield name
