"""Automatic phases of one axis. They are (p0, p1) in degrees, and leave the sign open."""

import numpy as np
from scipy import ndimage

from mpidecon.processing.flatness import NOISE_QUANTILE, flattest_phases, used_points
from mpidecon.processing.recipe import AxisRecipe
from mpidecon.processing.tops import Tops
from mpidecon.processing.transform import Transform

FINE, FEWEST_TOPS = 8, 3
LEAST_CONTRAST, LEAST_SHARE, WING = 5.0, 0.2, 0.7
# In degrees:
SLOPES, USUAL_SLOPES = np.arange(-360.0, 721.0, 4.0), np.array([0.0, 180.0, 360.0])
USUAL_CENTRES = np.array([0.0, 90.0])
DIRECT_SLOPES = np.arange(-540.0, 541.0, 4.0)
SCATTER_IN_ND, SCATTER_IN_1D = 18.0, 2.5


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
    signals: np.ndarray, probe: Transform, allowed: np.ndarray, given: AxisRecipe
) -> tuple[float, float]:
    """`signals[trace, time]` pass through peaks. `allowed` marks the probe's points that count.

    The tops of lone lines are the best guide. Where they disagree, as those of multiplets and
    crowds do, flatness decides. A 1D spectrum is held to more, since it has no other traces in
    which overlap would average out.
    """
    tops = _sharpened_tops(signals, probe.changed(zero_fill=FINE, window={"kind": "sine"}), allowed)
    if len(tops.angles) >= (FEWEST_TOPS if len(signals) == 1 else 1):
        fit = tops.polished(np.array([given.p1 or 0.0]), given.p0)
        if given.p1 is None and len(tops.angles) >= FEWEST_TOPS:
            sloping = tops.polished(DIRECT_SLOPES, given.p0, 5)
            fit = sloping if sloping.cost < fit.cost - tops.bonus else fit
        errors = np.abs(tops.errors(fit.slope, fit.centre))
        if np.median(errors) < SCATTER_IN_ND if len(signals) > 1 else errors.mean() < SCATTER_IN_1D:
            return fit.centre - fit.slope / 2, fit.slope
    return flattest_phases(signals, probe, allowed, given)


def _sharpened_tops(signals: np.ndarray, fine: Transform, allowed: np.ndarray) -> Tops:
    """Of the second difference over about a line width, which cancels the tails of other lines."""
    spectra, used = fine.spectrum(signals), used_points(fine, allowed)

    def sharpened(lag: int) -> np.ndarray:
        return 2 * spectra - np.roll(spectra, lag, axis=1) - np.roll(spectra, -lag, axis=1)

    # A line's second difference grows like lag^2 within its width, and not at all beyond.
    lags = [int(FINE * 1.5**n) for n in range(10) if not n or FINE * 1.5**n < fine.size / 16]
    lag = 2 * max(lags, key=lambda lag: (np.abs(sharpened(lag)) * used).max(1).sum() / lag**0.6)
    spectra = sharpened(lag)
    size = np.abs(spectra)
    noise = np.quantile(size, NOISE_QUANTILE, axis=1, keepdims=True) + 1e-30
    least = np.maximum(LEAST_CONTRAST * noise, LEAST_SHARE * (size * used).max(1, keepdims=True))
    is_top = used & (size > least) & (size == ndimage.maximum_filter1d(size, 2 * lag + 1))
    traces, points = np.nonzero(is_top & (size > WING * ndimage.maximum_filter1d(size, 5 * lag)))
    return Tops.at(spectra, traces, points, size[traces, points] / noise[traces, 0])
