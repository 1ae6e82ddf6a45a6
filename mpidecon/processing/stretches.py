"""Short stretches of the direct axis around its clearest lines, and the phases fitted to them."""

import math

import numpy as np
from scipy import fft, ndimage

from mpidecon.processing.flatness import NOISE_QUANTILE
from mpidecon.processing.line_fits import POINTS, REACH, stretch_phases
from mpidecon.processing.tops import Tops
from mpidecon.processing.transform import Transform

POINTS_PER_LINE, FEWEST_POINTS = 2, 64  # across a line's width, and along the axis
MOST_STRETCHES, LEAST_CONTRAST = 64, 5.0
SHARE = 0.3  # of a trace's highest line, which others must reach


def fitted_tops(
    signals: np.ndarray, probe: Transform, used: np.ndarray, width: float, p1: float
) -> Tops:
    """The phases of lines in `signals[trace, time]`, which are about `width` of the sweep wide.

    `used` marks the parts of the axis that count. `p1` is taken out for the fits, so that the
    lines of a stretch have one phase. A FID counts only until its lines have decayed.
    """
    first = math.ceil(probe.delay)
    length = max(FEWEST_POINTS, round(POINTS_PER_LINE / width))
    signals = signals[:, first : first + length]
    size = signals.shape[1]
    signals = signals * (-1.0) ** np.arange(size)  # which puts the carrier in the middle
    offsets, rate = np.arange(size) / size - 0.5, math.pi * width * size
    spectra = fft.ifft(signals) * np.exp(
        1j * np.radians(360 * (first - probe.delay) + p1) * offsets
    )

    traces, points = _clearest(signals, rate, used[np.arange(size) * len(used) // size])
    angles, errors = stretch_phases(
        spectra[traces[:, None], (points[:, None] + POINTS) % size], rate
    )
    return Tops(offsets[points], angles - p1 * offsets[points], errors)


def _clearest(signals: np.ndarray, rate: float, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The traces and points of lines. The window matches them, and is blind to a FID's start."""
    times = (np.arange(signals.shape[1]) + 0.5) / signals.shape[1]
    size = np.abs(fft.ifft(signals * np.sqrt(np.sin(np.pi * times)) * np.exp(-rate * times)))
    contrast = used * size / (np.quantile(size, NOISE_QUANTILE, axis=1, keepdims=True) + 1e-30)
    least = np.maximum(LEAST_CONTRAST, SHARE * contrast.max(axis=1, keepdims=True))
    is_top = (contrast > least) & (contrast == ndimage.maximum_filter1d(contrast, REACH + 1))
    traces, points = np.nonzero(is_top)
    clearest = np.argsort(-contrast[traces, points], kind="stable")[:MOST_STRETCHES]
    return traces[clearest], points[clearest]
