"""What the heights of a series give: rates of decay or recovery, or the ratio of two planes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import plane_count
from mpidecon.core.peaklist import PeakList, texts
from mpidecon.model.result import Result, by_plane, grid_of

TRIALS = np.sinh(np.linspace(-4.1, 7.2, 48))  # e-folds over the span of the delays
# A decay is not exponential if chi-square is this many sd too large, and the misfit matters.
IMPROBABLE, NOTICEABLE = 4.0, 0.02
NOT_EXPONENTIAL = "not_exponential"
CLEARLY, RECOVERED = 5.0, 0.7  # errors of the last height; the first height over it
DERIVED = ("rate", "rate_err", "plateau", "ratio", "ratio_err")


class Decays(NamedTuple):
    rate: np.ndarray
    error: np.ndarray
    poor: np.ndarray  # whether it fits badly
    plateau: np.ndarray


def fit_decays(
    delays: np.ndarray, height: np.ndarray, error: np.ndarray, *, recovery: bool = False
) -> Decays:
    """Fit h = A exp(-R t) + B to each row by least squares. But for a `recovery`, B is 0.

    `error` is the sd of each height. The error of R grows with any excess of chi-square.
    Heights that are NaN are left out; R is NaN where too few delays remain.
    """
    from scipy.optimize.elementwise import find_minimum  # slow to import

    known = np.isfinite(height)
    unit = np.where(known, error, np.inf)
    height, span = np.where(known, height, 0) / unit, np.ptp(delays)
    time, peaks = (delays - delays.min()) / span, np.arange(len(height))

    level = recovery / unit

    def along(shape: np.ndarray, values: np.ndarray) -> np.ndarray:
        return shape * (np.vecdot(shape, values) / (np.vecdot(shape, shape) + 1e-300))[:, None]

    def decay(rate: np.ndarray, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The first term of the curves that come closest to `values`. A and B are linear."""
        curve = np.exp(-rate[:, None] * time) / unit[rows]
        centred = curve - along(level[rows], curve)
        return (
            curve * (np.vecdot(centred, values) / (np.vecdot(centred, centred) + 1e-300))[:, None]
        )

    def fitted(rate: np.ndarray, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        first = decay(rate, rows, values)
        return first + along(level[rows], values - first)

    def chi_squared(rate: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.asarray(((height[rows] - fitted(rate, rows, height[rows])) ** 2).sum(axis=1))

    best = np.argmin([chi_squared(np.full(len(peaks), rate), peaks) for rate in TRIALS], axis=0)
    bracket = [TRIALS.take(best + side, mode="clip") for side in (-1, 0, 1)]
    with np.errstate(invalid="ignore"):  # where chi-square is flat
        found = find_minimum(chi_squared, bracket, args=(peaks,))
    rate = np.where(found.success, found.x, TRIALS[best])
    model = fitted(rate, peaks, height)
    falling = decay(rate, peaks, height)
    slope = time * falling - fitted(rate, peaks, time * falling)  # less what A and B take up
    information, tallest = np.vecdot(slope, slope) + 1e-300, np.abs(model).max(axis=1)

    points, squares = known.sum(axis=1), chi_squared(rate, peaks)
    freedom = (points - 2 - recovery).clip(1)
    excess = squares / freedom
    # Wilson and Hilferty: the cube root of reduced chi-square is close to normal.
    improbable = np.cbrt(excess) > 1 - 2 / (9 * freedom) + IMPROBABLE * np.sqrt(2 / (9 * freedom))
    poor = improbable & (np.sqrt(squares / points.clip(1)) > NOTICEABLE * tallest)
    distinct = sum(known[:, delays == delay].any(axis=1) for delay in set(delays.tolist()))
    possible = np.greater(distinct, 1 + recovery)
    rate_error = np.sqrt(excess.clip(1)) / np.sqrt(information)
    plateau = np.vecdot(level, model - falling) / (np.vecdot(level, level) + 1e-300)
    rate, rate_error, plateau = np.where(
        possible, [rate / span, rate_error / span, plateau], np.nan
    )
    return Decays(rate, rate_error, poor & possible, plateau)


def is_recovery(delays: np.ndarray, height: np.ndarray, error: np.ndarray) -> bool:
    """Whether most peaks grow or change their sign, as after saturation or inversion."""
    first, last = height[:, delays.argmin()], height[:, delays.argmax()]
    clear = np.abs(last) > CLEARLY * error[:, delays.argmax()]
    recovered = clear & (first * np.sign(last) < RECOVERED * np.abs(last))
    return bool(len(set(delays.tolist())) > 2 and recovered.sum() > len(height) / 2)


def with_values(
    result: Result, values: np.ndarray | None, *, delays: bool, recovery: bool | None = None
) -> Result:
    """With any value per plane, and with rates if those are delays. Two planes give ratios."""
    if result.series is None:
        return result
    series, table, planes = result.series, dict(result.peaks.table), plane_count(result.axes)
    height, error = by_plane(result, "height"), by_plane(result, "height_err")
    error = np.where(error > 0, error, grid_of(result).noise.plane_sd)
    if values is not None:
        series = series | {"value": np.tile(values, len(height))}
    if values is not None and delays:
        recovery = is_recovery(values, height, error) if recovery is None else recovery
        rate, rate_error, poor, plateau = fit_decays(values, height, error, recovery=recovery)
        flags = [
            f"{words} {NOT_EXPONENTIAL}".strip() if bad else words
            for words, bad in zip(table["flags"], poor, strict=True)
        ]
        table |= {"flags": texts(flags), "rate": rate, "rate_err": rate_error}
        table |= {"plateau": plateau} if recovery else {}
    if planes == 2:
        table["ratio"], table["ratio_err"] = ratios(height, error)
    return replace(result, peaks=PeakList.from_table(table), series=series)


def ratios(height: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """r = b / a for heights a and b, and its error sqrt(sb^2 + r^2 sa^2) / |a|."""
    first = np.where(height[:, 0], height[:, 0], np.nan)
    ratio = height[:, 1] / first
    return ratio, np.hypot(error[:, 1], ratio * error[:, 0]) / np.abs(first)
