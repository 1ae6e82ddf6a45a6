"""UnidecNMR's deconvolution: f <- f I / (f * g), its Eq. 1.

I is the spectrum, g the line shape and f the sources. Sources start as I where it is above the
threshold and as 0 elsewhere, and a zero stays zero. So only points above the threshold matter.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.fft_convolution import FftConvolution
from mpidecon.kernels.jit import kernel
from mpidecon.kernels.lineshape import CENTRE, TYPICAL_ROW, LineTable
from mpidecon.kernels.sparse_convolution import FAINTEST_TAP, Runs, convolve_runs, runs_of

EXTINCT = 1e-12  # sources do not fall below this, where arithmetic would turn subnormal and slow
# A transform pair costs about as much per point as this many terms of a direct sum.
FFT_BREAK_EVEN = 400


class Convergence(NamedTuple):
    """Stop after `iterations`, or when sum (change in f)^2 / sum f^2 falls below `tolerance`."""

    iterations: int
    tolerance: float


def widened_lines(table: LineTable, fac: float) -> list[np.ndarray]:
    """Per axis, the typical line's central lobe, `fac` times as wide, at lags 0, 1, ..."""
    lines = []
    for values, step in zip(table.values[:, TYPICAL_ROW], table.step, strict=True):
        flank = np.minimum.accumulate((values[CENTRE:] + values[CENTRE::-1]) / (2 * values[CENTRE]))
        flank = flank[: max(2, np.count_nonzero(flank >= FAINTEST_TAP) + 1)].clip(0)
        distances = fac * step * np.arange(len(flank))
        lines.append(np.interp(np.arange(math.floor(distances[-1]) + 1), distances, flank))
    return lines


def deconvolve(
    points: np.ndarray,
    intensity: np.ndarray,
    lines: Sequence[np.ndarray],
    convergence: Convergence,
    threads: int = 1,
) -> np.ndarray:
    """The sources at `points` (in row-major order), given the positive `intensity` there."""
    local, lines = cropped(points, lines)
    if terms_per_point(local, lines) > FFT_BREAK_EVEN:
        return deconvolve_by_fft(local, intensity, lines, convergence, threads)
    return deconvolve_directly(local, intensity, lines, convergence)


def cropped(points: np.ndarray, lines: Sequence[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The points from the corner of their box, and as much of each line as that box can hold."""
    local = points - points.min(axis=0)
    return local, [line[: last + 1] for line, last in zip(lines, local.max(axis=0), strict=True)]


def terms_per_point(local: np.ndarray, lines: Sequence[np.ndarray]) -> float:
    """The terms of a direct sum, over the points of a transform.

    A transform costs by the box around the points, and a direct sum by the points themselves.
    In 3D and 4D the box is nearly empty, and the sum is far quicker.
    """
    taps = np.array([len(line) for line in lines], float)
    return float(
        len(local) * min(len(local), np.prod(2 * taps - 1)) / np.prod(local.max(axis=0) + 1 + taps)
    )


def deconvolve_by_fft(
    points: np.ndarray,
    intensity: np.ndarray,
    lines: Sequence[np.ndarray],
    convergence: Convergence,
    threads: int,
) -> np.ndarray:
    convolve = FftConvolution(points, lines, threads)
    sources = intensity.astype(np.float32)
    for _ in range(convergence.iterations):
        if _update(sources, intensity, convolve(sources)) < convergence.tolerance:
            break
    return sources


def deconvolve_directly(
    points: np.ndarray, intensity: np.ndarray, lines: Sequence[np.ndarray], convergence: Convergence
) -> np.ndarray:
    return _iterate_directly(runs_of(points, lines), intensity, *convergence)


@kernel
def _update(sources: np.ndarray, intensity: np.ndarray, model: np.ndarray) -> float:
    """Apply Eq. 1 in place, and return the relative squared change."""
    change = total = 0.0
    for point in range(len(sources)):
        updated = max(
            sources[point] * intensity[point] / max(model[point], sources[point]), EXTINCT
        )
        change += (updated - sources[point]) ** 2
        total += updated**2
        sources[point] = updated
    return change / total


@kernel
def _iterate_directly(
    runs: Runs, intensity: np.ndarray, iterations: int, tolerance: float
) -> np.ndarray:
    sources, model = intensity.copy(), np.empty_like(intensity)
    for _ in range(iterations):
        convolve_runs(runs, sources, intensity, model)
        if _update(sources, intensity, model) < tolerance:
            break
    return sources
