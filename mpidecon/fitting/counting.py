"""Fitting a box with a given number of peaks, and choosing among several numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpidecon.core.peaklist import Table
from mpidecon.kernels.fitting import Fit
from mpidecon.kernels.lines import subtract_peaks
from mpidecon.kernels.patch import Patch, peaks_of
from mpidecon.kernels.peaks import Peaks, strongest_plane

MISMATCH_SIGNIFICANCE = 3.0  # stricter than in a pick, since no judge follows
MOST_SPLITS = 4  # of the tallest peaks, each along every axis
ERROR_PER_LEFT_OVER = 50.0  # spare peaks hide most of the line's error, but not all
SPLIT = 0.3  # FWHM to either side


class Start(NamedTuple):
    """How the user wants a fit begun."""

    amplitude_scale: float
    broadening: np.ndarray  # per axis
    signal: np.ndarray  # [plane, *box]: where to look for maxima


@dataclass(frozen=True, eq=False)
class Counter:
    """A fit can end in the wrong valley, so each number is tried from several starts."""

    patch: Patch
    start: Start
    picked: np.ndarray  # the parameters of the peaks that `pick` found here, strongest first

    def best_fits(self, most: int) -> list[Fit]:
        """With 1, 2, ... `most` peaks."""
        fits: list[Fit] = []
        for count in range(1, most + 1):
            box = np.array([self.patch.start, self.patch.start + self.patch.shape - 1], float)
            limits = np.tile(box, (count, 1, 1))
            trials = (
                self.patch.fit(start, limits)
                for start in self._starts(count, fits[-1] if fits else None)
            )
            fits.append(
                min(trials, key=lambda fit: (self.patch.against_the_data(fit).sum(), fit.cost))
            )
        return fits

    def _starts(self, count: int, fewer: Fit | None) -> Iterator[np.ndarray]:
        yield self._peeled(count)
        if len(self.picked) >= count:
            yield self.picked[:count].copy()
        if fewer is None:
            return
        residual = np.abs(strongest_plane(self.patch.residual(fewer))) * (
            self.start.signal != 0
        ).any(axis=0)
        typical = np.zeros_like(self.start.broadening)  # lest a poor guess spoil every start
        yield np.vstack([fewer.parameters, self._at_extreme(residual, typical)])
        peaks = peaks_of(fewer)
        fwhm = self.patch.model.table.fwhm_of(peaks.broadening)
        for peak in np.argsort(-np.abs(peaks.height).max(axis=1), kind="stable")[:MOST_SPLITS]:
            for step in np.diag(SPLIT * fwhm[peak]):
                halves = [
                    np.append(peaks.position[peak] + side * step, typical) for side in (1, -1)
                ]
                yield np.vstack([np.delete(fewer.parameters, peak, axis=0), *halves])

    def _peeled(self, count: int) -> np.ndarray:
        """Take a peak off the tallest point of the signal, `count` times."""
        left, rows, dimensions = self.start.signal.copy(), [], len(self.patch.shape)
        for _ in range(count):
            rows.append(self._at_extreme(np.abs(strongest_plane(left)), self.start.broadening))
            position, broadening = rows[-1][None, :dimensions], rows[-1][None, dimensions:]
            height = left[(slice(None), *(position[0] - self.patch.start).astype(int))]
            peak = Peaks(
                position.copy(), broadening.copy(), self.start.amplitude_scale * height[None]
            )
            subtract_peaks(self.patch.model.table, peak, self.patch.start, left)
            rows[-1][:dimensions] += 0.01 * len(rows)  # two starts must not coincide
        return np.array(rows)

    def _at_extreme(self, size: np.ndarray, broadening: np.ndarray) -> np.ndarray:
        return np.append(self.patch.start + np.unravel_index(size.argmax(), size.shape), broadening)


def compare(patch: Patch, fits: list[Fit], significance: float) -> Table:
    """R^2, and the criterion C = cost / R + count, whose least value chooses the count.

    R is the fall in cost that is required of a further peak beside the tallest one:
    z^2 for the noise, plus what the error of the line shape could give. That error counts
    for nothing if some fit leaves only noise.
    """
    simplest = fits[0]
    tallest = (np.linalg.norm(simplest.height, axis=1) * simplest.norm).max(initial=0)
    mismatch = MISMATCH_SIGNIFICANCE * patch.model.core_mismatch * tallest / 2
    left_over = max(0, min(fit.chi_squared for fit in fits) - patch.independent_values)
    required = patch.gain_by_chance(significance)
    required += min(mismatch**2, ERROR_PER_LEFT_OVER * left_over)
    count = np.array([len(fit.height) for fit in fits])
    criterion = np.array([fit.cost for fit in fits]) / required + count
    spread = ((patch.values - patch.values.mean()) ** 2).sum() + 1e-30
    return {
        "count": count,
        "r_squared": np.array([1 - (patch.residual(fit) ** 2).sum() / spread for fit in fits]),
        "criterion": criterion,
        "chosen": np.arange(len(fits)) == criterion.argmin(),
    }
