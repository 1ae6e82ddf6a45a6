"""Making noise independent, so that least squares is efficient and chi-square means what it says.

Windows and zero filling make neighbouring points share noise, by the same correlation along
every trace of an axis. So one small matrix per axis undoes it.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

NEGLIGIBLE = 0.02  # of the strongest component of the noise


@lru_cache(maxsize=512)
def whitener(correlation: tuple[float, ...], size: int, fwhm: float, damping: float) -> np.ndarray:
    """W = max(E, damping x max E)^(-1/2) V^T, for the correlation matrix V E V^T of a trace.

    Components that hold neither noise nor, for lines of this FWHM, signal are left out. So the
    more a spectrum is zero-filled, the fewer rows W has.
    """
    power, vectors = np.linalg.eigh(correlation_matrix(correlation, size))
    power, vectors = power[::-1].clip(0), vectors[:, ::-1]
    kept = max(np.count_nonzero(power > NEGLIGIBLE * power[0]), math.ceil(1.5 * size / fwhm) + 1)
    damped = np.maximum(power[:kept], damping * power[0])
    return np.ascontiguousarray((vectors[:, :kept] / np.sqrt(damped)).T)


def correlation_matrix(correlation: tuple[float, ...], size: int) -> np.ndarray:
    by_lag, points = np.zeros(max(size, len(correlation))), np.arange(size)
    by_lag[: len(correlation)] = correlation
    return np.asarray(by_lag[np.abs(points[:, None] - points)])


def along_each_axis(matrices: Sequence[np.ndarray], values: np.ndarray) -> np.ndarray:
    """Multiply `values[plane, ...]` by a matrix along each further axis, and flatten those."""
    planes = len(values)
    values = values.reshape(planes, -1).T
    for matrix in matrices:  # each step moves the first axis to the end
        values = values.reshape(matrix.shape[1], -1).T @ matrix.T
    return values.reshape(planes, -1)
