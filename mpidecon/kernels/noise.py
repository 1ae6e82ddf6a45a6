"""The noise: its size, how neighbouring points share it, and where it is larger."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from mpidecon.kernels.blanks import stretches_between_blanks, with_stand_ins

SD_PER_MEDIAN = 1.4826  # of a normal distribution, per median absolute value
SEGMENT = {1: 256, 2: 64}  # points, by number of dimensions
SHORTEST_SEGMENT = 16
UNEVEN = 1.3  # the rms of steps over what their median implies
QUIET = 1.5  # segments with up to this times the typical spread hold no signal
RIDGE_CONTRAST = 1.4  # a median over a few hundred points cannot show less
SPIKES = 0.02  # the share of a column that they fill with each sign
WATER = 25.0  # sd: t1 noise is seldom so strong
FEWEST_TRACES = 24
SAME_NOISE = 0.12
LEAST_BASELINE = 0.5  # sd


@dataclass(frozen=True, eq=False)
class Noise:
    """All that is not peaks. `ridge` and `baseline` run along the direct axis, in noise sd."""

    sd: float
    correlation: tuple[tuple[float, ...], ...]  # per axis, by lag
    direct_axis: int
    ridge: np.ndarray
    baseline: np.ndarray  # [plane, point]
    plane_scale: np.ndarray  # each plane's own sd over `sd`
    fills: tuple[float, ...] = ()  # the values of blanks, in the spectrum's units

    @property
    def plane_sd(self) -> np.ndarray:
        """What heights in each plane are multiplied by to give the spectrum's units."""
        return self.sd * self.plane_scale

    def at(self, position: np.ndarray) -> np.ndarray:
        """The local noise, in sd."""
        return self.ridge.take((position[:, self.direct_axis] + 0.5).astype(int), mode="clip")

    def is_blank(self, stored: np.ndarray) -> np.ndarray:
        return np.isin(stored, np.array(self.fills, stored.dtype))

    def scaled(self, values: np.ndarray, start: np.ndarray) -> np.ndarray:
        """A copy of `values[plane, *box]` in sd, less the baseline."""
        scaled, axis = values.astype(float, order="C"), self.direct_axis
        scaled *= self._gain
        if self.largest_baseline:
            level = self.baseline[:, start[axis] : start[axis] + values.shape[1 + axis]]
            scaled -= np.expand_dims(level, [1 + n for n in range(len(start)) if n != axis])
        return scaled

    def scaled_at(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Likewise for `values[point, plane]`."""
        return values * self._gain.ravel() - self.baseline.T[points[:, self.direct_axis]]

    @cached_property
    def largest_baseline(self) -> float:
        return float(np.abs(self.baseline).max())

    @cached_property
    def _gain(self) -> np.ndarray:
        return 1 / self.plane_sd.reshape(-1, *[1] * len(self.correlation))

    def seen_in(self, traces: np.ndarray, span: int, peaks: np.ndarray | None = None) -> "Noise":
        """With the baseline and ridges that remain in scaled `traces[plane, trace, point]`.

        `peaks` is the size of what was subtracted. Where it is large, so is the error of the fit.
        Blanks are NaN.
        """
        traces = with_stand_ins(traces)
        offset = measure_baseline(traces, span)
        traces = traces - offset[:, None].astype(traces.dtype)
        if peaks is not None and (kept := max(FEWEST_TRACES, len(peaks) // 2)) < len(peaks):
            traces = np.take_along_axis(traces, peaks.argpartition(kept, axis=0)[None, :kept], 1)
        ridge = ridge_noise(traces, spiky=peaks is not None)
        baseline = self.baseline + offset
        return replace(
            self, ridge=ridge, baseline=baseline * (np.abs(baseline) >= LEAST_BASELINE / 2)
        )


def measure_noise(traces: Sequence[np.ndarray]) -> tuple[float, list[np.ndarray]]:
    """The noise sd, and per axis its correlation at lags 0, 1, ..., from traces along each axis.

    Both come from the variogram g(k) = <(x[i + k] - x[i])^2> / 2 of signal-free segments, which
    ignores baseline offsets: sd^2 is its plateau, and the correlation is 1 - g(k) / sd^2.
    The sd is 0 if the traces are blank or constant.
    """
    variances, weights, correlations = [], [], []
    for along in traces:
        quiet = _noise_in(along, len(traces))
        variance, correlation = _variogram(quiet) if quiet.size else (0.0, np.ones(1))
        correlations.append(correlation)
        variances.append(variance)
        weights.append(quiet.size * quiet.shape[1] + 1e-9)
    return float(np.sqrt(np.average(variances, weights=weights))), correlations


def plane_scales(traces: np.ndarray, dimensions: int) -> np.ndarray:
    """Each plane's noise over the typical plane's; 1 where they differ by no more than chance.

    Planes differ when they have different numbers of scans or receiver gains.
    """
    if len(traces) == 1:
        return np.ones(1)
    quiet = (_noise_in(plane, dimensions) for plane in traces)
    spread = np.array([np.diff(segments).std() if segments.size else 0 for segments in quiet])
    if not spread.any():
        return np.ones(len(traces))
    ratio = spread / np.quantile(spread[spread > 0], 0.5, method="lower")
    return np.where((ratio > 1e-3) & (np.abs(ratio - 1) > SAME_NOISE), ratio, 1.0)


def _noise_in(traces: np.ndarray, dimensions: int) -> np.ndarray:
    """Signal-free segments. Those of a 1D lie on tails and humps, and in a crowd must be short."""
    quiet = _quiet_segments(traces, SEGMENT[min(dimensions, 2)])
    if dimensions > 1:
        return quiet
    while quiet.shape[1] >= 2 * SHORTEST_SEGMENT and _holds_lines(quiet):
        quiet = _quiet_segments(traces, quiet.shape[1] // 2)
    trends = np.linalg.qr(np.vander(np.linspace(-1, 1, quiet.shape[1]), 3))[0]
    return quiet - quiet @ trends @ trends.T if quiet.shape[1] >= SHORTEST_SEGMENT else quiet


def _holds_lines(segments: np.ndarray) -> bool:
    """The steps between points are Gaussian for noise, however smooth, but not for lines."""
    steps = np.abs(np.diff(segments))
    steps = steps[steps > 0]
    return bool(
        steps.size and np.sqrt((steps**2).mean()) > UNEVEN * SD_PER_MEDIAN * np.median(steps)
    )


def _segments(traces: np.ndarray, length: int) -> np.ndarray:
    """Of about this length, and clear of blanks."""
    starts, sizes = stretches_between_blanks(traces)
    if not len(starts):
        return np.empty((0, 1))
    size = int(np.quantile(sizes, 0.5, weights=sizes, method="inverted_cdf"))
    if sizes.sum() < 8 * traces.shape[1]:  # few data must still give enough segments to choose from
        length = min(length, max(SHORTEST_SEGMENT, size // 8))
    length = size // max(1, size // length)
    stops = starts + sizes - length + 1
    firsts = np.concatenate([np.arange(*ends, length) for ends in zip(starts, stops, strict=True)])
    return np.lib.stride_tricks.sliding_window_view(traces.ravel(), length)[firsts].astype(float)


def _quiet_segments(traces: np.ndarray, length: int) -> np.ndarray:
    segments = _segments(traces, length)
    spread = segments.std(axis=1)
    segments, spread = segments[spread > 0], spread[spread > 0]
    if not len(segments):
        return segments
    typical = np.quantile(spread, 0.15)
    for _ in range(2):
        typical = np.median(spread[spread <= QUIET * typical])
    quiet = segments[spread <= QUIET * typical][:4096]
    # The flank of a peak can hide in a segment's spread, but shows in its extremes.
    extreme = np.abs(quiet - np.median(quiet, axis=1, keepdims=True)).max(axis=1)
    return quiet[extreme <= max(3.5 * typical, np.median(extreme) * 1.3)]


def _variogram(segments: np.ndarray) -> tuple[float, np.ndarray]:
    def at(lag: int) -> float:
        steps = (segments[:, lag:] - segments[:, :-lag]).ravel()
        return float(steps @ steps / len(steps) / 2)

    last = max(1, segments.shape[1] // 2)
    level = 0.8 * segments.var(axis=1).mean()
    rise = next((lag for lag in range(1, last) if at(lag) >= level), last)
    lags = np.arange(1, min(4 * rise, last) + 1)
    variogram = np.array([at(lag) for lag in lags])
    variance = variogram[min(2 * rise, len(lags)) - 1 :].mean()
    if variance == 0:
        return 0.0, np.ones(1)
    taper = np.clip(2 - 2 * lags / (4 * rise + 1), 0, 1)
    return variance, np.concatenate([[1], (1 - variogram / variance) * taper])


def measure_baseline(traces: np.ndarray, span: int) -> np.ndarray:
    """[plane, point]: a line through the medians of those spans of points that hold only noise.

    `traces[plane, trace, point]` run along the direct axis, in noise sd.
    """
    planes, _, size = traces.shape
    edges = np.linspace(0, size, max(1, round(size / span)) + 1).astype(int)
    spans = (traces[..., start:stop].reshape(planes, -1) for start, stop in pairwise(edges))
    low, level, high = np.array(
        [np.quantile(values, [0.05, 0.5, 0.95], axis=1) for values in spans]
    ).T.swapaxes(0, 1)
    quiet = (high - low).max(axis=0) < 3.29 * QUIET
    if not quiet.any():
        return np.zeros((planes, size))
    level[np.abs(level) < LEAST_BASELINE] = 0
    centres = (edges[:-1] + edges[1:] - 1) / 2
    return np.array([np.interp(np.arange(size), centres[quiet], row[quiet]) for row in level])


def ridge_noise(traces: np.ndarray, *, spiky: bool = False) -> np.ndarray:
    """Per point of the direct axis, the noise as a multiple of the sd; 1 away from ridges.

    `traces` are as above, less the baseline. Water and t1 noise fill whole columns, where peaks
    take up only a few rows, so the median over traces sees only the former. With `spiky`, rare
    values of both signs count too; until they are subtracted, those may be antiphase peaks.
    """
    if traces.shape[1] < FEWEST_TRACES:
        return np.ones(traces.shape[2])
    some_planes = traces[:: math.ceil(len(traces) / 4)]
    spread = SD_PER_MEDIAN * np.median(np.abs(some_planes), axis=1).max(axis=0)
    spread /= max(1, np.quantile(spread, 0.05))  # what all columns share is no ridge
    if spiky:
        low, high = np.quantile(some_planes, [SPIKES, 1 - SPIKES], axis=1)
        spikes = np.minimum(-low, high).max(axis=0) / NormalDist().inv_cdf(1 - SPIKES)
        spread = np.maximum(spread, spikes)
    ridge = np.where(spread > RIDGE_CONTRAST, spread, 1.0)
    # Water is no Gaussian noise, and its dispersive part passes through 0 at its very centre.
    water = np.pad(np.where(ridge > WATER, 1.5 * ridge, 1), 2, constant_values=1)
    return np.maximum(ridge, np.lib.stride_tricks.sliding_window_view(water, 5).max(axis=1))


def points_per_value(correlation: np.ndarray) -> float:
    """How many neighbouring points count as one independent value: sum of correlation^2."""
    return float(2 * correlation @ correlation - 1)
