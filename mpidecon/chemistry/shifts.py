"""Assigned chemical shifts, and the peaks that they imply."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList, Dimension
from mpidecon.chemistry.atom_names import BACKBONE
from mpidecon.chemistry.expected_peaks import pathways
from mpidecon.chemistry.experiments import Experiment
from mpidecon.chemistry.labels import Atom, label_of
from mpidecon.chemistry.residues import Residue
from mpidecon.chemistry.topology import Site, Topology
from mpidecon.core.axis import USUAL_ISOTOPE, nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList


class AtomShift(NamedTuple):
    residue: Residue
    atom: str
    ppm: float
    error: float  # NaN if unknown, as is the next
    probability: float


@dataclass(frozen=True, eq=False)
class ShiftList:
    """Atoms have any program's names. Residues are in the order of the sequence."""

    name: str
    shifts: dict[Residue, dict[str, float]]

    def bonded_planes(self) -> list[AnnotatedList]:
        """A 2D list of the protons on nitrogen, and one of those on carbon."""
        planes: dict[str, list[tuple[str, float, float]]] = {"N": [], "C": []}
        for residue, atoms in self.shifts.items():
            heavy = _heavy(atoms)
            for name, shifts in _protons(atoms, heavy).items():
                label = label_of([Atom(residue.group, "H" + name[1:]), Atom(residue.group, name)])
                planes[name[0]] += [(label, ppm, heavy[name]) for ppm in shifts]
        lists = [
            AnnotatedList(
                self.name,
                PeakList([row[1:] for row in rows], [row[0] for row in rows]),
                (Dimension("H", "1H"), Dimension(element, USUAL_ISOTOPE[element])),
            )
            for element, rows in planes.items()
            if rows
        ]
        if not lists:
            raise InputError("has no proton whose carbon or nitrogen has a shift too")
        return lists

    def peaks_of(self, experiment: Experiment) -> AnnotatedList:
        """The expected peaks all of whose atoms have shifts."""
        sequence = list(self.shifts)
        topology = Topology(sequence)
        known = dict(self._sites(topology))
        peaks = [
            [peak[role] for role in experiment.atoms]
            for peak in pathways(experiment, topology)
            if all(site in known for site in peak.values())
        ]
        if not peaks:
            lacking = "" if any(residue.type for residue in sequence) else "; pass --sequence"
            raise InputError(f"has no shifts for any peak of {experiment.name}{lacking}")
        return AnnotatedList(
            self.name,
            PeakList(
                np.array([[known[site] for site in peak] for peak in peaks]),
                [label_of([Atom(sequence[r].group, name) for r, name in peak]) for peak in peaks],
            ),
            tuple(Dimension(role, nucleus_of(role), role=role) for role in experiment.atoms),
            experiment=experiment,
            sequence=sequence,
        )

    def _sites(self, topology: Topology) -> Iterator[tuple[Site, float]]:
        """A lone shift serves both protons of a methylene, or both sides of a ring."""
        carriers: dict[int, list[Site]] = defaultdict(list)
        for site in topology.bonds:
            carriers[site.residue] += [site] * (site.name[0] in "CN")
        for index, atoms in enumerate(self.shifts.values()):
            heavy = _heavy(atoms)
            protons = _protons(atoms, [site.name for site in carriers[index]])
            for site in carriers[index]:
                if name := next((n for n in (site.name, site.name.rstrip("12")) if n in heavy), ""):
                    yield site, heavy[name]
                shifts = protons.get(site.name, [])
                for number, proton in enumerate(topology.protons(site) if shifts else ()):
                    yield proton, shifts[min(number, len(shifts) - 1)]


def _heavy(atoms: dict[str, float]) -> dict[str, float]:
    return {plain_name(name): ppm for name, ppm in atoms.items() if name[:1].upper() in ("C", "N")}


def _protons(atoms: dict[str, float], heavy: Collection[str]) -> dict[str, list[float]]:
    """The distinct shifts of the protons on each of these atoms."""
    protons: dict[str, list[float]] = defaultdict(list)
    for spelled, ppm in atoms.items():
        name = plain_name(spelled)
        place = name[1:]
        # HD21 is on CD2 or ND2, HB2 on CB, and a ring's pseudo-atom QD on CD1.
        places = [place, place[:-1], place[:-2], place + "1"] if place else []
        carriers = [e + p for p in places if p for e in "CN"] or ["N"]
        carrier = next((carrier for carrier in carriers if carrier in heavy), None)
        if name[:1] == "H" and carrier and ppm not in protons[carrier]:
            protons[carrier].append(ppm)
    return dict(protons)


def plain_name(name: str) -> str:
    """Without the marks of pseudo-atoms (QB, HB%) and of unknown stereochemistry (CDx)."""
    name = re.sub(r"^(QQ?|M)", "H", name.upper().rstrip("%*#"))
    return BACKBONE.get(name, name.replace("X", "1").replace("Y", "2"))
