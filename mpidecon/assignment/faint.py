"""Going back to a spectrum, for peaks that a blind search could not tell from noise."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.assignment.observed import C, sign_factor
from mpidecon.core.axis import ppm_at
from mpidecon.core.peaklist import PeakList, Table, texts
from mpidecon.core.periodic import turns
from mpidecon.core.spectrum import Source
from mpidecon.kernels.clustering import cluster_leaders, near_any
from mpidecon.kernels.mismatch import mismatch_at
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import peaks_in, size_of, unfitted
from mpidecon.model.lines import restored_calibration
from mpidecon.model.result import Result, grid_of, with_grid
from mpidecon.model.tables import OVERLAPPED, Tabulator, flag_words
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement import Strips, fit_held, inspect, search_strips
from mpidecon.references.aliasing import Folding

FAINTEST, FAINTEST_PREDICTED = 3.0, 2.3  # sd, of a fitted height
# In FWHM:
STEP, SAME_CANDIDATE = 0.1, 0.8
SAME_PEAK, SLACK = 0.4, 0.15
ROUNDS = 3
# Five in six of the predicted peaks are there, and per sd an eighth of those has a height.
PRIOR_ODDS = 5 / 8


class Predictions(NamedTuple):
    ppm: np.ndarray  # H, N and C, on the spectrum's own referencing; perhaps outside it
    sign: np.ndarray
    probability: np.ndarray  # that the shifts are right


class Reviewer:
    """`columns` are those of H, N and C in the result's list. No peak returns where `rejected`."""

    def __init__(
        self, result: Result, source: Source, columns: list[int], rejected: np.ndarray
    ) -> None:
        self.result, self.grid = result, grid_of(result)
        self.planes = Planes(source, self.grid.background)
        self.model = restored_calibration(self.grid).model
        self.folding = Folding.of(self.planes.axes)
        self.order = [number - 1 for number in result.settings["axis_order"]]
        self.axes = [self.order[column] for column in columns]
        self.fwhm = self.model.table.typical_fwhm
        self.taken = np.vstack([self.grid.peaks.position, rejected.reshape(-1, len(columns))])

    def candidates(
        self, amides: np.ndarray, executor: Executor
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The shifts, heights and significances of what is left in the strips of these amides.

        Nothing is known of the carbons yet, so these are evidence like any other peak.
        """
        proton, nitrogen, carbon = self.axes
        roots = self.folding.along([proton, nitrogen]).seen(self._points(amides)[:, self.axes[:C]])
        places = np.arange(0, self.planes.shape[carbon] - 1, STEP * self.fwhm[carbon])
        strips = Strips((proton, nitrogen), [carbon], places[:, None], FAINTEST, 0)
        found, significance = search_strips(
            self.planes, executor, self.model, strips, self.grid.peaks, roots
        )
        strength = significance * np.sign(found.height[:, 0])
        rows = np.unique(cluster_leaders(found.position / (SAME_CANDIDATE * self.fwhm), strength))
        rows = rows[~near_any(found.position[rows], self.taken, SAME_PEAK * self.fwhm)]
        ppm = ppm_at(self.planes.axes, found.position[rows])[:, self.axes]
        return ppm, found.height[rows, 0] * self.result.noise, significance[rows]

    def completed(self, wanted: Predictions, executor: Executor) -> tuple[Result, np.ndarray]:
        """With the predicted peaks that a fit confirms, at the end; and which those are.

        The listed peaks stay as they are, or the answer would shape the next run's evidence.
        """
        true = self._points(wanted.ppm)
        position = self.folding.observed(true)
        tried = np.flatnonzero(
            self.folding.shows(true) & ~near_any(position, self.taken, SAME_PEAK * self.fwhm)
        )
        leaders = cluster_leaders(
            position[tried] / (SAME_PEAK * self.fwhm), wanted.probability[tried]
        )
        tried = tried[np.unique(leaders)]
        rows = self._fitted(position[tried], executor)

        z = rows["height"][:, 0] / self._error_of(rows)
        inverts = [axis.half_dwell for axis in self.planes.axes]
        sign = wanted.sign * sign_factor(turns(true - position, self.folding.period), inverts)
        z = np.where(sign[tried], sign[tried] * z, np.abs(z))
        by_noise = np.exp(-(z.clip(0, 10) ** 2) / 2) / np.sqrt(2 * np.pi)
        probability = wanted.probability[tried] * PRIOR_ODDS / (PRIOR_ODDS + by_noise)
        found = np.flatnonzero((z >= FAINTEST_PREDICTED) & (probability >= 0.5))
        found = found[np.argsort(-size_of(rows)[found], kind="stable")]
        rows = self._fitted(position[tried[found]], executor)
        rows["probability"] = probability[found]
        return self._with_predicted(rows), tried[found]

    def _points(self, ppm: np.ndarray) -> np.ndarray:
        points = np.zeros((len(ppm), len(self.axes)))
        for axis, shifts in zip(self.axes, ppm.T, strict=False):
            points[:, axis] = self.planes.axes[axis].point(shifts)
        return points

    def _fitted(self, position: np.ndarray, executor: Executor) -> np.ndarray:
        """Peaks at these places. Neighbours give way to them, unless they were placed by hand."""
        new = Peaks(position, np.zeros_like(position), np.ones((len(position), 1)))
        rows, count = unfitted(self.grid.peaks.plus(new)), len(self.result.peaks)
        rows["entry"] = np.arange(len(rows))
        rows["limits"][count:] = position[:, None] + np.outer([-SLACK, SLACK], self.fwhm)
        free = near_any(rows["position"], position, OVERLAPPED * self.fwhm)
        free[:count] &= np.isfinite(self.result.peaks["probability"])
        rows["unsettled"], rows["fixed"] = free, ~free
        rows = fit_held(self.planes, executor, self.model, rows, ROUNDS)
        rows = rows[np.argsort(rows["entry"])]
        return inspect(self.planes, executor, self.model, rows[count:], peaks_in(rows))

    def _error_of(self, rows: np.ndarray) -> np.ndarray:
        """Of the heights, with what the listed peaks leave by straying from their lines."""
        table, mismatch, position = self.model.table, self.model.mismatch, rows["position"].copy()
        left = mismatch_at(
            table, mismatch, self.grid.peaks, position, rows["height"].sum(axis=1), 0
        )
        return np.asarray(np.hypot(rows["height_error"][:, 0], left))

    def _with_predicted(self, predicted: np.ndarray) -> Result:
        old, count = self.result.peaks.table, len(self.result.peaks)
        rows = np.concatenate([unfitted(self.grid.peaks), predicted])
        tabulator = Tabulator(self.planes.axes, self.order, self.model)
        unfolded = np.zeros(rows["position"].shape, int)
        fresh = tabulator.peak_table(rows, np.full(len(rows), np.inf), unfolded)
        flags = tabulator.flags(rows, fresh["cluster"], unfolded)
        fresh["flags"] = flag_words(flags | {"predicted": np.ones(len(rows), bool)})
        fresh["id"] += old["id"].max() - count
        table: Table = {}
        for name, values in old.items():
            blank = texts([""] * len(rows)) if values.dtype == object else np.zeros(len(rows), int)
            column = fresh.get(name, blank * np.nan if values.dtype.kind == "f" else blank)
            table[name] = column if name == "cluster" else np.concatenate([values, column[count:]])
        doubtful = ~near_any(self.grid.doubtful.position, predicted["position"], self.fwhm / 2)
        result = with_grid(
            self.result, peaks=peaks_in(rows), doubtful=self.grid.doubtful.select(doubtful)
        )
        return replace(result, peaks=PeakList.from_table(table), doubtful=result.doubtful[doubtful])
