"""Fit every cluster, drop what the data do not support and add what they ask for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mpidecon.kernels.clustering import near_any
from mpidecon.kernels.decomposition import EXPECTED_PLACE, EXPECTED_SIGNIFICANCE
from mpidecon.kernels.mismatch import LEAST_MISMATCH
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.kernels.pedestals import SmoothLine
from mpidecon.model.components import peaks_in, size_of, unfitted
from mpidecon.model.lines import Calibration
from mpidecon.parallel.executor import Executor
from mpidecon.partition.plan import Plan
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement.group_fit import Deciding
from mpidecon.picking.refinement.pair_search import search_pairs
from mpidecon.picking.refinement.recalibration import recalibrate
from mpidecon.picking.refinement.residual_search import search_residual
from mpidecon.picking.refinement.rounds import fit_round
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey import Survey
from mpidecon.references.reference import Reference

SAME_PLACE = 0.45  # FWHM
SETTLING_ROUNDS = 3
MOST_RECALIBRATIONS = 3
STILL_FALLING = 0.9
PAYING = 0.75  # of the mismatch before a recalibration
BROAD = 0.7  # a broadening: twice the typical width


@dataclass
class Refinement:
    """The global table of peaks, and the steps that improve it."""

    planes: Planes
    executor: Executor
    survey: Survey
    plan: Plan
    calibration: Calibration
    rows: np.ndarray
    pedestals: Sequence[SmoothLine] = ()  # which are part of the planes' background
    expected: np.ndarray = field(init=False)  # positions at which symmetry predicts a peak
    _tried: np.ndarray = field(init=False)  # faint candidates, which would only fail again

    def __post_init__(self) -> None:
        self.expected = np.empty((0, len(self.planes.axes)))
        self._tried = self.rows["position"][size_of(self.rows) < self.survey.threshold]

    @property
    def model(self) -> SignalModel:
        return self.calibration.model

    def steps(
        self, settings: Settings, reference: Reference | None, *, learn: bool
    ) -> list[Callable[[], None]]:
        """Nothing is added until the lines are well known, lest their errors be taken for peaks."""
        if not (settings.refine and self.plan.blocks):
            return []
        grow = partial(self._fit, grow=True)
        return [
            *([self._recalibrate] if learn else []),
            self._search,
            grow,
            *([self._recalibrate_while_it_pays] if learn else []),
            self._search,
            grow,
            *([partial(self._seek_pairs, reference)] if reference and settings.symmetric else []),
            *[grow] * SETTLING_ROUNDS,
            self.prune,
        ]

    def leniency(self, position: np.ndarray) -> np.ndarray:
        """The share of the threshold that a peak needs at each place."""
        near = near_any(position, self.expected, EXPECTED_PLACE * self.model.table.typical_fwhm)
        return np.where(near, EXPECTED_SIGNIFICANCE, 1.0)

    def prune(self) -> None:
        """A very broad line starts as many components, and each round can only join neighbours."""
        count = np.inf
        while len(self.rows) < STILL_FALLING * count:
            count = len(self.rows)
            self._fit(grow=False)

    def _fit(self, *, grow: bool) -> None:
        rules = Deciding(self.survey.significance, self.survey.area.floor, grow, self.expected)
        self.rows = fit_round(self.planes, self.executor, self.model, rules, self.rows)

    def _recalibrate(self) -> None:
        if not len(self.rows):
            return
        old = self.model.table
        self.calibration = recalibrate(
            self.planes, self.executor, self.calibration, peaks_in(self.rows)
        )
        self.rows["broadening"] = self.model.table.carried_over(self.rows["broadening"], old)
        # Broad lines change most with the shape, and would leave a residual that seems to be peaks.
        self.rows["unsettled"] = self.rows["broadening"].max(axis=1) > BROAD
        self.prune()
        self.rows["unsettled"] = ~self.rows["fixed"]

    def _recalibrate_while_it_pays(self) -> None:
        """In a crowd, missing peaks pass for mismatch, which keeps them from being added."""
        for _ in range(MOST_RECALIBRATIONS):
            mismatch = self.model.core_mismatch
            reducible = mismatch - LEAST_MISMATCH[0] * len(self.model.mismatch) ** 0.5
            # An error that stays well under the noise on strong peaks hides nothing.
            if not len(self.rows) or reducible * np.quantile(size_of(self.rows), 0.75) < 0.5:
                return
            self._fit(grow=True)
            self._recalibrate()
            if self.model.core_mismatch > PAYING * mismatch:
                return
            self._fit(grow=True)

    def _search(self) -> None:
        found = search_residual(
            self.planes, self.executor, self.model, self.plan, peaks_in(self.rows)
        )
        faint = np.abs(found.height).max(axis=1) < self.survey.threshold
        self._add(found.select(~(faint & self._near(found.position, self._tried))))
        self._tried = np.concatenate([self._tried, found.position[faint]])

    def _seek_pairs(self, reference: Reference) -> None:
        found, self.expected = search_pairs(
            self.planes, self.executor, self.model, self.survey, reference, self.rows
        )
        self._add(found)

    def _add(self, found: Peaks) -> None:
        found = found.select(self.plan.area.regions.near(found.position, self.plan.area.margin))
        new = found.select(~self._near(found.position, self.rows["position"]))
        self.rows = np.concatenate([self.rows, unfitted(new)], dtype=self.rows.dtype)

    def _near(self, position: np.ndarray, others: np.ndarray) -> np.ndarray:
        return near_any(position, others, SAME_PLACE * self.model.table.typical_fwhm)
