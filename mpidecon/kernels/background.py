"""What lies under the peaks: water, a rolling baseline, and in 1D broad humps.

All traces along the direct axis share a few profiles v_k, each trace with weights w_k of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mpidecon.core.spectrum import Box
from mpidecon.kernels.noise import SD_PER_MEDIAN

MOST_PROFILES = 5
OUTLYING = 2.5  # sd: beyond this a value counts for less, since it may be a peak
ROBUST_ROUNDS = 3
# A profile must hold this share of all variance, and this many times that of a profile of noise.
# So it spans much of the axis, which a peak's t1 noise does not.
FIRST_SHARE, LEAST_SHARE, LEAST_CONTRAST = 0.4, 0.08, 3.0
FEWEST_SHARING = 4  # traces: a profile of fewer is that of the peaks on them
MOST_TRACES = 128


@dataclass(frozen=True, eq=False)
class Background:
    """sum_k w_k v_k, in the spectrum's units."""

    profiles: np.ndarray  # [k, point of the direct axis]
    weights: np.ndarray  # [plane, *other axes, k]
    direct_axis: int

    @classmethod
    def of_lines(cls, lines: Sequence[np.ndarray], height: np.ndarray, direct_axis: int) -> Self:
        """Peaks of `height[k, plane]`, from each axis's `lines[k, point]`."""
        weights = height.T
        for axis, along in enumerate(lines):
            if axis != direct_axis:
                weights = weights[..., None, :] * along.T
        return cls(lines[direct_axis].astype(np.float32), weights.astype(np.float32), direct_axis)

    def plus(self, other: "Background | None") -> "Background":
        if other is None:
            return self
        weights = np.concatenate([self.weights, other.weights], axis=-1)
        return Background(np.vstack([self.profiles, other.profiles]), weights, self.direct_axis)

    def at(self, box: Box) -> np.ndarray:
        """[plane, *box]."""
        others = box[: self.direct_axis] + box[self.direct_axis + 1 :]
        traces = self.weights[:, *others] @ self.profiles[:, box[self.direct_axis]]
        return np.moveaxis(traces, -1, 1 + self.direct_axis)

    @property
    def bound(self) -> np.ndarray:
        """On its size, per point of the direct axis."""
        largest = np.abs(self.weights).reshape(-1, len(self.profiles)).max(axis=0)
        return np.asarray(largest @ np.abs(self.profiles))


def shared_profiles(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The profiles that `traces[trace, point]` share, and each point's noise without them."""
    traces = traces[:: 1 + len(traces) // (MOST_TRACES + 1)]
    profiles, weights = np.empty((0, traces.shape[1])), np.empty((len(traces), 0))
    noise = _spread(traces)
    while len(profiles) < MOST_PROFILES:
        pattern = _leading_pattern(
            (traces - weights @ profiles) / noise, LEAST_SHARE if len(profiles) else FIRST_SHARE
        )
        if pattern is None:
            break
        before, weights = (profiles, noise), np.column_stack([weights, pattern])
        for _ in range(ROBUST_ROUNDS):
            profiles = robust_weights((traces / noise).T, weights.T).T * noise
            noise = _spread(traces - weights @ profiles)
            weights = robust_weights(traces / noise, profiles / noise)
        power = weights[:, -1] ** 2
        if power.sum() ** 2 < FEWEST_SHARING * (power**2).sum():
            return before
    return profiles, noise


def shares_a_profile(traces: np.ndarray) -> bool:
    traces = traces[:: 1 + 2 * len(traces) // (MOST_TRACES + 1)]
    return _leading_pattern(traces / _spread(traces), FIRST_SHARE) is not None


def robust_weights(traces: np.ndarray, profiles: np.ndarray) -> np.ndarray:
    """[trace, k]: minimises sum ln(1 + r^2 / c^2) over each trace's residuals r, in sd."""
    count = len(profiles)
    products = (profiles[:, None] * profiles).reshape(count**2, -1).T
    trust = np.ones(traces.shape)
    for _ in range(ROBUST_ROUNDS + 1):
        normal = (trust @ products).reshape(-1, count, count) + 1e-9 * np.eye(count)
        weights = np.linalg.solve(normal, ((trust * traces) @ profiles.T)[..., None])[..., 0]
        trust = 1 / (1 + ((traces - weights @ profiles) / OUTLYING) ** 2)
    return weights


def smooth_part(trace: np.ndarray, span: int) -> np.ndarray:
    """The running median over `span` points, which passes slopes and humps but no lines."""
    stride = max(1, span // 64)
    windows = np.lib.stride_tricks.sliding_window_view
    medians = np.median(
        windows(np.pad(trace[::stride], span // stride // 2, "edge"), span // stride | 1), axis=1
    )
    bell = np.hanning(span // stride // 2 | 1)
    medians = np.convolve(np.pad(medians, len(bell) // 2, "edge"), bell / bell.sum(), "valid")
    return np.interp(np.arange(len(trace)) / stride, np.arange(len(medians)), medians)


def _leading_pattern(traces: np.ndarray, share: float) -> np.ndarray | None:
    """The weight of the strongest profile in each trace, unless noise would give as much."""
    clipped = traces.clip(-OUTLYING, OUTLYING)
    power, patterns = np.linalg.eigh(clipped @ clipped.T)
    if len(power) <= 3 * MOST_PROFILES:
        return None
    least = max(share * power.sum(), LEAST_CONTRAST * power[-1 - MOST_PROFILES])
    return patterns[:, -1] if power[-1] > least else None


def _spread(traces: np.ndarray) -> np.ndarray:
    spread = SD_PER_MEDIAN * np.median(np.abs(traces), axis=0)
    return np.asarray(spread.clip(np.median(spread) / 2 + 1e-3))
