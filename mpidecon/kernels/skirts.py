"""The skirts of tall peaks: most points above the floor, yet only tails and ringing."""

import numpy as np

from mpidecon.kernels.jit import inner_kernel, kernel
from mpidecon.kernels.lineshape import CENTRE, TYPICAL_ROW, LineTable

SKIRT_HEIGHT = 0.08  # of the peak
SKIRT_RADIUS = 2.5  # FWHM
TAIL_MARGIN = 3.0  # times the typical line's tail, since the peak's own is not known yet


def in_skirts(table: LineTable, points: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Which points are far lower than a maximum beside them, or than one whose tail they lie on.

    `points` are in row-major order, and `size` is the absolute value there.
    """
    tall = np.flatnonzero(SKIRT_HEIGHT * size > size.min(initial=np.inf))
    if not len(tall):
        return np.zeros(len(points), bool)
    extent = points.max(axis=0) + 2  # a margin, so that no row runs on into the next
    strides = np.append(np.cumprod(extent[:0:-1])[::-1], 1)
    keys = points @ strides
    for step in (*strides, *-strides):
        beside = np.searchsorted(keys, keys[tall] + step).clip(max=len(keys) - 1)
        tall = tall[(keys[beside] != keys[tall] + step) | (size[beside] <= size[tall])]
    return _below_maxima(table, points, size, tall[np.argsort(-size[tall], kind="stable")])


@kernel
def _below_maxima(
    table: LineTable, points: np.ndarray, size: np.ndarray, maxima: np.ndarray
) -> np.ndarray:
    """The maxima are sifted once for each row of points, by all axes but the last."""
    below, last = np.zeros(len(points), np.bool_), points.shape[1] - 1
    near, distances, tails = np.empty_like(maxima), np.empty(len(maxima)), np.empty(len(maxima))
    count, faintest = 0, np.inf
    for point in range(len(points)):
        faintest = min(faintest, size[point])
    for point in range(len(points)):
        begins_row = point == 0
        for axis in range(last):
            begins_row |= points[point, axis] != points[point - 1, axis]
        if begins_row:
            count = 0
            for top in maxima:
                distance, tail = 0.0, TAIL_MARGIN * size[top]
                for axis in range(last):
                    squared, share = _apart(table, axis, points[point, axis] - points[top, axis])
                    distance, tail = distance + squared, tail * share
                if distance <= SKIRT_RADIUS**2 or tail > faintest:
                    near[count], distances[count], tails[count] = top, distance, tail
                    count += 1
        for n in range(count):
            if below[point] or SKIRT_HEIGHT * size[near[n]] <= size[point]:
                break
            squared, share = _apart(table, last, points[point, last] - points[near[n], last])
            below[point] = (
                distances[n] + squared <= SKIRT_RADIUS**2 or tails[n] * share > size[point]
            )
    return below


@inner_kernel
def _apart(table: LineTable, axis: int, gap: int) -> tuple[float, float]:
    """The squared gap in FWHM, and the most that the typical line is there."""
    column = min(int(max(abs(gap) - 0.5, 0.0) / table.step[axis]), CENTRE)
    return (gap / table.fwhm[axis, TYPICAL_ROW]) ** 2, table.tail[axis, TYPICAL_ROW, column]
