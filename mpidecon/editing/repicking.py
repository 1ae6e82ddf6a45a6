"""Picking one region of a finished result again, perhaps with other lines or another threshold."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpidecon.core.axis import Axis, AxisName
from mpidecon.core.chunks import ChunkSummary, chunk_grid, chunk_shape, scan_slab, slabs
from mpidecon.core.peaklist import rows_of
from mpidecon.core.spectrum import Box, Source, box_between, box_shape, box_start
from mpidecon.editing.revising import Found, Reviser
from mpidecon.kernels.clustering import near_any
from mpidecon.kernels.lines import NEGLIGIBLE, reach_into
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.lines import Calibration, Voigt, given_lines, line_shapes, shape_of
from mpidecon.parallel.executor import Executor
from mpidecon.partition.plan import REGION_MARGIN
from mpidecon.picking.pipeline import Known, pick_source
from mpidecon.picking.refinement import recalibrate
from mpidecon.picking.settings import Settings

INHERITED = (
    "sign",
    "exclude",
    "fac",
    "squash",
    "iterations",
    "convergence",
    "refine",
    "axis_order",
)


@dataclass(frozen=True, eq=False)
class SurveyedIn:
    """A source whose chunks count as empty outside a box, and so are not read."""

    source: Source
    start: np.ndarray  # along the frequency axes
    stop: np.ndarray

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.source.axes

    def read(self, box: Box) -> np.ndarray:
        return self.source.read(box)

    @cached_property
    def summary(self) -> ChunkSummary:
        edges, size = np.array(chunk_shape(self.axes)), np.array([a.size for a in self.axes])
        start, stop, along = 0 * size, size.copy(), [not axis.series for axis in self.axes]
        start[along], stop[along] = self.start, self.stop
        start, stop = start // edges * edges, np.minimum(-(-stop // edges) * edges, size)
        grid = chunk_grid(self.axes)
        summary = ChunkSummary(np.zeros(grid, "f4"), np.zeros(grid, "f4"), np.zeros(grid, "u8"))
        for slab in slabs((stop - start).tolist(), edges.tolist()):
            first = start + box_start(slab)
            end = first + box_shape(slab)
            part = scan_slab(self.source, box_between(first, end))[1]
            chunks = box_between(first // edges, -(-end // edges))
            for name, values in vars(part).items():
                getattr(summary, name)[chunks] = values.reshape(box_shape(chunks))
        return summary


def repicked(
    reviser: Reviser, box: np.ndarray, held: np.ndarray, threshold: float, voigt: Voigt
) -> Found:
    """What `pick` finds in a box. The list's peaks outside it stay, as do those that are `held`."""
    planes, used = reviser.planes, reviser.result.settings
    region: dict[AxisName, tuple[float, float]] = {
        number: (float(axis.ppm(low)), float(axis.ppm(high)))
        for number, (axis, low, high) in enumerate(zip(planes.axes, *box, strict=True), start=1)
    }
    inherited = {name: used[name] for name in INHERITED if name in used}
    settings = Settings(threshold=threshold, regions=[region], voigt=voigt, **inherited)
    calibration = _with_given_lines(reviser, settings)
    table = calibration.model.table

    replaces = np.setdiff1d(reviser.rows_in(box), np.flatnonzero(held))
    margin = REGION_MARGIN * table.typical_fwhm
    start, stop = planes.box_around(box[0] - margin, box[1] + margin)
    fixed = _on_lines(reviser.others(replaces), reviser.calibration.model.table, table)
    fixed = fixed.select(reach_into(table, fixed, start, stop - start) >= NEGLIGIBLE)
    source = SurveyedIn(reviser.source, start, stop)
    picked = pick_source(
        source, Executor(), settings, known=Known(calibration, fixed, planes.background)
    )

    new = ~near_any(picked.listed, fixed.position, 1e-6 * table.typical_fwhm)
    series = picked.result.series
    return Found(
        picked.result.peaks[new], series and rows_of(series, new.repeat(planes.count)), replaces
    )


def _with_given_lines(reviser: Reviser, settings: Settings) -> Calibration:
    """As in a pick, how far real lines stray from a given one is measured on the best peaks."""
    axes, known = reviser.planes.axes, reviser.calibration
    if not (given := given_lines(axes, settings.voigt)):
        return known
    shapes = line_shapes(known.model.table, axes)
    for axis, line in given.items():
        shapes[axis] = shape_of(line, axes[axis])
    lines = tuple(given.get(axis, line) for axis, line in enumerate(known.lines))
    model = replace(known.model, table=LineTable.of(shapes), mismatch=known.model.mismatch.copy())
    if reviser.count:
        peaks = _on_lines(reviser.peaks, known.model.table, model.table)
        measured = recalibrate(reviser.planes, Executor(), Calibration(lines, model), peaks)
        model.mismatch[list(given)] = measured.model.mismatch[list(given)]
    return Calibration(lines, replace(model))


def _on_lines(peaks: Peaks, old: LineTable, new: LineTable) -> Peaks:
    return peaks._replace(broadening=new.carried_over(peaks.broadening, old))
