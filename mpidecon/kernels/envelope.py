"""The time-domain envelope of a line: window x decay. Its Fourier transform is the line shape.

Time t is in cycles per grid point, so a line at point x0 is Re sum_t e(t) exp(2 pi i (x0 - x) t).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

CORRECTION_SPACING = 0.125  # in units of 1 / FWHM
CORRECTION_KNOTS = 10


class Sampling(NamedTuple):
    """What an axis's grid means for its lines."""

    full_size: int  # points before extraction
    wraps: bool = False
    half_dwell: bool = False


@dataclass(frozen=True)
class Envelope:
    """e(t) = sin(pi (start + (end - start) t / duration))^power
    x exp(-pi lorentzian t - (pi t)^2 gaussian_squared / (4 ln 2) + i phase) x (1 + c(t)).

    `lorentzian` and the root of `gaussian_squared` are FWHM in points; they include exponential
    and Gaussian windows. `duration` is acquired points over transformed points. c(t) is a smooth
    complex curve through the `correction` pairs, which holds what is common to all lines and
    fits none of the rest, such as imperfect shimming.

    A line at point x has the further phase `phase_slope` (x - `pivot`). With `magnitude`, the line
    is the size of the transform, not its real part.
    """

    fwhm: float  # roughly that of the resulting line, in points; sets the scale of everything
    duration: float = 1.0
    sine_start: float = 0.5
    sine_end: float = 0.98
    sine_power: float = 0.0
    lorentzian: float = 0.0
    gaussian_squared: float = 0.0
    phase: float = 0.0
    correction: tuple[float, ...] = ()
    phase_slope: float = 0.0  # radians per point
    pivot: float = 0.0
    magnitude: bool = False

    def phase_at(self, position: np.ndarray) -> np.ndarray:
        return self.phase + self.phase_slope * (position - self.pivot)

    def at(self, times: "Times") -> np.ndarray:
        t = times.values
        decay = np.pi * self.lorentzian * t + (np.pi * t) ** 2 * self.gaussian_squared / math.log(
            16
        )
        values = self.window(times) * np.exp(1j * self.phase - decay)
        if self.correction:
            values *= 1 + np.array(self.correction).view(complex) @ self.correction_basis(times)
        return values

    def window(self, times: "Times") -> np.ndarray:
        """The sine bell, with the weights that make a sum over `times` the discrete transform."""
        t, dwell = times.values, 1 / times.sampling.full_size
        elapsed = t - times.sampling.half_dwell * dwell / 2
        progress = np.clip(elapsed / max(self.duration - dwell, dwell), 0, 1)
        angle = np.pi * (self.sine_start + (self.sine_end - self.sine_start) * progress)
        weight = np.clip((self.duration - dwell / 2 - elapsed) * times.period + 0.5, 0, 1)
        weight[t == 0] *= 0.5
        return weight * np.abs(np.sin(angle)) ** self.sine_power

    def correction_basis(self, times: "Times") -> np.ndarray:
        knots = np.arange(CORRECTION_KNOTS)[:, None]
        bumps = np.exp(
            -((times.values * self.fwhm / CORRECTION_SPACING - knots).clip(-20, 20) ** 2)
        )
        return bumps / math.sqrt(np.pi)


class Times(NamedTuple):
    """Sampling times, which make the line repeat every `period` points."""

    values: np.ndarray
    period: int
    sampling: Sampling


def sampling_times(sampling: Sampling, fwhm: float, period_fwhm: float, last_time: float) -> Times:
    """The true times on a short axis; on a long one, as few as repeat after `period_fwhm`."""
    period = min(sampling.full_size, math.ceil(period_fwhm * fwhm))
    count = min(period, math.ceil(last_time * period) + 1)
    return Times((np.arange(count) + sampling.half_dwell / 2) / period, period, sampling)
