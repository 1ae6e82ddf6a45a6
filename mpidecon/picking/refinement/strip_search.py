"""Matched filters on the residual, at chosen places along the strips of chosen roots."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.decomposition import MISMATCH_SIGNIFICANCE
from mpidecon.kernels.lines import NEGLIGIBLE, lines_along, reach_into
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.mismatch import mismatch_at
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.parallel.executor import Executor
from mpidecon.partition.groups import BOX_REACH
from mpidecon.partition.planes import Planes

STRIPS_PER_TASK, MOST_TASKS = 8, 128
WORTH_FITTING = 0.5  # of what a peak needs: neighbours have absorbed part of it


class Strips(NamedTuple):
    """A root is a place on two axes. Its strip runs along the others."""

    root_axes: tuple[int, int]
    other_axes: list[int]
    places: np.ndarray  # on the other axes
    significance: float
    least_height: float


class Filters(NamedTuple):
    """Matched filters along one axis, over `size` points from `start`."""

    axis: int
    start: int
    size: int
    weights: np.ndarray  # [position, point]
    norm: np.ndarray  # the response of each to its own line, at height 1

    def lines(self, table: LineTable, peaks: Peaks) -> np.ndarray:
        position, broadening = (part[:, self.axis].copy() for part in peaks[:2])
        return lines_along(table, self.axis, position, broadening, self.start, self.size)


def search_strips(
    planes: Planes,
    executor: Executor,
    model: SignalModel,
    strips: Strips,
    peaks: Peaks,
    roots: np.ndarray,
) -> tuple[Peaks, np.ndarray]:
    """Typical lines that the `peaks` leave unexplained, and their significance in sd."""
    roots = roots[np.lexsort((roots // planes.chunk[list(strips.root_axes)]).T)]
    batches = np.array_split(roots, min(1 + len(roots) // STRIPS_PER_TASK, MOST_TASKS))
    results = executor.map("search", _probe_strips, batches, planes, model, strips, peaks)
    nothing = peaks.select(np.empty(0, int)), np.empty(0)
    found, significance = zip(nothing, *(one for batch in results for one in batch), strict=True)
    return Peaks.plus(*found), np.concatenate(significance)


def _probe_strips(
    planes: Planes, model: SignalModel, strips: Strips, peaks: Peaks, roots: np.ndarray
) -> list[tuple[Peaks, np.ndarray]]:
    if not len(strips.places):
        return []
    others = [
        _filters(planes, model, axis, along)
        for axis, along in zip(strips.other_axes, strips.places.T, strict=True)
    ]
    return [_probe_strip(planes, model, strips, peaks, others, root) for root in roots]


def _filters(planes: Planes, model: SignalModel, axis: int, position: np.ndarray) -> Filters:
    reach = BOX_REACH[len(planes.axes)] * model.table.typical_fwhm
    low, high = planes.box_around(position.min() - reach, position.max() + reach)
    start, size = int(low[axis]), int(high[axis] - low[axis])
    lines, norm = model.matched_filters(axis, start, size, position.copy())
    return Filters(axis, start, size, lines @ model.whitener(axis, size), norm)


def _probe_strip(
    planes: Planes,
    model: SignalModel,
    strips: Strips,
    peaks: Peaks,
    others: list[Filters],
    root: np.ndarray,
) -> tuple[Peaks, np.ndarray]:
    """Fit a typical line to the residual at every place of one strip."""
    own = [
        _filters(planes, model, axis, along)
        for axis, along in zip(strips.root_axes, root[:, None], strict=True)
    ]
    start, shape = np.array([(one.start, one.size) for one in sorted(own + others)]).T.copy()
    near = peaks.select(reach_into(model.table, peaks, start, shape) >= NEGLIGIBLE)

    # Filters and lines are outer products, so the root's axes are filtered out first.
    values, weight = planes.read_scaled(start, start + shape, model.noise), near.height
    for one in sorted(own, reverse=True):
        values = np.moveaxis(values, 1 + one.axis, -1) @ one.weights[0]
        weight = weight * (one.lines(model.table, near) @ one.weights.T)
    felt = np.abs(weight).max(axis=1) >= NEGLIGIBLE
    first, *second = sorted(others)
    down, *across = (one.lines(model.table, near.select(felt)) for one in sorted(others))
    drawn = down.T * weight[felt].T[:, None] @ (across[0] if across else np.ones((len(down), 1)))
    matched = first.weights @ (values.reshape(drawn.shape) - drawn)
    matched = (matched * second[0].weights if second else matched).sum(axis=2).T

    position = np.empty((len(matched), len(planes.axes)))
    position[:, strips.root_axes], position[:, strips.other_axes] = root, strips.places
    norm = reduce(np.multiply, [one.norm for one in own + others])
    size, noise = np.abs(matched).max(axis=1), model.noise.at(position)
    tall = size > np.maximum(strips.significance, strips.least_height * norm) * noise
    found = Peaks(position, np.zeros_like(position), matched / norm[:, None]).select(tall)
    mismatch = mismatch_at(
        model.table, model.mismatch, near, found.position, found.height.sum(axis=1), 0
    )
    mismatch *= WORTH_FITTING * MISMATCH_SIGNIFICANCE * norm[tall]
    clear = size[tall] > np.hypot(strips.significance * noise[tall], mismatch)
    return found.select(clear), (size / noise)[tall][clear]
