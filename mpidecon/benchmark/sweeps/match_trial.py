"""The trial of Peakmatch's Fig. 5: is an offset found, with peaks missing or artefacts added?"""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from mpidecon.benchmark.proteins import random_sequence, random_shifts
from mpidecon.benchmark.recipes import MOST_RESIDUES
from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.nuclei import is_proton_like, tolerance_of
from mpidecon.chemistry.shifts import ShiftList
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.core.options import require_choice, require_number
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.experiments import find_experiment
from mpidecon.matching.pipeline import match_lists
from mpidecon.matching.settings import METHODS, MatchSettings

REFERENCE = "15N-HSQC"
TARGETS = ("15N-HSQC", "HNCO", "HN(CA)CO", "HNCA", "HN(CO)CA", "HNCACB", "CBCA(CO)NH")
SPOILED = ("reference", "target", "both")
PROTON_OFFSET, OTHER_OFFSET = 1.0, 10.0  # ppm, at most
CLOSE_ENOUGH = 1 / 3  # tolerances


class MatchOutcome(NamedTuple):
    correct: bool
    reliable: bool = False  # by the match's own verdict
    misleading: bool = False  # wrong, yet called reliable
    offset_error: float = math.nan  # the larger of two axes', in tolerances


@dataclass(frozen=True, kw_only=True)
class MatchTrial:
    """A made-up protein's HSQC, and another of its lists with a random offset.

    Attributes:
        peaks: of the `spoiled` list, in percent: below 100 some are deleted, above it artefacts
            are strewn over the list's range.
        scatter: the sd, in tolerances, by which each atom's shift differs in the target.
    """

    Outcome: ClassVar = MatchOutcome

    method: str = "auto"
    target: str = "CBCA(CO)NH"
    spoiled: str = "both"
    peaks: float = 100.0
    scatter: float = 0.1
    residues: int = 114

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("target", self.target, TARGETS)
        require_choice("spoiled", self.spoiled, SPOILED)
        require_number("peaks", self.peaks, 1, 5000)
        require_number("scatter", self.scatter, 0, 10)
        require_number("residues", self.residues, 10, MOST_RESIDUES, whole=True)

    def run(self, seed: int, repeat: int) -> MatchOutcome:
        kind = [TARGETS.index(self.target), SPOILED.index(self.spoiled), round(1000 * self.peaks)]
        rng = np.random.default_rng([seed, repeat, *kind])
        shifts = random_shifts(random_sequence(self.residues, rng), rng)
        reference = self._listed(shifts, REFERENCE, "reference", rng)
        target = self._listed(self._scattered(shifts, rng), self.target, "target", rng)
        # Both lists begin with the amide's 1H and 15N.
        amide = target.nuclei[:2]
        offset = rng.uniform(-1, 1, 2) * [
            PROTON_OFFSET if is_proton_like(nucleus) else OTHER_OFFSET for nucleus in amide
        ]
        moved = target.shifted([*-offset, *[0.0] * (len(target.nuclei) - 2)])
        settings = MatchSettings(method=self.method)  # type: ignore[arg-type]
        try:
            found = match_lists([reference], moved, settings)
        except InputError:  # so few peaks are left that the lists are refused
            return MatchOutcome(False)
        error = float(np.max(np.abs(found.per_column[:2] - offset) / [*map(tolerance_of, amide)]))
        correct, reliable = error < CLOSE_ENOUGH, bool(found.reliable)
        return MatchOutcome(
            correct, reliable, reliable and not correct, error if correct else math.nan
        )

    def _scattered(self, listed: ShiftList, rng: np.random.Generator) -> ShiftList:
        shifts = {
            residue: {
                name: rng.normal(ppm, self.scatter * tolerance_of(nucleus_of(name[0])))
                for name, ppm in atoms.items()
            }
            for residue, atoms in listed.shifts.items()
        }
        return replace(listed, shifts=shifts)

    def _listed(
        self, shifts: ShiftList, experiment: str, role: str, rng: np.random.Generator
    ) -> AnnotatedList:
        """Unassigned, with nothing known of it but its nuclei."""
        whole = shifts.peaks_of(find_experiment(experiment))
        ppm = whole.peaks.ppm
        if self.spoiled in (role, "both"):
            count = max(1, round(len(ppm) * self.peaks / 100))
            shape = max(0, count - len(ppm)), ppm.shape[1]
            artefacts = rng.uniform(ppm.min(axis=0), ppm.max(axis=0), shape)
            ppm = np.vstack([rng.permutation(ppm)[:count], artefacts])
        dimensions = tuple(replace(dimension, role="") for dimension in whole.dimensions)
        return AnnotatedList(role, PeakList(ppm), dimensions)
