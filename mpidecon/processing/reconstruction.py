"""Non-uniform sampling: filling the gaps by iterative soft thresholding."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from mpidecon.core.acquisition import Fids
from mpidecon.processing.direct import amplitude_modulated
from mpidecon.processing.plan import Plan
from mpidecon.processing.transform import Transform

ITERATIONS, PER_LEVEL = 60, 4
DESCENT = 0.7  # the share of the iterations in which the threshold falls
GRID_FILL = 2.4  # with 2, a signal would have to meet its mirror image at the last point
# Of a source's signal along each axis, as a logarithm. The more axes, the shorter each is acquired.
DECAY = {1: 3.0, 2: 1.0, 3: 0.5}
MOMENTUM, CAUTION, FORGETTING = 0.85, 2.0, 0.85
RELIEF = 2.0
NOISE_LIMIT = 1.1  # of the largest value that noise alone would reach in a column
NOISE_FIDS, NOISE_POINTS, QUIET_SHARE = 256, 4096, 0.1
DEEPEST = 1e-5  # of a column's largest value; single precision ends soon after
LEAST_DENSITY, LEAST_UNSPENT = 0.1, 0.4


def column_noise(plan: Plan, fids: Fids) -> float:
    """The sd of the noise once the direct axis is transformed; 0 if all points were sampled.

    It is measured where lines are fewest: in the quiet frequencies of the latest FIDs' ends.
    """
    if not plan.is_sparse:
        return 0.0
    latest = np.argsort((plan.schedule / plan.grid).sum(axis=1), kind="stable")
    numbers = plan.numbers[0, latest[-NOISE_FIDS // plan.numbers[0, 0].size :]]
    ends = amplitude_modulated(plan, fids, numbers)[..., -len(plan.direct.times) // 3 :]
    bell = np.hanning(ends.shape[-1] + 2)[1:-1]
    power = (np.abs(np.fft.fft(ends * bell)) ** 2).reshape(numbers.size, -1).mean(axis=0)
    gain = (plan.direct.weights**2).sum() / (bell**2).sum()
    return math.sqrt(np.quantile(power, QUIET_SHARE) * gain / 2)


def reconstructed(plan: Plan, rows: np.ndarray, noise: float) -> np.ndarray:
    """`rows[column, rows...]` as if every point had been sampled.

    They are the signal of the fitted sources, and the residual. That is scaled up by as much as
    the sampling and the fit have thinned it, so that faint lines keep their height and shape, and
    the noise stays Gaussian and shows how well the lines are known.
    """
    sampled = plan.on_grid(np.ones((1, *plan.numbers.shape[1:]), np.float32))[0]
    matrices = [_source_signals(t, DECAY[len(plan.indirect)]) for t in plan.indirect]
    scale = np.abs(rows).max() or np.float32(1)  # squares must not leave single precision
    signals, sources = _fitted(rows / scale, sampled, noise / float(scale), matrices)
    signals *= scale
    # Neighbouring sources are alike, so two take up about one measured value.
    unspent = np.maximum(1 - sources / 2 / sampled.sum(), LEAST_UNSPENT)
    weights = sampled / _outer(list(map(_density, plan.schedule.T, plan.grid)))
    window = _outer([np.repeat(t.weights[: t.axis.points], 2) for t in plan.indirect])
    weights /= max((window * weights).sum() / window.sum(), np.float32(1e-6))
    return signals + weights * (rows - signals) / unspent


def _density(points: np.ndarray, size: int) -> np.ndarray:
    """Per row of one axis, how densely it is sampled thereabouts."""
    density = ndimage.gaussian_filter1d(np.bincount(points, minlength=size) * 1.0, size / 8)
    return np.repeat((density / density.max()).clip(LEAST_DENSITY), 2)


def _source_signals(transform: Transform, decay: float) -> np.ndarray:
    """As [row, source]: phased, decaying lines on a grid of frequencies."""
    plain = transform.changed(window=None, zero_fill=GRID_FILL, predict=0, extract=())
    envelope = np.exp(-decay * plain.times / plain.times[-1]) / plain.weights.clip(1e-9)
    return plain.matrix().real * np.repeat(envelope, 2)[:, None].astype(np.float32)


def _fitted(
    rows: np.ndarray, sampled: np.ndarray, noise: float, matrices: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The signal A x of few real sources x that fits the sampled rows y, and their number.

    Each iteration sets x = soft(z + A'(y - A z) / c, t / c), where z is x with momentum and c the
    curvature that recent steps have met. The threshold t falls from the largest value to the
    noise. It is lower at and beside strong sources, which keeps heights and shapes unbiased.
    """
    backwards, result = [np.ascontiguousarray(matrix.T) for matrix in matrices], np.zeros_like(rows)
    counts = np.zeros((len(rows), *[1] * len(matrices)), np.float32)
    own_curvature = (sampled * _outer([(matrix**2).mean(axis=1) for matrix in matrices])).sum()
    most_noise = noise * math.sqrt(own_curvature)
    gradient = _applied(rows, matrices)
    largest = np.abs(gradient).max(axis=tuple(range(1, rows.ndim)), keepdims=True)
    if not (active := (largest > _floor(gradient, most_noise)).ravel()).any():
        return result, counts
    rows, gradient, largest = rows[active], gradient[active], largest[active]
    curvature = np.full_like(largest, math.prod(matrix.shape[1] / 2 for matrix in matrices))
    sources, ahead = np.zeros_like(gradient), np.zeros_like(gradient)
    signals, signals_ahead = np.zeros_like(rows), np.zeros_like(rows)
    for iteration in range(1, ITERATIONS + 1):
        if iteration % PER_LEVEL == 1:
            depth = np.maximum(_floor(gradient, most_noise) / largest, DEEPEST)
            level = largest * depth ** min(1.0, (iteration + PER_LEVEL) / (DESCENT * ITERATIONS))
            above = level / (1 + _blurred(np.abs(sources)) * (RELIEF * own_curvature / level))
            below = -above
        moved = ahead * curvature
        moved += gradient
        moved -= np.maximum(np.minimum(moved, above, out=gradient), below, out=gradient)
        moved /= curvature
        moved_signals = _applied(moved, backwards)
        met = _power(sampled * (moved_signals - signals_ahead)) / _power(moved - ahead).clip(1e-30)
        curvature = np.maximum(CAUTION * met, FORGETTING * curvature).clip(own_curvature)
        ahead = moved + MOMENTUM * (moved - sources)
        signals_ahead = moved_signals + MOMENTUM * (moved_signals - signals)
        sources, signals = moved, moved_signals
        gradient = _applied(rows - sampled * signals_ahead, matrices)
    result[active], counts[active] = signals, _power(np.sign(sources))
    return result, counts


def _blurred(values: np.ndarray) -> np.ndarray:
    for axis in range(1, values.ndim):
        values = values + (np.roll(values, 1, axis) + np.roll(values, -1, axis)) / 2
    return values


def _floor(gradient: np.ndarray, most_noise: float) -> np.ndarray:
    """Near the largest value that noise would reach in each column.

    Both the column's own spread and the noise that was measured may hold signal.
    """
    count = gradient[0].size
    some = np.sort(np.abs(gradient.reshape(-1, count)[:, :: (count // NOISE_POINTS) | 1]))
    sd = np.minimum(1.4826 * some[:, some.shape[1] // 2], most_noise)
    return (NOISE_LIMIT * math.sqrt(2 * math.log(count)) * sd).reshape(
        -1, *[1] * (gradient.ndim - 1)
    )


def _applied(values: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """A matrix along each axis but the first."""
    for place, matrix in enumerate(matrices, start=1):
        before, after = values.shape[:place], values.shape[place + 1 :]
        if after:
            values = matrix.T @ values.reshape(-1, len(matrix), math.prod(after))
        else:
            values = values.reshape(-1, len(matrix)) @ matrix
        values = values.reshape(*before, -1, *after)
    return values


def _power(values: np.ndarray) -> np.ndarray:
    flat = values.reshape(len(values), -1)
    return np.vecdot(flat, flat).reshape(-1, *[1] * (values.ndim - 1))


def _outer(vectors: Sequence[np.ndarray]) -> np.ndarray:
    return math.prod(np.ix_(*vectors), start=np.ones(1)).astype(np.float32)
