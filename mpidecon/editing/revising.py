"""Fitting a few peaks of a finished result again, with all its other peaks held."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList, Table
from mpidecon.core.spectrum import Source
from mpidecon.editing.modelling import Modelled
from mpidecon.fitting.from_region import fit_region, inside
from mpidecon.fitting.listing import fitted_table
from mpidecon.fitting.settings import FitSettings
from mpidecon.fitting.shapes import Shapes, tuned
from mpidecon.fitting.upsampling import Grid
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import NO_ENTRY, fitted, peaks_in, strongest_first, unfitted
from mpidecon.model.drawing import Difference, model_spectrum
from mpidecon.model.lines import Calibration, restored_calibration
from mpidecon.model.result import Result, grid_of, is_tracked, with_grid
from mpidecon.model.tables import Tabulator
from mpidecon.parallel.executor import Executor
from mpidecon.partition.groups import BOX_REACH, LEAST_REACH, Group
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement import inspect, patch_of

RIM = 0.7  # FWHM


class Found(NamedTuple):
    """Peaks that are to take the place of some rows of the list."""

    peaks: PeakList
    series: Table | None
    replaces: np.ndarray


class ClusterFit(NamedTuple):
    found: Found | None  # None for the cluster as it is listed
    model: SignalModel
    components: Peaks
    start: np.ndarray
    values: np.ndarray  # [plane, *box] in noise sd, less the peaks outside
    counts: Table | None


@dataclass(frozen=True, eq=False)
class Reviser:
    """Boxes are [lowest, highest] x axis in points."""

    result: Result
    source: Source  # of a tracked series, only the first plane
    listed: Modelled
    count: int  # of the list's rows, which are the first of its model

    @cached_property
    def planes(self) -> Planes:
        return Planes(self.source, grid_of(self.result).background)

    @cached_property
    def calibration(self) -> Calibration:
        return restored_calibration(grid_of(self.result))

    @cached_property
    def peaks(self) -> Peaks:
        """A row per row of the list, in the noise sd of each plane."""
        scale = self.calibration.model.noise.plane_scale
        own = self.listed.peaks.select(np.arange(self.count))
        return own._replace(height=own.height[:, : len(scale)] / scale)

    def others(self, rows: np.ndarray) -> Peaks:
        return self.peaks.select(np.setdiff1d(np.arange(self.count), rows))

    def placed(self, position: np.ndarray, slack: float, replaces: np.ndarray) -> Found:
        """One peak, within `slack` FWHM of a position."""
        model, others = self.calibration.model, self.others(replaces)
        fwhm = model.table.typical_fwhm
        reach = np.maximum((BOX_REACH[len(fwhm)] + slack) * fwhm, LEAST_REACH)
        start, stop = self.planes.box_around(position - reach, position + reach)
        patch, _ = patch_of(self.planes, model, others, Group(np.empty(0, int), start, stop))
        limits = np.array([[position - slack * fwhm, position + slack * fwhm]])
        rows = fitted(patch.fit(np.append(position, 0 * position)[None], limits))
        if not slack:
            rows["position_error"] = np.nan
        return self._found(self.planes, model, rows, others, replaces)

    def rows_in(self, box: np.ndarray) -> np.ndarray:
        """Without the tracked peaks that only later planes show."""
        is_absent = is_tracked(self.result) & ~self.peaks.height.any(axis=1)
        return np.flatnonzero(inside(unfitted(self.peaks), box) & ~is_absent)

    def members(self, box: np.ndarray) -> np.ndarray:
        """The rows in a box, but for those of which it shows too little to fit them."""
        is_cut = box != [0 * self.planes.shape, self.planes.shape - 1]
        margin = np.minimum(RIM * self.calibration.model.table.typical_fwhm, (box[1] - box[0]) / 4)
        inner = box + np.where(is_cut, margin, -1) * [[1], [-1]]
        return self.rows_in(inner)

    def cluster(self, box: np.ndarray, members: np.ndarray, settings: FitSettings) -> ClusterFit:
        """REDEN's decomposition of a box. Without a count, its peaks stay as they are listed."""
        planes, rows = self._without(self.others(members)), unfitted(self.peaks.select(members))
        model, found, counts = self.calibration.model, None, None
        if settings.counts:
            model, rows, counts = self._decomposed(planes, rows, box, settings)
            # With `denoise`, the peaks beside the main cluster come back as they were.
            spared = rows[rows["entry"] == NO_ENTRY]
            same = (self.peaks.position[members, None] == spared["position"]).all(axis=2)
            new = strongest_first(rows[rows["entry"] != NO_ENTRY])
            found = self._found(planes, model, new, peaks_in(spared), members[~same.any(axis=1)])
            rows = np.concatenate([new, spared], dtype=rows.dtype)
        start, stop = planes.box_around(*box)
        values = planes.read_scaled(start, stop, model.noise)
        return ClusterFit(found, model, peaks_in(rows), start, values, counts)

    def _decomposed(
        self, planes: Planes, listed: np.ndarray, box: np.ndarray, settings: FitSettings
    ) -> tuple[SignalModel, np.ndarray, Table | None]:
        grid, shapes = Grid(planes, 1), Shapes.named(settings.shape, planes.axes, self.calibration)
        widths = self.calibration.model.table.fwhm_of(listed["broadening"])

        def fit(shapes: Shapes) -> tuple[SignalModel, np.ndarray, Table | None]:
            model, rows = shapes.calibration().model, listed.copy()
            table, scale = model.table, settings.width_scale
            rows["entry"] = np.arange(len(rows))
            rows["broadening"] = table.broadening_of(scale * widths)
            start = table.broadening_of(scale * table.typical_fwhm[None])[0]
            return model, *fit_region(
                grid, model, rows, box, settings, start, self.result.threshold
            )

        model, rows, counts = fit(shapes)
        if settings.skew or settings.shape == "pseudo-voigt":
            rows["unsettled"] = True
            return fit(tuned(shapes, settings.skew, Executor(), grid, rows))
        return model, rows, counts

    def _without(self, peaks: Peaks) -> Planes:
        """Neighbours keep the result's line, whichever shape is tried beside them."""
        scale = self.calibration.model.noise.plane_scale
        drawn = with_grid(self.result, peaks=peaks._replace(height=peaks.height * scale))
        return Planes(
            Difference(self.source, model_spectrum(replace(drawn, axes=self.source.axes))),
            self.planes.background,
        )

    def _found(
        self,
        planes: Planes,
        model: SignalModel,
        rows: np.ndarray,
        others: Peaks,
        replaces: np.ndarray,
    ) -> Found:
        if not np.isfinite(rows["height"]).all():
            raise InputError("the fit has failed; try another place or count")
        rows = inspect(planes, Executor(), model, rows, others.plus(peaks_in(rows)))
        for row, position in enumerate(rows["position"]):  # with the neighbours, as in a pick
            start, stop = planes.box_around(position, position)
            values = self.planes.read_as_stored(tuple(map(slice, start, stop)))
            rows["data_height"][row] = values[0].item()
        order = [number - 1 for number in self.result.settings["axis_order"]]
        tabulator, fold = Tabulator(planes.axes, order, model), np.zeros_like(rows["position"], int)
        table = fitted_table(tabulator, rows, model, self.result.threshold, fold)
        series = tabulator.series_table(rows, table) if planes.count > 1 else None
        return Found(PeakList.from_table(table), series, replaces)
