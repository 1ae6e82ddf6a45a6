"""How many components a patch needs: drop what the data do not ask for, and add what they do.

This is REDEN's decomposition, with the number proposed by a test. G is the rise in cost when the
patch is fitted again without a component. R = (z n)^2 + (k M |g|)^2 is what noise (n sd there) and
the mismatch M of other lines could give: z is the significance that noise seldom passes, and |g|
that of the component at unit height. Its `support` is sqrt(G / R), and its `evidence` sqrt(G) / z.
The test is lenient, since the judge decides later.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.fitting import Fit
from mpidecon.kernels.mismatch import mismatch_at
from mpidecon.kernels.neighbours import highest_owned, nearest_distance, weaker_twin
from mpidecon.kernels.patch import Patch, peaks_of
from mpidecon.kernels.peaks import Peaks

MISMATCH_SIGNIFICANCE = 1.8
EXPECTED_SIGNIFICANCE = 0.7  # of z: where the place is known beforehand, chance has fewer tries
EXPECTED_PLACE = 0.3  # FWHM
BEYOND_DOUBT = 1.6  # support by the height's own error, which underrates it, that needs no refit
PLAUSIBLE = 0.8  # the least support
UNSEEN = 0.15  # |g| of a line that has left its patch, and could take any height
WORTH_A_TRY = 0.3  # of R: most of a hidden peak is at first absorbed by its neighbours
SUSPICIOUS_WIDTH = 1.5  # in width spreads
CLOSE_DOUBLET = 0.4  # FWHM
MOST_ADDITIONS = 3
TALLEST = 2.5  # times the spectrum in its patch: a taller line is only cancelled by others


class Tested(NamedTuple):
    fit: Fit
    support: np.ndarray
    evidence: np.ndarray


@dataclass
class Decomposer:
    patch: Patch
    neighbours: Peaks  # the peaks that were subtracted
    significance: float  # z
    least_height: float  # below which nothing is added
    expected: np.ndarray  # positions at which other evidence predicts a peak

    def decompose(self, parameters: np.ndarray, *, grow: bool) -> Tested:
        best = self._pruned(self.patch.fit(parameters))
        # Groups beside this one are fitted at the same time. Only the nearest may add a peak.
        own = parameters[:, : len(self.patch.shape)].copy()
        for _ in range(MOST_ADDITIONS if grow else 0):
            if (better := self._grown(best.fit, own)) is None:
                break
            best = better
        return best

    def _pruned(self, fit: Fit) -> Tested:
        """Drop the least supported peak until all that are left are plausible."""
        while len(fit.height):
            peaks = peaks_of(fit)
            twin = weaker_twin(self.patch.model.table, peaks) if len(fit.height) > 1 else -1
            if twin >= 0:
                fit = self._without(fit, twin)
                continue
            required = self._required(
                peaks, peaks.position, fit.height.sum(axis=1), fit.norm, own=len(fit.norm)
            )
            support = np.sqrt(((fit.height / fit.height_error) ** 2).max(axis=1) / required)
            hopeless = (fit.height**2).sum(axis=1) * fit.norm**2 < 0.1 * required
            hopeless |= fit.norm < UNSEEN
            hopeless |= np.abs(fit.height).max(axis=1) > TALLEST * self.patch.tallest
            if hopeless.any():
                fit = self.patch.fit(fit.parameters[~hopeless])
                continue
            for peak in np.argsort(support, kind="stable")[
                : np.count_nonzero(support < BEYOND_DOUBT)
            ]:
                simpler = self._without(fit, peak)
                support[peak] = np.sqrt(max(simpler.cost - fit.cost, 0) / required[peak])
                if support[peak] < PLAUSIBLE:
                    fit = simpler
                    break
            else:
                return Tested(
                    fit, support, support * np.sqrt(required / self._by_chance_at(peaks.position))
                )
        return Tested(fit, np.empty(0), np.empty(0))

    def _grown(self, fit: Fit, own: np.ndarray) -> Tested | None:
        least_gain = PLAUSIBLE**2 * self._by_chance_at(self.expected).min(initial=self._by_chance)
        for parameters in self._extensions(fit, own):
            trial = self.patch.fit(parameters)
            if fit.cost - trial.cost > least_gain:
                tested = self._pruned(trial)
                gained = len(tested.support) - len(fit.height)
                if gained >= 0 and tested.fit.cost < fit.cost - (least_gain if gained else 4):
                    return tested
        return None

    def _extensions(self, fit: Fit, own: np.ndarray) -> Iterator[np.ndarray]:
        """Starts with one peak more: at the residual's maximum, then by splitting a peak."""
        model, peaks = self.patch.model, peaks_of(fit)
        gain = self.patch.significance(self.patch.residual(fit))
        point, top = highest_owned(
            model.table, gain.ravel(), self.patch.start, np.array(gain.shape), own, self._rivals
        )
        norm = fit.norm.sum(keepdims=True) / len(fit.norm) if len(fit.norm) else np.ones(1)
        most = top / WORTH_A_TRY
        has_misfit = (
            most > (self.least_height * norm[0]) ** 2 / 4
            and most > self._required(peaks, point[None], np.zeros(1), norm, own=0)[0]
        )
        if has_misfit:
            yield np.vstack([fit.parameters, np.append(point, np.zeros_like(point))])

        typical = model.table.typical_fwhm
        excess = np.sqrt(((np.maximum(peaks.broadening, 0) / model.width_spread) ** 2).sum(axis=1))
        if excess.max(initial=0) > SUSPICIOUS_WIDTH:
            broad = int(excess.argmax())
            fwhm = model.table.fwhm_of(peaks.broadening[[broad]])[0]
            half = 0.4 * np.sqrt((fwhm**2 - typical**2).clip(0))
            yield _split(fit, broad, half * np.where(point < peaks.position[broad], -1, 1))

        # The lines of a 1D's multiplet can be too close to widen their sum suspiciously.
        if has_misfit and len(point) == 1 and len(fit.height):
            distance = (peaks.position[:, 0] - point) / typical
            blame = np.abs(peaks.height).max(axis=1) / (1 + 2 * distance**2) ** 2
            yield _split(fit, int(blame.argmax()), CLOSE_DOUBLET / 2 * typical)

    @cached_property
    def _rivals(self) -> np.ndarray:
        """The neighbours that are close enough to own some of the patch."""
        shape = np.array(self.patch.shape)
        position = self.neighbours.position
        return position[(np.abs(position - self.patch.start - shape / 2) < shape).all(axis=1)]

    @property
    def _by_chance(self) -> float:
        return self.patch.gain_by_chance(self.significance)

    def _by_chance_at(self, points: np.ndarray) -> np.ndarray:
        if not len(self.expected):
            return np.full(len(points), self._by_chance)
        distance = nearest_distance(self.patch.model.table, points, self.expected)
        return self._by_chance * np.where(distance < EXPECTED_PLACE, EXPECTED_SIGNIFICANCE**2, 1)

    def _required(
        self, peaks: Peaks, points: np.ndarray, signs: np.ndarray, norm: np.ndarray, own: int
    ) -> np.ndarray:
        model = self.patch.model
        mismatch = mismatch_at(model.table, model.mismatch, peaks, points, signs, own) ** 2
        mismatch += mismatch_at(model.table, model.mismatch, self.neighbours, points, signs, 0) ** 2
        required = self._by_chance_at(points) * model.noise.at(points) ** 2
        mismatch *= (MISMATCH_SIGNIFICANCE * norm) ** 2
        return required + mismatch

    def _without(self, fit: Fit, peak: int) -> Fit:
        return self.patch.fit(fit.parameters[np.arange(len(fit.parameters)) != peak])


def _split(fit: Fit, peak: int, half: np.ndarray) -> np.ndarray:
    """Parameters in which two typical peaks, `half` to either side, take the place of one."""
    positions = fit.parameters[peak, : len(half)] + np.array([half, -half])
    halves = np.hstack([positions, np.zeros_like(positions)])
    return np.vstack([np.delete(fit.parameters, peak, axis=0), halves])
