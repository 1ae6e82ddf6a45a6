"""Making noise independent, so that least squares is efficient and chi-square means what it says.

Windows and zero filling make neighbouring points share noise, by the same correlation along
every trace of an axis. So one small matrix per axis undoes it.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

# Both relative to the strongest component of the noise.
DAMPING = 0.05  # where the window has left little noise, errors of the line shape take over
NEGLIGIBLE = 0.02


@lru_cache(maxsize=512)
def whitener(correlation: tuple[float, ...], size: int, fwhm: float) -> np.ndarray:
    """W = (E + d)^(-1/2) V^T, where V E V^T is the correlation matrix of `size` points.

    Components that hold neither noise nor, for lines of this FWHM, signal are left out. So the
    more a spectrum is zero-filled, the fewer rows W has.
    """
    by_lag = np.zeros(max(size, len(correlation)))
    by_lag[: len(correlation)] = correlation
    points = np.arange(size)
    power, vectors = np.linalg.eigh(by_lag[np.abs(points[:, None] - points)])
    power, vectors = power[::-1].clip(0), vectors[:, ::-1]
    kept = max(np.count_nonzero(power > NEGLIGIBLE * power[0]), math.ceil(1.5 * size / fwhm) + 1)
    damped = np.maximum(power[:kept], DAMPING * power[0])
    return np.ascontiguousarray((vectors[:, :kept] / np.sqrt(damped)).T)


def along_each_axis(matrices: Sequence[np.ndarray], values: np.ndarray) -> np.ndarray:
    """Multiply `values[plane, ...]` by a matrix along each further axis, and flatten those."""
    planes = len(values)
    values = values.reshape(planes, -1).T
    for matrix in matrices:  # each step moves the first axis to the end
        values = values.reshape(matrix.shape[1], -1).T @ matrix.T
    return values.reshape(planes, -1)
