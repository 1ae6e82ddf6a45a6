"""Fit every cluster, drop what the data do not support and add what they ask for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from mpidecon.kernels.clustering import near_any
from mpidecon.kernels.mismatch import LEAST_MISMATCH
from mpidecon.kernels.noise import heavy_tail_limit
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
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
from mpidecon.picking.survey.traces import residual_columns
from mpidecon.references.reference import Reference

SAME_PLACE = 0.45  # FWHM
SETTLING_ROUNDS = 3
CLEAR_OF_SPIKES, MOST_RAISED = 1.7, 3.0  # times the threshold for Gaussian noise
MOST_RECALIBRATIONS = 3


@dataclass
class Refinement:
    """The global table of peaks, and the steps that improve it."""

    planes: Planes
    executor: Executor
    survey: Survey
    plan: Plan
    calibration: Calibration
    rows: np.ndarray
    heavy_tails: bool = False
    near_misses: np.ndarray = field(init=False)
    expected: np.ndarray = field(init=False)  # positions at which symmetry predicts a peak
    _tried: np.ndarray = field(init=False)  # faint candidates, which would only fail again

    def __post_init__(self) -> None:
        self.near_misses = self.rows[:0]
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
        prune, grow = partial(self._fit, grow=False), partial(self._fit, grow=True)
        return [
            prune,
            *([self._recalibrate] if learn else []),
            *([partial(self._follow_heavy_tails, settings)] if self.survey.spiky else []),
            self._search,
            grow,
            *([self._recalibrate_while_it_pays] if learn else []),
            self._search,
            grow,
            *([partial(self._seek_pairs, reference)] if reference and settings.symmetric else []),
            *[grow] * SETTLING_ROUNDS,
            prune,
        ]

    def _fit(self, *, grow: bool) -> None:
        rules = Deciding(self.survey.significance, self.survey.area.floor, grow, self.expected)
        self.rows, near_misses = fit_round(self.planes, self.executor, self.model, rules, self.rows)
        self.near_misses = np.concatenate([near_misses, self.near_misses], dtype=self.rows.dtype)

    def _recalibrate(self) -> None:
        if not len(self.rows):
            return
        old = self.model.table
        self.calibration = recalibrate(
            self.planes, self.executor, self.calibration, peaks_in(self.rows)
        )
        self.rows["broadening"] = self.model.table.carried_over(self.rows["broadening"], old)
        self.rows["unsettled"] = ~self.rows["fixed"]
        self.near_misses["broadening"] = 0  # they refer to the old lines

    def _recalibrate_while_it_pays(self) -> None:
        """In a crowd, missing peaks pass for mismatch, which keeps them from being added."""
        previous = np.inf
        for _ in range(MOST_RECALIBRATIONS):
            mismatch = self.model.core_mismatch
            reducible = mismatch - LEAST_MISMATCH[0] * len(self.model.mismatch) ** 0.5
            # An error that stays well under the noise on strong peaks hides nothing.
            if not len(self.rows) or reducible * np.quantile(size_of(self.rows), 0.75) < 0.5:
                return
            if mismatch > 0.8 * previous:
                return
            previous = mismatch
            self._fit(grow=True)
            self._recalibrate()
            self._fit(grow=True)

    def _follow_heavy_tails(self, settings: Settings) -> None:
        """Raise the bars if spikes remain everywhere once the clear peaks are subtracted."""
        survey = self.survey
        clear = peaks_in(self.rows[size_of(self.rows) > CLEAR_OF_SPIKES * survey.significance])
        limit = heavy_tail_limit(
            residual_columns(self.planes, self.executor, self.model, clear),
            survey.independent_values,
        )
        self.heavy_tails = limit is not None
        if limit and settings.threshold is None:
            limit = round(min(max(limit, survey.threshold), MOST_RAISED * survey.threshold), 2)
            self.survey = replace(survey, threshold=limit, significance=limit)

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
