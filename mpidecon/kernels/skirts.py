"""The skirts of tall peaks: most points above the floor, yet only tails and ringing."""

import numpy as np

from mpidecon.kernels.jit import kernel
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
    below = np.zeros(len(points), np.bool_)
    tails, step = table.tail, table.step
    for point in range(len(points)):
        for top in maxima:
            if below[point] or SKIRT_HEIGHT * size[top] <= size[point]:
                break
            distance, tail = 0.0, TAIL_MARGIN * size[top]
            for axis in range(points.shape[1] - 1, -1, -1):
                gap = abs(points[point, axis] - points[top, axis])
                distance += (gap / table.fwhm[axis, TYPICAL_ROW]) ** 2
                column = min(int(max(gap - 0.5, 0.0) / step[axis]), CENTRE)
                tail *= tails[axis, TYPICAL_ROW, column]
                if distance > SKIRT_RADIUS**2 and tail <= size[point]:
                    break
            else:
                below[point] = True
    return below
