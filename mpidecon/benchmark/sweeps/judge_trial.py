"""The trial that the judge learns from: which components of a random spectrum are true lines?"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mpidecon.benchmark.imperfect import imperfect_spectrum
from mpidecon.benchmark.scoring import SAME_PEAK, true_fwhm
from mpidecon.benchmark.simulation import Simulation
from mpidecon.core.axis import AxisName, frequency_axes, ppm_at
from mpidecon.core.chunks import summarise
from mpidecon.core.options import require_number
from mpidecon.core.peaklist import PeakList
from mpidecon.model.components import size_of
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.judging.verdict import candidates
from mpidecon.picking.pipeline import propose
from mpidecon.picking.refinement.steps import Refinement
from mpidecon.picking.settings import Settings

DIMENSIONS = {1: 0.15, 2: 0.57, 3: 0.2, 4: 0.08}  # and their shares
GIVEN_LINES = 0.03  # the share of picks in which the user gives a line, which fits badly
MOST_CANDIDATES = 300  # per spectrum, lest a few bad ones outweigh the rest


class Candidates(NamedTuple):
    is_true: list[bool]
    features: dict[str, list[float]]


@dataclass(frozen=True, kw_only=True)
class JudgeTrial:
    """Folds differ only in their seeds. The last one is kept from the training, and tests it."""

    Outcome: ClassVar = Candidates

    fold: int = 1

    def __post_init__(self) -> None:
        require_number("fold", self.fold, 0, whole=True)

    def run(self, seed: int, repeat: int) -> Candidates:
        rng = np.random.default_rng([seed, self.fold, repeat])
        refined, truth = self.proposed(rng)
        kept = rng.permutation(len(refined.rows))[:MOST_CANDIDATES]
        features = {
            name: [float(f"{value:.5g}") for value in values[kept]]
            for name, values in candidates(refined)[1].items()
        }
        is_true = are_true(refined, truth)[kept].tolist()
        return Candidates(is_true, features)

    def proposed(self, rng: np.random.Generator) -> tuple[Refinement, PeakList]:
        dimensions = int(rng.choice(list(DIMENSIONS), p=list(DIMENSIONS.values())))
        spectrum, truth = simulation = imperfect_spectrum(int(rng.integers(1 << 62)), dimensions)
        is_given = rng.random() < GIVEN_LINES and len(truth)
        settings = Settings(voigt=_given_lines(simulation, rng) if is_given else {})
        return propose(Planes(spectrum), summarise(spectrum), Executor(), settings)[0], truth


def are_true(refined: Refinement, truth: PeakList) -> np.ndarray:
    """A true peak goes to one component within half a FWHM: the one most like it in height."""
    rows = refined.rows
    ppm = ppm_at(refined.planes.axes, rows["position"])
    distance = np.linalg.norm((truth.ppm[:, None] - ppm) / true_fwhm(truth)[:, None], axis=2)
    ratio = np.outer(1 / truth["height"], np.copysign(size_of(rows), rows["height"][:, 0]))
    ratio *= refined.model.noise.sd
    possible = (distance <= SAME_PEAK) & (ratio > 0)
    cost = distance + 2 * np.abs(np.log(np.abs(ratio) + 1e-9)).clip(max=4) - 20
    peak, row = linear_sum_assignment(cost * possible)
    return np.isin(np.arange(len(rows)), row[possible[peak, row]])


def _given_lines(
    simulation: Simulation, rng: np.random.Generator
) -> dict[AxisName, tuple[float, float, float]]:
    axes = frequency_axes(simulation.spectrum.axes)
    widths = np.median(true_fwhm(simulation.truth), axis=0) * rng.uniform(0.9, 1.1, len(axes))
    steps = np.abs([axis.step_ppm for axis in axes])
    widths = widths.clip(steps, steps * [axis.size / 3 for axis in axes])
    return {n + 1: (width, width, rng.uniform(0, 0.5)) for n, width in enumerate(widths.tolist())}
