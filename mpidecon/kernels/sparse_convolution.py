"""Convolution of scattered sources with a line shape, by direct sums over runs of points.

A run is a stretch of consecutive points along the last axis. Each is blurred along that axis
once, and then added, with one weight for all other axes, to the runs around it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.jit import kernel

FAINTEST_TAP = 1e-3
DORMANT = 1e-4  # of its own point's intensity: a source this faint is left out of the sums


class Runs(NamedTuple):
    bounds: np.ndarray  # run r holds the points from bounds[r] to before bounds[r + 1]
    column: np.ndarray  # of each run's first point, along the last axis
    taps: np.ndarray  # the last axis's line, from one end to the other
    link_bounds: np.ndarray  # likewise, each run's share of the next two
    link_target: np.ndarray
    link_weight: np.ndarray


def runs_of(points: np.ndarray, lines: Sequence[np.ndarray]) -> Runs:
    """`points` are in row-major order, and `lines[axis]` is the line at lags 0, 1, ..."""
    step = points[1:] - points[:-1]
    step[:, -1] -= 1
    bounds = np.flatnonzero(np.concatenate([[True], step.any(axis=1), [True]]))
    firsts = points[bounds[:-1]]
    by_lag = np.zeros((len(lines), max(map(len, lines)) + 1), np.float32)
    for row, line in zip(by_lag, lines, strict=True):
        row[: len(line)] = line
    taps = np.concatenate([lines[-1][:0:-1], lines[-1]]).astype(np.float32)
    return Runs(bounds, firsts[:, -1].copy(), taps, *_link(firsts, bounds, by_lag))


@kernel
def _link(
    firsts: np.ndarray, bounds: np.ndarray, by_lag: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each run, the runs that it adds to, and the product of the other axes' lines there."""
    count, last = len(firsts), firsts.shape[1] - 1
    beyond = by_lag.shape[1] - 1
    link_bounds = np.zeros(count + 1, np.int64)
    target, weight = np.empty(16 * count, np.int32), np.empty(16 * count, np.float32)
    links = earliest = 0
    for run in range(count):
        if links + count > len(target):
            target, weight = doubled(target), doubled(weight)
        while last and by_lag[0, min(firsts[run, 0] - firsts[earliest, 0], beyond)] == 0:
            earliest += 1
        for other in range(earliest, count):
            product = np.float32(1)
            for axis in range(last):
                product *= by_lag[axis, min(abs(firsts[other, axis] - firsts[run, axis]), beyond)]
            if product >= FAINTEST_TAP:
                apart = firsts[other, last] - firsts[run, last]
                gap = (
                    max(
                        apart - (bounds[run + 1] - bounds[run]),
                        -apart - (bounds[other + 1] - bounds[other]),
                    )
                    + 1
                )
                if product * by_lag[last, min(max(gap, 0), beyond)] >= FAINTEST_TAP:
                    target[links], weight[links] = other, product
                    links += 1
            elif other > run and by_lag[0, min(firsts[other, 0] - firsts[run, 0], beyond)] == 0:
                break
        link_bounds[run + 1] = links
    return link_bounds, target, weight


@kernel
def doubled(values: np.ndarray) -> np.ndarray:
    longer = np.empty(2 * len(values), values.dtype)
    for index in range(len(values)):
        longer[index] = values[index]
    return longer


@kernel
def convolve_runs(
    runs: Runs, sources: np.ndarray, intensity: np.ndarray, model: np.ndarray
) -> None:
    """Fill `model` with the convolution at every point. Most sources soon fall dormant."""
    bounds, column, taps, link_bounds, link_target, link_weight = runs
    reach = len(taps) // 2
    blurred = np.zeros(len(sources) + 2 * reach, np.float32)
    model[:] = 0
    for run in range(len(column)):
        length = bounds[run + 1] - bounds[run]
        awake = False
        for index in range(length):
            source = sources[bounds[run] + index]
            if source > DORMANT * intensity[bounds[run] + index]:
                awake = True
                window = blurred[index:]
                for tap in range(len(taps)):
                    window[tap] += source * taps[tap]
        if not awake:
            continue
        for link in range(link_bounds[run], link_bounds[run + 1]):
            other, weight = link_target[link], link_weight[link]
            shift = column[other] - column[run] + reach
            first, stop = (
                max(0, -shift),
                min(bounds[other + 1] - bounds[other], length + 2 * reach - shift),
            )
            # Unsigned, or every access would test for an index that counts from the end.
            to, source_at = np.uint64(bounds[other] + first), np.uint64(shift + first)
            for step in range(np.uint64(max(stop - first, 0))):
                model[to + step] += weight * blurred[source_at + step]
        blurred[: length + 2 * reach] = 0
