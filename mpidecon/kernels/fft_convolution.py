"""Convolution of scattered sources with a line shape, by threaded FFTW."""

import math
import threading
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

POINTS_PER_THREAD = 1 << 15  # smaller transforms lose by being split
PLANS_KEPT = 4

_this_thread = threading.local()


class FftConvolution:
    """Maps sources at `points` to their convolution with the lines, at the same points.

    FFTW rounds differently on different numbers of threads. The transforms are therefore done in
    double precision, and rounding the result to single precision removes the difference.
    """

    def __init__(self, points: np.ndarray, lines: Sequence[np.ndarray], threads: int) -> None:
        extent = points.max(axis=0) + 1
        shape = tuple(fast_size(n + len(line) - 1) for n, line in zip(extent, lines, strict=True))
        threads = max(1, min(threads, math.prod(shape) // POINTS_PER_THREAD))
        self._forward, self._backward = _plans(shape, threads)
        self._places = np.ravel_multi_index(tuple(points.T), shape)
        self._forward.input_array[...] = 0
        gains = [_gain(line, size) for line, size in zip(lines, shape, strict=True)]
        gains[-1] = gains[-1][: shape[-1] // 2 + 1]
        self._gain = reduce(np.multiply.outer, gains) / math.prod(shape)

    def __call__(self, sources: np.ndarray) -> np.ndarray:
        self._forward.input_array.reshape(-1)[self._places] = sources
        self._forward.execute()
        self._forward.output_array[...] *= self._gain
        self._backward.execute()
        return self._backward.output_array.reshape(-1)[self._places].astype(np.float32)


def fast_size(size: int) -> int:
    """The next of 2^n x (1, 1.25, 1.5): few enough sizes that plans are used again."""
    power = 1 << max(0, int(size - 1).bit_length() - 3)
    return next(factor * power for factor in (4, 5, 6, 8) if factor * power >= size)


def _gain(line: np.ndarray, size: int) -> np.ndarray:
    """The transform of a symmetric line, which is real."""
    return 2 * np.fft.fft(line, size).real - line[0]


def _plans(shape: tuple[int, ...], threads: int) -> tuple[Any, Any]:
    """A plan owns its arrays, so each thread keeps its own. Estimated plans are repeatable."""
    import pyfftw  # slow to import, and spectra of small islands never need it

    plans = vars(_this_thread).setdefault("plans", {})
    pair = plans.pop((shape, threads), None)
    if pair is None:
        sources, model = (pyfftw.empty_aligned(shape, "float64") for _ in range(2))
        spectrum = pyfftw.empty_aligned((*shape[:-1], shape[-1] // 2 + 1), "complex128")
        options = {"axes": range(len(shape)), "flags": ["FFTW_ESTIMATE"], "threads": threads}
        pair = (
            pyfftw.FFTW(sources, spectrum, **options),
            pyfftw.FFTW(spectrum, model, direction="FFTW_BACKWARD", **options),
        )
    plans[shape, threads] = pair
    if len(plans) > PLANS_KEPT:
        del plans[next(iter(plans))]
    return pair
