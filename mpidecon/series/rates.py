"""Exponential decay rates from the heights of a series."""

from dataclasses import replace

import numpy as np

from mpidecon.core.peaklist import PeakList, texts
from mpidecon.model.result import Result, grid_of

TRIALS = np.sinh(np.linspace(-4.1, 4.1, 35))  # up to 30 e-folds over the span of the delays
# A decay is not exponential if chi-square is this many sd too large, and the misfit matters.
IMPROBABLE, NOTICEABLE = 4.0, 0.02
NOT_EXPONENTIAL = "not_exponential"


def fit_decays(
    delays: np.ndarray, height: np.ndarray, error: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fit h = A exp(-R t) to each row by least squares: R, its error, and whether it fits badly.

    `error` is the sd of each height. The error of R grows with any excess of chi-square.
    Heights that are NaN are left out; R is NaN where fewer than two delays remain.
    """
    from scipy.optimize.elementwise import find_minimum  # slow to import

    known = np.isfinite(height)
    unit = np.where(known, error, np.inf)
    height, span = np.where(known, height, 0) / unit, np.ptp(delays)
    time, peaks = (delays - delays.min()) / span, np.arange(len(height))

    def fitted(rate: np.ndarray, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The decays that come closest to `values`. Their amplitudes are linear."""
        curve = np.exp(-rate[:, None] * time) / unit[rows]
        return curve * (np.vecdot(curve, values) / (np.vecdot(curve, curve) + 1e-300))[:, None]

    def chi_squared(rate: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.asarray(((height[rows] - fitted(rate, rows, height[rows])) ** 2).sum(axis=1))

    best = np.argmin([chi_squared(np.full(len(peaks), rate), peaks) for rate in TRIALS], axis=0)
    bracket = [TRIALS.take(best + side, mode="clip") for side in (-1, 0, 1)]
    with np.errstate(invalid="ignore"):  # where chi-square is flat
        found = find_minimum(chi_squared, bracket, args=(peaks,))
    rate = np.where(found.success, found.x, TRIALS[best])
    model = fitted(rate, peaks, height)
    slope = time * model - fitted(rate, peaks, time * model)  # less what the amplitude takes up
    information, tallest = np.vecdot(slope, slope) + 1e-300, np.abs(model).max(axis=1)

    points, squares = known.sum(axis=1), chi_squared(rate, peaks)
    freedom = (points - 2).clip(1)
    excess = squares / freedom
    # Wilson and Hilferty: the cube root of reduced chi-square is close to normal.
    improbable = np.cbrt(excess) > 1 - 2 / (9 * freedom) + IMPROBABLE * np.sqrt(2 / (9 * freedom))
    poor = improbable & (np.sqrt(squares / points.clip(1)) > NOTICEABLE * tallest)
    possible = np.where(known, time, -1).max(axis=1) > np.where(known, time, 2).min(axis=1)
    rate_error = np.sqrt(excess.clip(1)) / np.sqrt(information)
    return (
        np.where(possible, rate / span, np.nan),
        np.where(possible, rate_error / span, np.nan),
        poor & possible,
    )


def with_values(result: Result, values: np.ndarray, *, delays: bool) -> Result:
    """The result with a value per plane, and with a rate per peak if the values are delays."""
    if result.series is None:
        return result
    series = result.series | {"value": np.tile(values, len(result.peaks))}
    if not delays:
        return replace(result, series=series)
    height, errors = (series[name].reshape(-1, len(values)) for name in ("height", "height_err"))
    # The rest of a height's error comes from the widths, and scales all planes alike.
    scale = grid_of(result).noise.plane_scale
    least = np.fmin.reduce(errors / scale, axis=1, keepdims=True)
    error = np.where(least > 0, least, result.noise) * scale
    rate, rate_error, poor = fit_decays(values, height, error)
    flags = [
        f"{words} {NOT_EXPONENTIAL}".strip() if bad else words
        for words, bad in zip(result.peaks["flags"], poor, strict=True)
    ]
    table = result.peaks.table | {"flags": texts(flags), "rate": rate, "rate_err": rate_error}
    return replace(result, peaks=PeakList.from_table(table), series=series)
