"""The noise: its size, how neighbouring points share it, and where it is larger."""

from collections.abc import Sequence

import numpy as np

SD_PER_MEDIAN = 1.4826  # of a normal distribution, per median absolute value
SEGMENT = {1: 256, 2: 64}  # points, by number of dimensions
QUIET = 1.5  # segments with up to this times the typical spread hold no signal
RIDGE_CONTRAST = 1.4  # a median over a few hundred points cannot show less


def measure_noise(traces: Sequence[np.ndarray]) -> tuple[float, list[np.ndarray]]:
    """The noise sd, and per axis its correlation at lags 0, 1, ..., from traces along each axis.

    Both come from the variogram g(k) = <(x[i + k] - x[i])^2> / 2 of signal-free segments, which
    ignores baseline offsets: sd^2 is its plateau, and the correlation is 1 - g(k) / sd^2.
    The sd is 0 if the traces are blank.
    """
    variances, weights, correlations = [], [], []
    for along in traces:
        quiet = _quiet_segments(along, SEGMENT[min(len(traces), 2)])
        variance, correlation = _variogram(quiet) if quiet.size else (0.0, np.ones(1))
        correlations.append(correlation)
        variances.append(variance)
        weights.append(quiet.size * quiet.shape[1] + 1e-9)
    return float(np.sqrt(np.average(variances, weights=weights))), correlations


def _quiet_segments(traces: np.ndarray, length: int) -> np.ndarray:
    size = traces.shape[1]
    if len(traces) < 8:  # few traces must still give enough segments to choose from
        length = min(length, max(16, size // 8))
    length = size // max(1, size // length)
    segments = traces[:, : size - size % length].reshape(-1, length).astype(float)
    spread = segments.std(axis=1)
    segments, spread = segments[spread > 0], spread[spread > 0]  # blanked regions hold no noise
    if not len(segments):
        return segments
    typical = np.quantile(spread, 0.15)
    for _ in range(2):
        typical = np.median(spread[spread <= QUIET * typical])
    return segments[spread <= QUIET * typical][:4096]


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


def ridge_noise(traces: np.ndarray) -> np.ndarray:
    """Per point of the direct axis, the noise as a multiple of the sd; 1 away from ridges.

    `traces[plane, trace, point]` run along the direct axis, in noise sd. Water and t1 noise fill
    whole columns, where peaks take up only a few rows, so the median over traces sees only them.
    """
    if traces.shape[1] < 24:
        return np.ones(traces.shape[2])
    spread = SD_PER_MEDIAN * np.median(np.abs(traces), axis=1).max(axis=0)
    return np.where(spread > RIDGE_CONTRAST, spread, 1.0)


def points_per_value(correlation: np.ndarray) -> float:
    """How many neighbouring points count as one independent value: sum of correlation^2."""
    return float(2 * correlation @ correlation - 1)
