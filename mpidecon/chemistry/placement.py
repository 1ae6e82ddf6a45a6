"""Putting the atoms of a label on the axes that show them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.labels import (
    SIDE_CHAIN,
    UNKNOWN,
    Assignment,
    Atom,
    label_of,
    letters_first,
    parse_label,
)
from mpidecon.chemistry.nuclei import are_imino, element_of, tolerance_of
from mpidecon.chemistry.nucleotides import IMINO_POSITION, base_of, is_nucleic_acid
from mpidecon.chemistry.residues import residue_of
from mpidecon.core.peaklist import PeakList

SIDE_CHAIN_NH = {
    "ARG": {"N": "NE", "H": "HE"},
    "ASN": {"N": "ND2", "H": "HD2*"},
    "GLN": {"N": "NE2", "H": "HE2*"},
    "LYS": {"N": "NZ", "H": "HZ*"},
    "TRP": {"N": "NE1", "H": "HE1"},
}


class Context(NamedTuple):
    """What the whole list tells about a label that names no atom."""

    elements: list[str]
    counted: bool  # the labels only count the peaks
    nucleic: bool
    imino: bool


def assign(
    peaks: PeakList, nuclei: Sequence[str], label_axes: Sequence[int] | None = None
) -> tuple[list[Assignment], list[str]]:
    """Each peak's atoms, and its label with a part per axis wherever that loses nothing.

    `label_axes` are those of the list that the labels came from, if that is known.
    """
    spelt, imino = letters_first(peaks.labels), are_imino(nuclei, peaks.ppm)
    nucleic = is_nucleic_acid([residue_of(label) for label in {*spelt}], imino)
    context = Context([*map(element_of, nuclei)], _are_counted(spelt), nucleic, imino)
    every = range(len(nuclei))
    steady = _steadiest_first(peaks, nuclei)
    donors = peaks.table.get("donor_label", [""] * len(peaks))
    assignments, labels = [], []
    for given, label, donor in zip(peaks.labels, spelt, letters_first(donors), strict=True):
        parsed = parse_label(label) or ()
        axes = label_axes or (every if len(parsed) == len(every) else steady)
        if len(axes) < len(parsed) == len(every):  # the user has labelled every column
            axes = every
        placed = _placed(label, context, axes, [axis for axis in steady if axis in axes][:2])
        others = [axis for axis in every if axis not in placed and axis not in axes[:2]]
        placed |= _placed(donor, context, others, others)
        atoms = tuple(placed.get(axis, UNKNOWN) for axis in every)
        whole = len(parsed) > 1 and {*parsed} <= {*atoms, UNKNOWN}
        rewritten = atoms != parsed and (whole or donor or len(label_axes or every) < len(every))
        assignments.append(atoms)
        labels.append(label_of(atoms) if rewritten else given)
    return assignments, labels


def _placed(
    label: str, context: Context, axes: Sequence[int], pair: Sequence[int]
) -> dict[int, Atom]:
    """A label that names just a residue, or one atom, is about the bonded `pair`."""
    atoms, elements = parse_label(label), context.elements
    if side_chain := SIDE_CHAIN.fullmatch(label):
        return _of_side_chain(side_chain["group"], context, pair)
    if atoms is None:
        return _implied(label, context, pair)
    if len(atoms) == 1 and len(elements) > 1 and atoms[0].element in ("C", "N"):
        heavy = atoms[0]._replace(name="N") if atoms[0].name == "NH" else atoms[0]  # an amide
        atoms = (heavy, Atom(heavy.group, "H" + heavy.name[1:]))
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


def _of_side_chain(group: str, context: Context, pair: Sequence[int]) -> dict[int, Atom]:
    elements = {axis: context.elements[axis] for axis in pair}
    names = {} if "C" in elements.values() else SIDE_CHAIN_NH.get(residue_of(group).type, {})
    return {axis: Atom(group, names.get(one, f"{one}*")) for axis, one in elements.items()}


def _implied(label: str, context: Context, pair: Sequence[int]) -> dict[int, Atom]:
    group = re.sub(r"[^\w@{}.]+", "_", label, flags=re.ASCII).strip("_")
    residue, elements = residue_of(group), {context.elements[axis] for axis in pair}
    if context.nucleic and context.imino and elements <= {"H", "N"}:
        ending = IMINO_POSITION.get(base_of(residue), "*")
    else:  # which carbon is not known, and a plain C would be the carbonyl
        ending = "*" * (context.nucleic or "C" in elements)
    stand_in = context.counted or not residue.is_numbered
    return {axis: Atom(group, context.elements[axis] + ending, stand_in) for axis in pair if group}


def _are_counted(labels: list[str]) -> bool:
    """As in 1, 2, 3 or P1, P2, P3."""
    prefix = labels[0].rstrip("0123456789") if len(labels) > 2 else ""
    numbers = [label.removeprefix(prefix).lstrip("0") or "0" for label in labels]
    return any(numbers == [str(first + n) for n in range(len(labels))] for first in (0, 1))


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
