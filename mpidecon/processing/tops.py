"""Phases from the tops of peaks.

At the top of its magnitude a lone line is purely absorptive, whatever its shape or sampling, so
its phase there is its error, up to its sign. A straight line through those errors is the phase.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

OVERLAP_ERROR, NOISE_ERROR = 4.0, 100.0  # degrees; the latter at a contrast of 1
USUAL_BONUS, BONUS_PER_PEAK = 2.5, 0.04  # in units of the cost
STEPS = np.linspace(-1, 1, 21)


class Fit(NamedTuple):
    cost: float
    slope: float  # p1
    centre: float  # the phase at the carrier


@dataclass(frozen=True)
class Tops:
    offsets: np.ndarray  # from the carrier, as a fraction of the sweep width
    angles: np.ndarray  # degrees
    sd: np.ndarray  # of the angles

    @classmethod
    def at(
        cls, spectra: np.ndarray, traces: np.ndarray, points: np.ndarray, contrast: np.ndarray
    ) -> "Tops":
        """Between the points around these maxima of finely sampled, complex spectra.

        `contrast` is their height over the noise.
        """
        size = spectra.shape[1]
        values = spectra[traces, (points + np.arange(-1, 2)[:, None]) % size].astype(complex)
        (before, at, after), (low, middle, high) = values, np.abs(values)
        shift = ((high - low) / (4 * middle - 2 * low - 2 * high).clip(1e-30)).clip(-0.5, 0.5)
        value = at + shift * (after - before) / 2 + shift**2 * (after + before - 2 * at) / 2
        sd = np.hypot(OVERLAP_ERROR, NOISE_ERROR / contrast)
        return cls((points + shift) / size - 0.5, np.degrees(np.angle(value)), sd)

    @property
    def bonus(self) -> float:
        """By how much a fit must be better to outweigh a usual value."""
        return USUAL_BONUS + BONUS_PER_PEAK * len(self.angles)

    def errors(self, slope: float, centre: float | np.ndarray) -> np.ndarray:
        return (self.angles + slope * self.offsets + centre + 90) % 180 - 90

    def best(self, slopes: np.ndarray, centres: np.ndarray, p0: float | None) -> Fit:
        """The least sum of log(1 + (error / sd)^2). A given `p0` stays."""
        fits = []
        for slope in slopes:
            tried = centres if p0 is None else np.array([p0 + slope / 2])
            costs = np.log1p((self.errors(slope, tried[:, None]) / self.sd) ** 2).sum(axis=1)
            fits.append(Fit(costs.min() + abs(slope) / 360, slope, tried[costs.argmin()]))
        return min(fits)

    def polished(self, slopes: np.ndarray, p0: float | None, reach: float = 0.0) -> Fit:
        """With any centre, and a slope within `reach` of one of these."""
        fit = self.best(slopes, np.arange(0.0, 180.0, 2.0), p0)
        return self.best(np.unique(fit.slope + reach * STEPS), fit.centre + 2 * STEPS, p0)
