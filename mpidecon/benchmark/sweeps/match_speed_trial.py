"""The default match against Eq. 2 evaluated on all pairs, over the paper's large grid."""

import itertools
import math
import time
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from mpidecon.benchmark.proteins import random_sequence, random_shifts
from mpidecon.benchmark.recipes import MOST_RESIDUES
from mpidecon.benchmark.sweeps.match_trial import CLOSE_ENOUGH, REFERENCE, TARGETS
from mpidecon.chemistry.annotated import AnnotatedList, Dimension
from mpidecon.chemistry.nuclei import tolerance_of
from mpidecon.core.options import require_choice, require_number
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.experiments import find_experiment
from mpidecon.matching.pipeline import match_lists
from mpidecon.matching.published import FINER_GRIDS
from mpidecon.matching.settings import MatchSettings

LARGE_GRID = 25.0  # tolerances: 0.75 ppm 1H and 10 ppm 15N
SCATTER = 0.1  # tolerances


class SpeedOutcome(NamedTuple):
    """Seconds are the thread's own, which other workers hardly change."""

    correct: bool  # both find the offset
    offset_error: float
    seconds: float
    all_pairs_seconds: float
    speedup: float


@dataclass(frozen=True, kw_only=True)
class MatchSpeedTrial:
    """A made-up protein's HSQC and another of its lists. Only the default must find the axes."""

    Outcome: ClassVar = SpeedOutcome

    target: str = "15N-NOESY"
    residues: int = 114

    def __post_init__(self) -> None:
        require_choice("target", self.target, (*TARGETS, "15N-NOESY"))
        require_number("residues", self.residues, 10, MOST_RESIDUES, whole=True)

    def run(self, seed: int, repeat: int) -> SpeedOutcome:
        rng = np.random.default_rng([seed, repeat])
        shifts = random_shifts(random_sequence(self.residues, rng), rng)
        reference, target = (shifts.peaks_of(find_experiment(n)) for n in (REFERENCE, self.target))
        tolerance = np.array([*map(tolerance_of, target.nuclei)])
        offset = np.zeros(len(tolerance))
        offset[:2] = rng.uniform(-0.9, 0.9, 2) * LARGE_GRID  # both lists begin with the amide
        moved = rng.normal(target.peaks.ppm / tolerance - offset, SCATTER)
        lists = [
            AnnotatedList(name, PeakList(ppm), (Dimension(),) * ppm.shape[1])
            for name, ppm in (("reference", reference.peaks.ppm), ("target", moved * tolerance))
        ]

        begun = time.thread_time()
        found = match_lists(lists[:1], lists[1], MatchSettings())
        between = time.thread_time()
        slowly = all_pairs_search(reference.peaks.ppm / tolerance[:2], moved[:, :2])
        seconds, slow_seconds = between - begun, time.thread_time() - between

        error = float(np.abs(found.per_column / tolerance - offset).max())
        correct = bool(max(error, np.abs(slowly - offset[:2]).max()) < CLOSE_ENOUGH)
        return SpeedOutcome(
            correct, error if correct else math.nan, seconds, slow_seconds, slow_seconds / seconds
        )


def all_pairs_search(reference: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The offset, in tolerances, by the paper's three grids with every pair's term computed."""
    q = max(1, round(len(target) / len(reference)))
    across, along = (np.subtract.outer(r, t) for r, t in zip(reference.T, target.T, strict=True))

    def score(offset: np.ndarray) -> float:
        # The floor spares exp() its slow underflow.
        terms = np.exp(np.maximum(-((across - offset[0]) ** 2) - (along - offset[1]) ** 2, -50))
        return float(np.partition(terms, -q, axis=1)[:, -q:].sum())

    best = np.zeros(2)
    for half, spacing in ((LARGE_GRID, 1.0), *FINER_GRIDS):
        steps = np.arange(-half, half + spacing / 2, spacing)
        best = max(best + np.array(list(itertools.product(steps, steps))), key=score)
    return best
