"""Automatic phases of one axis. They are (p0, p1) in degrees, and leave the sign open."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from mpidecon.core.recipe import AxisRecipe
from mpidecon.processing.flatness import NOISE_QUANTILE, flattest_phases, used_points
from mpidecon.processing.stretches import fitted_tops
from mpidecon.processing.tops import Fit, Tops
from mpidecon.processing.transform import Transform

FINE, FEWEST_TOPS = 8, 3
LEAST_CONTRAST, WING = 5.0, 0.7
SHARE_IN_ND, SHARE_IN_1D = 0.6, 0.2  # of a trace's highest top, which others must reach
CAUCHY_WIDTH = 2.0  # standard deviations
# In degrees:
SLOPES, USUAL_SLOPES = np.arange(-360.0, 721.0, 4.0), np.array([0.0, 180.0, 360.0])
USUAL_CENTRES = np.array([0.0, 90.0])
DIRECT_SLOPES = np.arange(-540.0, 541.0, 4.0)
SCATTER_OF_FITS, SCATTER_IN_ND, SCATTER_IN_1D, MOST_FEIGNED = 25.0, 18.0, 2.5, 5.0
SPREADS = (0.7, 2.0, 6.0)


def indirect_phases(
    signals: np.ndarray,
    probe: Transform,
    points: np.ndarray,
    contrast: np.ndarray,
    given: AxisRecipe,
) -> tuple[float, float]:
    """`signals[peak, time]` have their peaks near `points` of the probe's grid.

    The phases that pulse sequences are built for win unless the peaks speak clearly against them:
    a first increment of 0, 1/2 or 1 dwell time, and a multiple of 90 degrees at the carrier.
    """
    fine = probe.changed(zero_fill=2 * FINE)
    spectra, ratio, peaks = fine.spectrum(signals), fine.size / probe.size, np.arange(len(points))
    near = np.rint(points * ratio).astype(int)[:, None] + np.arange(-FINE, FINE + 1)
    highest = np.abs(spectra[peaks[:, None], near % fine.size]).argmax(axis=1)
    tops = Tops.at(spectra, peaks, near[peaks, highest] % fine.size, contrast)

    usual = USUAL_SLOPES if given.p1 is None else np.array([given.p1])
    choices = [
        (tops.best(usual, USUAL_CENTRES, given.p0), 1.5 * tops.bonus),
        (tops.polished(usual, given.p0), tops.bonus),
    ]
    if given.p1 is None:
        choices.append((tops.polished(SLOPES, given.p0, 5), 0))
    fit, _ = min(choices, key=lambda choice: choice[0].cost - choice[1])
    p0 = 90 - (90 - fit.centre) % 180 - fit.slope / 2
    return p0 if given.p0 is None else given.p0, fit.slope


def direct_phases(
    signals: np.ndarray, probe: Transform, allowed: np.ndarray, given: AxisRecipe, *, by_tops: bool
) -> tuple[float, float]:
    """`signals[trace, time]` pass through peaks. `allowed` marks the probe's points that count.

    Fitted lines are the best guide, and the tops of lone ones serve where lines cannot be fitted.
    Where either disagree, as those of multiplets and crowds may, flatness decides.
    """
    fine = probe.changed(zero_fill=FINE, window={"kind": "sine"})
    spectra, used = fine.spectrum(signals), used_points(fine, allowed)
    lags = _lags(spectra, used)
    if by_tops:
        fit = _by_lone_tops(spectra, used, lags, given)
    else:
        fit = _by_fitted_lines(signals, probe, used, lags[0] / fine.size / 2, given)
    if fit is None:
        return flattest_phases(signals, probe, allowed, given)
    return fit.centre - fit.slope / 2, fit.slope


def _by_fitted_lines(
    signals: np.ndarray, probe: Transform, used: np.ndarray, width: float, given: AxisRecipe
) -> Fit | None:
    """If the fits show a slope, they are repeated without it."""
    p1 = given.p1 or 0.0
    for _ in range(2):
        tops = fitted_tops(signals, probe, used, width, p1)
        if not len(tops.angles):
            return None
        fit = _likeliest_fit(tops, given)
        if fit.slope == p1:
            break
        p1 = fit.slope
    return fit if np.median(np.abs(tops.errors(fit.slope, fit.centre))) < SCATTER_OF_FITS else None


def _likeliest_fit(tops: Tops, given: AxisRecipe) -> Fit:
    """Real lines differ in phase by more than their fits' errors; their scatter says how much."""
    fits = []
    for spread in SPREADS:
        sd = CAUCHY_WIDTH * np.hypot(tops.sd, spread)
        fit = _direct_fit(replace(tops, sd=sd), given)
        fits.append(fit._replace(cost=fit.cost + np.log(sd).sum()))
    return min(fits)


def _by_lone_tops(
    spectra: np.ndarray, used: np.ndarray, lags: list[int], given: AxisRecipe
) -> Fit | None:
    """A 1D spectrum is held to more: it has no other traces in which overlap would average out."""
    is_1d, fits = len(spectra) == 1, []
    for lag in lags:
        tops = _tops_of(_sharpened(spectra, lag), used, lag)
        if (count := len(tops.angles)) >= (FEWEST_TOPS if is_1d else 1):
            fit = _direct_fit(tops, given)
            errors = np.abs(tops.errors(fit.slope, fit.centre))
            scatter = errors.mean() if is_1d else np.median(errors)
            if scatter < (SCATTER_IN_1D if is_1d else SCATTER_IN_ND):
                error = (scatter + 1) / math.sqrt(max(count - 2, 0.1 * count))
                fits.append((error * math.sqrt(lag), fit))  # overlap also biases the slope
    return min(fits)[1] if fits else None


def _direct_fit(tops: Tops, given: AxisRecipe) -> Fit:
    """A slope must fit clearly better, and do more than overlapping lines can feign."""
    usual = tops.polished(np.array([given.p1 or 0.0]), given.p0)
    if given.p1 is not None or len(tops.angles) < FEWEST_TOPS:
        return usual
    free = tops.polished(DIRECT_SLOPES, given.p0, 5)
    feigned = min(np.median(np.abs(tops.errors(free.slope, free.centre))), MOST_FEIGNED)
    is_real = free.cost < usual.cost - tops.bonus and abs(free.slope) * tops.offsets.std() > feigned
    return free if is_real else usual


def _sharpened(spectra: np.ndarray, lag: int) -> np.ndarray:
    """The second difference, which cancels the tails of other lines."""
    return 2 * spectra - np.roll(spectra, lag, axis=1) - np.roll(spectra, -lag, axis=1)


def _lags(spectra: np.ndarray, used: np.ndarray) -> list[int]:
    """From about a line width up. Short ones suffer more from noise, and long ones from overlap."""
    longest = spectra.shape[1] // 16
    lags = [int(FINE * 1.5**n) for n in range(10) if not n or FINE * 1.5**n < longest]
    # A line's second difference grows like lag^2 within its width, and not at all beyond.
    heights = [(np.abs(_sharpened(spectra, lag)) * used).max(axis=1).sum() for lag in lags]
    width = 2 * lags[np.argmax(heights / np.array(lags) ** 0.6)]
    return [width, *(lag for lag in (2 * width, 4 * width) if lag <= longest)]


def _tops_of(spectra: np.ndarray, used: np.ndarray, lag: int) -> Tops:
    """Each top has wings, one lag to either side."""
    size = np.abs(spectra)
    noise = np.quantile(size, NOISE_QUANTILE, axis=1, keepdims=True) + 1e-30
    share = SHARE_IN_1D if len(spectra) == 1 else SHARE_IN_ND
    least = np.maximum(LEAST_CONTRAST * noise, share * (size * used).max(1, keepdims=True))
    is_top = used & (size > least) & (size == ndimage.maximum_filter1d(size, 2 * lag + 1))
    traces, points = np.nonzero(is_top & (size > WING * ndimage.maximum_filter1d(size, 5 * lag)))
    return Tops.at(spectra, traces, points, size[traces, points] / noise[traces, 0])
