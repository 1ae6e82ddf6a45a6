"""A box of data with all other peaks subtracted, in which a few peaks are fitted."""

import math
from bisect import bisect_left
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from mpidecon.kernels.fitting import Fit, fit_peaks
from mpidecon.kernels.lines import lines_along, subtract_peaks
from mpidecon.kernels.lineshape import BROADEST, LineTable
from mpidecon.kernels.noise import Noise
from mpidecon.kernels.normal_equations import WhitenedBox
from mpidecon.kernels.peaks import Peaks
from mpidecon.kernels.whitening import along_each_axis, correlation_matrix, whitener

# Whitening amplifies the end of the signal, where the window has left little noise but the line
# shape is least sure. So it is damped, the more so the more sd the error of a patch's lines is.
DAMPINGS = (0.05, 0.2, 0.5)
DAMPED_FROM = (1.0, 3.0)
# That error also acts as noise, against which the prior on widths must hold its own.
PRIOR_ERROR = 0.22
NO_LIMITS = np.empty((0, 2, 0))


@dataclass(frozen=True, eq=False)
class SignalModel:
    """What peaks and noise look like in one spectrum."""

    noise: Noise
    table: LineTable
    width_spread: np.ndarray  # per axis: the scale of broadenings among peaks
    mismatch: np.ndarray  # [axis, ring]
    least_damping: float = 0.0

    def whitener(self, axis: int, size: int, damping: float = DAMPINGS[0]) -> np.ndarray:
        return whitener(
            self.noise.correlation[axis],
            size,
            round(float(self.table.typical_fwhm[axis]), 1),
            damping,
        )

    def matched_filters(
        self, axis: int, start: int, size: int, position: np.ndarray, damping: float = DAMPINGS[0]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Whitened typical lines of length 1 at each position, and their lengths at height 1."""
        lines = lines_along(self.table, axis, position, np.zeros(len(position)), start, size)
        lines = lines @ self.whitener(axis, size, damping).T
        norm = np.sqrt((lines**2).sum(axis=1)) + 1e-30
        return lines / norm[:, None], norm

    def axis_of_patch(self, axis: int, size: int, damping: float) -> "PatchAxis":
        if (key := (axis, size, damping)) not in self._patch_axes:
            self._patch_axes[key] = PatchAxis(self, *key)
        return self._patch_axes[key]

    @cached_property
    def core_mismatch(self) -> float:
        """The error of a whole peak near its centre, over its height."""
        return float(np.linalg.norm(self.mismatch[:, 0]))

    @cached_property
    def _patch_axes(self) -> dict[tuple[int, int, float], "PatchAxis"]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(self)}


class PatchAxis:
    """The matrices that all patches of one length share along an axis."""

    def __init__(self, model: SignalModel, axis: int, size: int, damping: float) -> None:
        self.whitener = model.whitener(axis, size, damping)
        lines, _ = model.matched_filters(axis, 0, size, np.arange(float(size)), damping)
        self.filters = lines @ self.whitener
        # Damping leaves the whitened noise under 1: this much, as a typical line sees it.
        central, matrix = (
            self.filters[size // 2],
            correlation_matrix(model.noise.correlation[axis], size),
        )
        self.noise_left = float(max(central @ matrix @ central, 0) ** 0.5)


class Patch:
    """`values[plane, *box]` is in noise sd, and its first point is at `start`.

    `tallest` is their greatest size before the other peaks were subtracted.
    """

    def __init__(
        self, model: SignalModel, start: np.ndarray, values: np.ndarray, tallest: float = np.inf
    ) -> None:
        self.model, self.start, self.values, self.tallest = model, start, values, tallest
        self.shape = values.shape[1:]
        self.broadest = np.full(len(start), BROADEST)  # per axis: what fits may not pass
        error = model.core_mismatch * float(max(values.max(), -values.min()))
        self._prior_weight = 1 + (PRIOR_ERROR * error) ** 2
        damping = max(DAMPINGS[bisect_left(DAMPED_FROM, error)], model.least_damping)
        self._axes = [model.axis_of_patch(*along, damping) for along in enumerate(self.shape)]
        self._noise_left = math.prod(axis.noise_left for axis in self._axes)
        whiteners = [axis.whitener for axis in self._axes]
        components = [len(matrix) for matrix in whiteners]
        packed = np.zeros((len(self.shape), max(components), max(self.shape)))
        for slot, matrix in zip(packed, whiteners, strict=True):
            slot[: matrix.shape[0], : matrix.shape[1]] = matrix
        white = along_each_axis(whiteners, values)
        energy = float(np.vdot(white, white))
        self._box = WhitenedBox(
            white, energy, start, np.array(self.shape), np.array(components), packed
        )

    def fit(self, parameters: np.ndarray, limits: np.ndarray = NO_LIMITS) -> Fit:
        """The best fit from a starting row of positions and broadenings per peak."""
        model, weight = self.model, self._prior_weight
        fit = fit_peaks(
            self._box, model.table, parameters, limits, self.broadest, model.width_spread, weight
        )
        # The extra weight only steadies the fit. It must not count as a reason to split a peak.
        cost = fit.chi_squared + (fit.cost - fit.chi_squared) / weight
        return fit._replace(cost=cost, plane_error=fit.plane_error * self._noise_left)

    @property
    def independent_values(self) -> int:
        """At most the chi-square that noise alone gives."""
        return self._box.values.size

    def gain_by_chance(self, significance: float) -> float:
        """z^2, raised so that a sum over several planes exceeds it no more often."""
        return (significance + len(self.values) ** 0.5 - 1) ** 2

    def residual(self, fit: Fit) -> np.ndarray:
        residual = self.values.copy()
        subtract_peaks(self.model.table, peaks_of(fit), self.start, residual)
        return residual

    def against_the_data(self, fit: Fit) -> np.ndarray:
        """Which peaks have the opposite sign to the data under them: they cancel other peaks."""
        points = np.rint(peaks_of(fit).position - self.start).astype(int)
        data = self.values[(slice(None), *points.clip(0, np.array(self.shape) - 1).T)]
        return np.asarray((data.T * fit.height).sum(axis=1) < 0)

    def significance(self, residual: np.ndarray) -> np.ndarray:
        """Per grid point, the fall in chi-square from adding a typical peak there."""
        matched = along_each_axis([axis.filters for axis in self._axes], residual)
        return np.einsum("ij,ij->j", matched, matched).reshape(self.shape)


def peaks_of(fit: Fit) -> Peaks:
    dimensions = fit.parameters.shape[1] // 2
    return Peaks(
        fit.parameters[:, :dimensions].copy(), fit.parameters[:, dimensions:].copy(), fit.height
    )
