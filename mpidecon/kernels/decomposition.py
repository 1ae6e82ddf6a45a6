"""How many peaks a patch holds: drop what the data do not support, add what the residual asks for.

This is REDEN's decomposition with the choice of number made by a test, not by a person. A peak's
`support` is sqrt(G / R). G is the rise in cost when the patch is fitted again without it, and
R = (z n)^2 + (k M |g|)^2 is what noise (n sd there) and the mismatch M of other peaks' lines could
give: z is the required significance, and |g| the significance of the peak at unit height.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.fitting import Fit
from mpidecon.kernels.mismatch import mismatch_at
from mpidecon.kernels.neighbours import nearest_distance, weaker_twin
from mpidecon.kernels.patch import Patch, peaks_of
from mpidecon.kernels.peaks import Peaks

MISMATCH_SIGNIFICANCE = 3.0
EXPECTED_SIGNIFICANCE = 0.7  # of z: where the place is known beforehand, chance has fewer tries
EXPECTED_PLACE = 0.3  # FWHM
BEYOND_DOUBT = 1.6  # support by the height's own error, which underrates it, that needs no refit
NEAR_MISS = 0.7
WORTH_A_TRY = 0.3  # of R: most of a hidden peak is at first absorbed by its neighbours
SUSPICIOUS_WIDTH = 1.5  # in width spreads
CLOSE_DOUBLET = 0.4  # FWHM
MOST_ADDITIONS = 4
MOST_PEAKS = 14
# Where lines are known to fit badly, a peak that shows in the contours needs only part of k.
CREST_MATTERS = 0.01  # the mismatch from which that is so
ON_A_CREST = 0.14
CREST_PLACE = 0.4  # FWHM
TALLEST_RINGING = 0.08


class Tested(NamedTuple):
    fit: Fit
    support: np.ndarray


@dataclass
class Decomposer:
    """Decides on one patch. `near_misses` collects the peaks that it has narrowly turned down."""

    patch: Patch
    neighbours: Peaks  # the peaks that were subtracted
    significance: float  # z
    least_height: float  # below which nothing is added
    expected: np.ndarray  # positions at which other evidence predicts a peak
    near_misses: list[tuple[Fit, int, float]] = field(default_factory=list)

    def decompose(self, parameters: np.ndarray, *, grow: bool) -> Tested:
        best = self._pruned(self.patch.fit(parameters))
        for _ in range(MOST_ADDITIONS if grow else 0):
            better = self._grown(best.fit) if len(best.support) < MOST_PEAKS else None
            if better is None:
                break
            best = better
        return best

    def _pruned(self, fit: Fit) -> Tested:
        """Drop the least supported peak until all that are left have a support of 1."""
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
            if hopeless.any():
                fit = self.patch.fit(fit.parameters[~hopeless])
                continue
            for peak in np.argsort(support, kind="stable")[
                : np.count_nonzero(support < BEYOND_DOUBT)
            ]:
                simpler = self._without(fit, peak)
                support[peak] = np.sqrt(max(simpler.cost - fit.cost, 0) / required[peak])
                if support[peak] < 1:
                    if support[peak] >= NEAR_MISS:
                        self.near_misses.append((fit, peak, support[peak]))
                    fit = simpler
                    break
            else:
                return Tested(fit, support)
        return Tested(fit, np.empty(0))

    def _grown(self, fit: Fit) -> Tested | None:
        least_gain = (EXPECTED_SIGNIFICANCE if len(self.expected) else 1) ** 2 * self._by_chance
        for parameters in self._extensions(fit):
            trial = self.patch.fit(parameters)
            if fit.cost - trial.cost > NEAR_MISS**2 * least_gain:
                tested = self._pruned(trial)
                gained = len(tested.support) - len(fit.height)
                if gained >= 0 and tested.fit.cost < fit.cost - (least_gain if gained else 4):
                    return tested
        return None

    def _extensions(self, fit: Fit) -> Iterator[np.ndarray]:
        """Starts with one peak more: at the residual's maximum, then by splitting a peak."""
        model, peaks = self.patch.model, peaks_of(fit)
        gain = self.patch.significance(self.patch.residual(fit))
        inner = tuple(slice(1, -1) if size > 2 else slice(None) for size in gain.shape)
        top = np.unravel_index(gain[inner].argmax(), gain[inner].shape)
        point = self.patch.start + top + (np.array(gain.shape) > 2) * 1.0
        norm = fit.norm.sum(keepdims=True) / len(fit.norm) if len(fit.norm) else np.ones(1)
        most = gain[inner][top] / WORTH_A_TRY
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

    @property
    def _by_chance(self) -> float:
        return self.patch.gain_by_chance(self.significance)

    def _required(
        self, peaks: Peaks, points: np.ndarray, signs: np.ndarray, norm: np.ndarray, own: int
    ) -> np.ndarray:
        model = self.patch.model
        mismatch = mismatch_at(model.table, model.mismatch, peaks, points, signs, own) ** 2
        mismatch += mismatch_at(model.table, model.mismatch, self.neighbours, points, signs, 0) ** 2
        required = self._by_chance * model.noise.at(points) ** 2
        mismatch *= (MISMATCH_SIGNIFICANCE * norm) ** 2
        if own and (mismatch > required).any() and model.mismatch[:, 0].max() > CREST_MATTERS:
            mismatch[self._on_crests(peaks)] *= ON_A_CREST**2
        required += mismatch
        if len(self.expected):
            is_expected = nearest_distance(model.table, points, self.expected) < EXPECTED_PLACE
            required[is_expected] *= EXPECTED_SIGNIFICANCE**2
        return required

    def _on_crests(self, peaks: Peaks) -> np.ndarray:
        """The tallest peak on each crest, unless it is low enough to be ringing."""
        offsets = peaks.position[:, None] - self.patch.crests
        distance = np.linalg.norm(offsets / self.patch.model.table.typical_fwhm, axis=2)
        size = np.abs(peaks.height).max(axis=1)
        claims = size[:, None] * (distance < CREST_PLACE)
        return claims.argmax(axis=0)[claims.max(axis=0) > TALLEST_RINGING * size.max()]

    def _without(self, fit: Fit, peak: int) -> Fit:
        return self.patch.fit(fit.parameters[np.arange(len(fit.parameters)) != peak])


def _split(fit: Fit, peak: int, half: np.ndarray) -> np.ndarray:
    """Parameters in which two typical peaks, `half` to either side, take the place of one."""
    positions = fit.parameters[peak, : len(half)] + np.array([half, -half])
    halves = np.hstack([positions, np.zeros_like(positions)])
    return np.vstack([np.delete(fit.parameters, peak, axis=0), halves])
