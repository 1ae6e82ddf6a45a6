"""How far real lines stray from the model line, which is no reason to add a peak.

At high signal-to-noise this error exceeds the noise. It grows with a peak's height, and is
measured per axis at a few distances from the centre.
"""

import math

import numpy as np

from mpidecon.kernels.jit import inner_kernel, kernel
from mpidecon.kernels.lines import NEGLIGIBLE, nearest_image, nearest_row
from mpidecon.kernels.lineshape import CENTRE, SAMPLES_PER_FWHM, TYPICAL_ROW, LineTable
from mpidecon.kernels.peaks import Peaks

RING_EDGES = np.array([0, 1.5, 3, 5, 8])  # FWHM from the centre
RING_DISTANCES = np.array([0.6, 1.6, 4, 6.5])
# Per ring, as rms over the peak's height. The measured value is the median of what fits
# leave, which have absorbed most of it, and the worst peaks are several times worse;
# beyond the upper limit it is other peaks, not error.
SAFETY = np.array([8.0, 3, 3, 3])
MOST_MISMATCH = np.array([0.07, 0.005, 0.002, 0.001])
LEAST_MISMATCH = np.array([3e-3, 3e-4, 1e-4, 1e-4])
LEAST_OF_CENTRE = np.array([1, 0.12, 0.06, 0.03])
ENOUGH_PEAKS = 24  # with fewer, a small measured value may be luck
# Beside a peak, a dip is an error of the line far more often than a bump is.
OPPOSITE_SIGN = 3.0


def measure_mismatch(
    residual: np.ndarray, distance: np.ndarray, noise: np.ndarray, limit: float = 1
) -> np.ndarray:
    """Per ring, the rms residual beyond the noise that a line may be expected to leave.

    `residual[peak, point]` (NaN where unknown) and `noise[peak]` are relative to the peak's
    height; `distance` is each point's from the centre, in FWHM. `limit` scales the upper limit.
    """
    mismatch = np.zeros(len(RING_DISTANCES))
    for ring in range(len(RING_DISTANCES)):
        inside = (distance >= RING_EDGES[ring]) & (distance < RING_EDGES[ring + 1])
        inside &= np.isfinite(residual)
        seen = inside.any(axis=1)
        if seen.any():
            squares = np.where(inside, residual, 0)[seen] ** 2
            excess = squares.sum(axis=1) / inside[seen].sum(axis=1) - noise[seen] ** 2
            mismatch[ring] = math.sqrt(max(np.median(excess), 0))
    unknown = max(0, 1 - len(residual) / ENOUGH_PEAKS) / 3
    mismatch = (mismatch * SAFETY).clip(
        LEAST_MISMATCH + unknown * MOST_MISMATCH, limit * MOST_MISMATCH
    )
    return np.maximum(mismatch, mismatch[0] * LEAST_OF_CENTRE)


def lopsidedness(table: LineTable) -> np.ndarray:
    """Per axis, the typical line's greatest asymmetry that neither a shift nor a phase explains."""
    offsets, found = np.arange(round(RING_EDGES[1] * SAMPLES_PER_FWHM)), []
    for line in table.values[:, TYPICAL_ROW].astype(float):
        dispersion = np.fft.irfft(1j * np.fft.rfft(line), len(line))
        parts = np.column_stack([np.gradient(line), dispersion, line])
        odd = (parts[CENTRE + offsets] - parts[CENTRE - offsets]) / 2
        explained = odd[:, :2] @ np.linalg.lstsq(odd[:, :2], odd[:, 2], rcond=None)[0]
        found.append(np.abs(odd[:, 2] - explained).max())
    return np.array(found)


@kernel
def mismatch_at(
    table: LineTable,
    mismatch: np.ndarray,
    peaks: Peaks,
    points: np.ndarray,
    signs: np.ndarray,
    own: int,
) -> np.ndarray:
    """The rms error, in noise sd, that the peaks leave at each point.

    M^2 = sum over peaks and axes d of (height x m_d(u_d) x product over other axes of c(u))^2,
    where u is the distance in the peak's FWHM, m_d is `mismatch[d]`, and c(u) = 1 / (1 + 2 u^2)
    is a generous line. A peak counts for more at points whose `signs` oppose its own. The first
    `own` points are the first peaks' and leave those out.
    """
    position, broadening, height = peaks
    period, dimensions = table.period, len(table.period)
    variance, per_width, worst = np.zeros(len(points)), np.empty(dimensions), 0.0
    for axis in range(dimensions):
        worst += mismatch[axis, 0] ** 2
    for peak in range(len(position)):
        strength = total = 0.0
        for plane in range(height.shape[1]):
            strength += height[peak, plane] ** 2
            total += height[peak, plane]
        for axis in range(dimensions):
            per_width[axis] = 1 / table.fwhm[axis, nearest_row(broadening[peak, axis])]
        for point in range(len(points)):
            across, along = strength * (point != peak or point >= own), 0.0
            for axis in range(dimensions - 1, -1, -1):
                if across * (along + worst) < NEGLIGIBLE**2:
                    break
                offset = nearest_image(points[point, axis] - position[peak, axis], period[axis])
                distance = abs(offset) * per_width[axis]
                falloff = 1 + 2 * distance**2
                across /= falloff**2
                along += (_level(mismatch, axis, distance) * falloff) ** 2
            else:
                opposed = signs[point] * total < 0
                variance[point] += across * along * (OPPOSITE_SIGN**2 if opposed else 1)
    for point in range(len(points)):
        variance[point] = math.sqrt(variance[point])
    return variance


@inner_kernel
def _level(mismatch: np.ndarray, axis: int, distance: float) -> float:
    """Linear between the rings, and falling as 1 / distance beyond the last."""
    if distance > RING_DISTANCES[-1]:
        return mismatch[axis, -1] * RING_DISTANCES[-1] / distance
    for ring in range(len(RING_DISTANCES) - 1, 0, -1):
        inner, outer = RING_DISTANCES[ring - 1], RING_DISTANCES[ring]
        if distance > inner:
            share = (distance - inner) / (outer - inner)
            return mismatch[axis, ring - 1] * (1 - share) + mismatch[axis, ring] * share
    return mismatch[axis, 0]
