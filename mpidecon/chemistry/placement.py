"""Putting the atoms of a label on the axes that show them."""

import re
from collections.abc import Sequence

import numpy as np

from mpidecon.chemistry.labels import UNKNOWN, Assignment, Atom, label_of, parse_label
from mpidecon.chemistry.nuclei import element_of, tolerance_of
from mpidecon.core.peaklist import PeakList


def assign(
    peaks: PeakList, nuclei: Sequence[str], label_axes: Sequence[int] | None = None
) -> tuple[list[Assignment], list[str]]:
    """Each peak's atoms, and its label with a part per axis wherever that loses nothing.

    `label_axes` are those of the list that the labels came from, if that is known.
    """
    elements = [element_of(nucleus) for nucleus in nuclei]
    every = range(len(nuclei))
    steady = _steadiest_first(peaks, nuclei)
    donors = peaks.table.get("donor_label", [""] * len(peaks))
    assignments, labels = [], []
    for label, donor in zip(peaks.labels, donors, strict=True):
        parsed = parse_label(label) or ()
        axes = label_axes or (every if len(parsed) == len(every) else steady)
        placed = _placed(label, elements, axes, [axis for axis in steady if axis in axes][:2])
        others = [axis for axis in every if axis not in placed and axis not in axes[:2]]
        placed |= _placed(donor, elements, others, others)
        atoms = tuple(placed.get(axis, UNKNOWN) for axis in every)
        whole = len(parsed) > 1 and {*parsed} <= {*atoms, UNKNOWN}
        rewritten = atoms != parsed and (whole or donor or len(label_axes or every) < len(every))
        assignments.append(atoms)
        labels.append(label_of(atoms) if rewritten else label)
    return assignments, labels


def _placed(
    label: str, elements: list[str], axes: Sequence[int], pair: Sequence[int]
) -> dict[int, Atom]:
    """A label that names just a residue, or one atom, is about the bonded `pair`."""
    atoms = parse_label(label)
    if atoms is None:
        group = re.sub(r"[^\w@{}.]+", "_", label, flags=re.ASCII).strip("_")
        # Which carbon is not known, and a plain C would be the carbonyl.
        wildcard = "*" * any(elements[axis] == "C" for axis in pair)
        return {axis: Atom(group, elements[axis] + wildcard) for axis in pair if group}
    if len(atoms) == 1 and len(elements) > 1 and atoms[0].element in ("C", "N"):
        atoms = (atoms[0], Atom(atoms[0].group, "H" + atoms[0].name[1:]))
    in_order = dict(zip(axes, atoms, strict=True)) if len(atoms) == len(axes) else {}
    if in_order and all(atom.element in ("", elements[axis]) for axis, atom in in_order.items()):
        return in_order
    placed: dict[int, Atom] = {}
    for atom in atoms:
        free = [axis for axis in axes if axis not in placed and elements[axis] == atom.element]
        if free:
            placed[free[0]] = atom
    lost = len(placed) < sum(atom != UNKNOWN for atom in atoms)
    return in_order if lost and in_order else placed


def _steadiest_first(peaks: PeakList, nuclei: Sequence[str]) -> list[int]:
    """The axes by how little peaks of one label differ along them. Ties go to an amide's."""
    order = np.argsort(peaks.labels, kind="stable")
    labels = peaks.labels[order]
    twins = (labels[1:] == labels[:-1]) & np.array([bool(t.strip("?-")) for t in labels[1:]], bool)
    steps = np.abs(np.diff(peaks.ppm[order], axis=0))[twins]
    spread = np.median(steps, axis=0) if len(steps) else np.zeros(len(nuclei))
    return sorted(
        range(len(nuclei)),
        key=lambda axis: (
            spread[axis] // tolerance_of(nuclei[axis]),
            nuclei[axis] in nuclei[axis + 1 :],
            nuclei[axis] == "13C",
            -axis,
        ),
    )
