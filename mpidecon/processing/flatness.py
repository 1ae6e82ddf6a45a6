"""Phases from the flatness of spectra, be there a few lines or thousands.

Dispersion has long tails, so the phased spectrum is the one that varies least. Differences ignore
the baseline and the signs of lines, and lags of every scale suit lines of every width.
"""

from dataclasses import dataclass

import numpy as np

from mpidecon.core.recipe import AxisRecipe
from mpidecon.processing.tops import Fit
from mpidecon.processing.transform import Transform

BANDS = 256  # of the axis; the phase counts as constant within each
LONGEST_LAG, EDGE = 1 / 64, 0.03  # of the sweep width
NOISE_QUANTILE, NOISE_FACTOR = 0.25, 3.0
# In degrees:
ANGLES, SLOPES = np.arange(0.0, 181.0, 5.0), np.arange(-540.0, 541.0, 6.0)
NEAR_ANGLES, NEAR_SLOPES = np.arange(-12.0, 12.1, 0.75), np.arange(-12.0, 12.1, 0.5)
CENTRES, NEAR_CENTRES = np.arange(0.0, 180.0, 2.5), np.arange(-5.0, 5.01, 0.1)
SLOPE_PENALTY = 0.004 / 360  # per degree, of the depth of the cost's minimum
LEAST_EVIDENCE = 0.15  # for a slope: the cost's gain over the root of the number of points


@dataclass(frozen=True)
class Costs:
    """`table[band, angle]` for evenly spaced angles. `offsets` from the carrier are per band."""

    table: np.ndarray
    angles: np.ndarray
    offsets: np.ndarray

    @classmethod
    def of(cls, spectra: np.ndarray, used: np.ndarray, angles: np.ndarray) -> "Costs":
        """The sum of sqrt(1 + (Re(exp(i angle) (S[k + lag] - S[k - lag])) / noise)^2)."""
        size = spectra.shape[1]
        band = np.arange(size) * min(BANDS, size) // size
        costs = np.zeros((len(angles), size))
        for lag in 2 ** np.arange(1, int(np.log2(max(2, LONGEST_LAG * size))) + 1):
            change = np.roll(spectra, lag, axis=1) - np.roll(spectra, -lag, axis=1)
            sizes = np.abs(change)
            noise = np.quantile(sizes, NOISE_QUANTILE, axis=1, keepdims=True)
            change /= NOISE_FACTOR * noise + 1e-6 * sizes.max() + 1e-30
            for cost, turn in zip(costs, np.exp(1j * np.radians(angles)).astype("c8"), strict=True):
                cost += np.sqrt(1 + (change * turn).real ** 2).sum(axis=0)
        table = np.column_stack([np.bincount(band, cost * used) for cost in costs])
        return cls(
            table, angles, np.bincount(band, np.arange(size)) / np.bincount(band) / size - 0.5
        )

    def per_band(self, slope: float, centres: np.ndarray) -> np.ndarray:
        """As [centre, band], for these phases at the carrier."""
        angles = (centres[:, None] + slope * self.offsets - self.angles[0]) % 180
        place = (angles / (self.angles[1] - self.angles[0])).clip(0, len(self.angles) - 1.001)
        bands, below = np.arange(len(self.table)), place.astype(int)
        lower, upper = self.table[bands, below], self.table[bands, below + 1]
        return lower + (place - below) * (upper - lower)

    def best(self, slopes: np.ndarray, centres: np.ndarray, p0: float | None) -> Fit:
        penalty, fits = SLOPE_PENALTY * np.ptp(self.table, axis=1).sum(), []
        for slope in slopes:
            tried = centres if p0 is None else np.array([p0 + slope / 2])
            costs = self.per_band(slope, tried).sum(axis=1) + penalty * abs(slope)
            fits.append(Fit(costs.min(), slope, tried[costs.argmin()]))
        return min(fits)


def flattest_phases(
    signals: np.ndarray, probe: Transform, allowed: np.ndarray, given: AxisRecipe
) -> tuple[float, float]:
    """(p0, p1), up to a sign. `allowed` marks the points of the probe's grid that count."""
    fine = probe.changed(zero_fill=2, window={"kind": "sine"})
    spectra, place = fine.spectrum(signals), np.arange(fine.size) / fine.size
    used = used_points(fine, allowed)
    chance = LEAST_EVIDENCE * np.sqrt(used.sum() * len(spectra)) if given.p1 is None else np.inf
    costs = Costs.of(spectra, used, ANGLES)
    usual = costs.best(np.array([given.p1 or 0.0]), CENTRES, given.p0)
    free = costs.best(SLOPES, CENTRES, given.p0)
    _, slope, centre = free if free.cost < usual.cost - chance else usual

    spectra *= np.exp(1j * np.radians(centre + slope * (place - 0.5))).astype(np.complex64)
    costs, p0 = Costs.of(spectra, used, NEAR_ANGLES), None if given.p0 is None else 0.0
    usual, free = (costs.best(slopes, NEAR_CENTRES, p0) for slopes in (np.zeros(1), NEAR_SLOPES))
    _, steeper, turn = free if free.cost < usual.cost - chance else usual
    return centre + turn - (slope + steeper) / 2, slope + steeper


def used_points(fine: Transform, allowed: np.ndarray) -> np.ndarray:
    """Those that are allowed on a coarser grid, but for the edges, which filters distort."""
    place = np.arange(fine.size) / fine.size
    return allowed[(place * len(allowed)).astype(int)] & (np.abs(place - 0.5) < 0.5 - EDGE)
