"""Learning an axis's line shape from profiles through strong peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mpidecon.kernels.envelope import CORRECTION_KNOTS, Envelope, Sampling, Times, sampling_times
from mpidecon.kernels.mismatch import RING_EDGES

PROFILE_REACH = float(RING_EDGES[-1])  # FWHM to either side
CORE = 1.5  # FWHM
STEPS = 12
SETTLED = 0.003  # a step of the shared parameters, in their prior sd
CORRECTION_SPREAD = 0.03
# What a freer model must gain, as a factor in the squared residual, and the peaks that it needs:
# with too few, a doublet would pass for the shape of a single line.
WORTHWHILE = np.log(1.25)
PEAKS_FOR_WINDOW, PEAKS_FOR_SLOPE, PEAKS_FOR_CORRECTION = 4, 6, 8
FAR_DURATION = 0.2  # as a fraction of the guess


class Profiles(NamedTuple):
    """Traces through peaks, each divided by its peak's height."""

    offsets: np.ndarray  # points from the grid point nearest to each peak
    values: np.ndarray  # [peak, offset]; NaN beyond the spectrum
    noise: np.ndarray  # [peak]
    position: np.ndarray  # [peak]: along the axis


@dataclass(frozen=True)
class ShapeFit:
    envelope: Envelope
    cost: float  # the mean logarithm of the profiles' squared residuals
    residual: np.ndarray
    distance: np.ndarray  # of each point from its peak's centre, in FWHM
    extra_width: np.ndarray  # each peak's Lorentzian FWHM beyond the envelope's, in points


class Freedom(NamedTuple):
    """A parameter of the envelope that is fitted: its prior sd about the start, and its bounds."""

    name: str
    spread: float
    lowest: float
    highest: float


def learn_shape(
    profiles: Profiles, sampling: Sampling, recorded: Envelope | None, guesses: Sequence[Envelope]
) -> ShapeFit:
    """The simplest envelope that fits: the header's, a fitted window, or either one corrected."""
    count = len(profiles.values)
    best = fit_shape(profiles, sampling, recorded) if recorded else None
    at_noise = np.mean(np.log(2 * profiles.noise**2)) + WORTHWHILE
    if best is None or (count >= PEAKS_FOR_WINDOW and best.cost > at_noise):
        free = count >= PEAKS_FOR_WINDOW
        fits = [fit_shape(profiles, sampling, guess, window=free) for guess in guesses]
        # While a wrong duration is put right, the other parameters stray too far to come back.
        fits += [
            fit_shape(profiles, sampling, replace(guess, duration=duration), window=True)
            for guess, fit in zip(guesses, fits, strict=True)
            if abs((duration := fit.envelope.duration) / guess.duration - 1) > FAR_DURATION
        ]
        rival = min(fits, key=lambda fit: fit.cost)
        if best is None or rival.cost < best.cost - WORTHWHILE:
            best = rival
    if count >= PEAKS_FOR_CORRECTION and best.cost > at_noise - WORTHWHILE / 2:
        start = replace(best.envelope, correction=(0.0,) * (2 * CORRECTION_KNOTS))
        corrected = fit_shape(profiles, sampling, start)
        if corrected.cost < best.cost - WORTHWHILE / 2:
            best = corrected
    return best


def window_from_noise(correlation: np.ndarray, fwhm: float) -> Envelope:
    """The sine bell w whose noise correlates most like this: rho(k) ~ sum w^2 cos(2 pi k t)."""
    progress = (np.arange(32) + 0.5) / 32
    durations = np.geomspace(min(0.55 / fwhm, 0.5), 0.6, 40)
    lags = np.arange(len(correlation))
    waves = np.cos(2 * np.pi * durations[:, None, None] * lags[:, None] * progress)
    rivals = []
    for start, power in ((0.5, 0), (0.5, 1), (0.5, 2), (0.35, 1), (0.35, 2)):
        power_spectrum = np.sin(np.pi * (start + (0.98 - start) * progress)) ** (2 * power)
        error = ((waves @ power_spectrum / power_spectrum.sum() - correlation) ** 2).sum(axis=1)
        envelope = Envelope(
            fwhm, durations[error.argmin()], start, 0.98, power, lorentzian=fwhm / 4
        )
        rivals.append((error.min(), envelope))
    return min(rivals, key=lambda rival: rival[0])[1]


def fit_shape(
    profiles: Profiles, sampling: Sampling, start: Envelope, *, window: bool = False
) -> ShapeFit:
    """Gauss-Newton on what all lines share, with a height, centre and width for each profile.

    Weights fall for points and whole profiles that fit badly, since they hold other peaks.
    """
    start = replace(start, pivot=float(profiles.position.mean()))
    fwhm, envelope, lever = start.fwhm, start, profiles.position - start.pivot
    times = sampling_times(sampling, fwhm, 48, min(start.duration * (1 + window / 2), 3 / fwhm))
    t = times.values
    waves = np.exp(-2j * np.pi * np.outer(t, profiles.offsets))
    if not start.magnitude:  # the real part, as a product of real matrices
        waves = np.stack([waves.real, -waves.imag], axis=1).reshape(2 * len(t), -1)
    known = np.isfinite(profiles.values)
    values = np.where(known, profiles.values, 0)
    freedoms = _freedoms(
        start, window, float(np.ptp(lever)) if len(lever) >= PEAKS_FOR_SLOPE else 0
    )
    spread = np.array([f.spread for f in freedoms] + [CORRECTION_SPREAD] * len(start.correction))
    centre, extra_width = np.zeros(len(values)), np.zeros(len(values))
    own_terms = np.stack([np.ones_like(t), 2j * np.pi * t * fwhm, -np.pi * t * fwhm])
    weight = known * (np.abs(profiles.offsets) <= max(0.6 * fwhm, 1))

    settled = False
    for step in range(STEPS + 1):
        shared = step >= 2  # first each profile finds its own centre and width
        base = envelope.at(times)
        terms = base * own_terms
        if shared:
            terms = np.vstack(
                [terms, _derivatives(envelope, base, times, freedoms) * spread[:, None]]
            )
        carriers = np.exp(np.outer(2j * np.pi * centre - np.pi * extra_width, t))
        carriers /= np.abs(carriers @ base)[:, None]
        carriers *= np.exp(1j * envelope.phase_slope * lever)[:, None]
        basis = _transformed(carriers[:, None] * terms, waves)
        if shared and freedoms[0].name == "phase_slope":
            basis[:, 3] *= lever[:, None]
        line = basis[:, 0]
        height = (weight * line * values).sum(axis=1) / ((weight * line**2).sum(axis=1) + 1e-30)
        residual = values - height[:, None] * line
        distance = np.abs(profiles.offsets - centre[:, None]) / fwhm
        if shared:
            weight, cost = _robust_weights(residual, known, distance, profiles.noise)
        if step == STEPS or settled:
            break
        basis[:, 1:] *= height[:, None, None]
        pull = (_vector(start, freedoms) - _vector(envelope, freedoms)) / spread
        own, common = _solve(basis, residual, weight, pull if shared else pull[:0])
        centre = (centre + fwhm * own[:, 1].clip(-0.3, 0.3)).clip(-fwhm, fwhm)
        extra_width = (extra_width + fwhm * own[:, 2].clip(-0.3, 0.5)).clip(-0.7 * fwhm, 5 * fwhm)
        if shared:
            before, envelope = (
                _vector(envelope, freedoms),
                _moved(envelope, freedoms, common * spread),
            )
            settled = np.abs((_vector(envelope, freedoms) - before) / spread).max() < SETTLED
        typical = _lower_quantile(extra_width, 0.5)
        envelope = replace(envelope, lorentzian=envelope.lorentzian + typical)
        extra_width -= typical
    return ShapeFit(envelope, cost, np.where(known, residual, np.nan), distance, extra_width)


def _transformed(signals: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """[profile, term, offset]. The first term is the line, and the others its derivatives."""
    flat = signals.view(waves.dtype).reshape(-1, len(waves))
    lines = (flat @ waves).reshape(*signals.shape[:2], -1)
    if np.iscomplexobj(lines):
        lines = (lines * np.exp(-1j * np.angle(lines[:, :1]))).real
    return np.asarray(lines)


def _freedoms(start: Envelope, window: bool, span: float) -> list[Freedom]:
    """`span` is the range of points over which a slope of the phase can be measured."""
    freedoms = [Freedom("gaussian_squared", 0.3 * start.fwhm**2, 0, 4 * start.fwhm**2)]
    if not start.magnitude:
        freedoms.insert(0, Freedom("phase", 0.1, -0.8, 0.8))
        if span:
            freedoms.insert(0, Freedom("phase_slope", 0.1 / span, -2 / span, 2 / span))
    if window:
        freedoms += [
            Freedom(
                "duration", 0.1 * start.duration, start.duration / 2, min(1.5 * start.duration, 1)
            ),
            Freedom("sine_start", 0.05, 0 if start.magnitude else 0.15, 0.6),
            Freedom("sine_power", 0.3, 0, 5),
        ]
    return freedoms


def _vector(envelope: Envelope, freedoms: list[Freedom]) -> np.ndarray:
    return np.array([*(getattr(envelope, f.name) for f in freedoms), *envelope.correction])


def _moved(envelope: Envelope, freedoms: list[Freedom], step: np.ndarray) -> Envelope:
    moved = _vector(envelope, freedoms) + step
    changes: dict[str, Any] = {
        f.name: float(np.clip(value, f.lowest, f.highest))
        for f, value in zip(freedoms, moved, strict=False)
    }
    return replace(envelope, **changes, correction=tuple(moved[len(freedoms) :].tolist()))


def _derivatives(
    envelope: Envelope, base: np.ndarray, times: Times, freedoms: list[Freedom]
) -> np.ndarray:
    rows = []
    for name, spread, _, _ in freedoms:
        nudge: dict[str, Any] = {name: getattr(envelope, name) + 0.01 * spread}
        change = (replace(envelope, **nudge).at(times) - base) / (0.01 * spread)
        rows.append(1j * base if name == "phase_slope" else change)  # per point from the pivot
    if envelope.correction:
        for bump in envelope.correction_basis(times) * replace(envelope, correction=()).at(times):
            rows += [bump, 1j * bump]
    return np.array(rows)


def _robust_weights(
    residual: np.ndarray, known: np.ndarray, distance: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, float]:
    """Cauchy weights on each profile's own scale of error, and the cost that goes with them."""
    core = known & (distance <= CORE)
    misfit = (core * residual**2).sum(axis=1) / core.sum(axis=1).clip(1)
    scale = (noise**2 + misfit + _lower_quantile(misfit, 0.25) + 1e-9)[:, None]
    outlying = 1 + residual**2 / (4 * scale)
    near = known & (distance <= 2 * CORE)
    error = (near * residual**2 / outlying).sum(axis=1) / near.sum(axis=1).clip(1)
    return known / (scale * outlying), float(np.mean(np.log(noise**2 + error + 1e-9)))


def _lower_quantile(values: np.ndarray, fraction: float) -> float:
    """For a few values, twenty times quicker than `np.quantile`."""
    return float(np.sort(values)[int(fraction * (len(values) - 1))])


def _solve(
    basis: np.ndarray, residual: np.ndarray, weight: np.ndarray, pull: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The steps of each profile's three parameters and of the shared ones, by Schur complement."""
    weighted = basis * weight[:, None]
    normal, gradient = weighted @ basis.transpose(0, 2, 1), weighted @ residual[..., None]
    own = normal[:, :3, :3] * (1 + 1e-6 * np.eye(3)) + 1e-9 * np.eye(3)
    response = np.linalg.solve(own, np.concatenate([gradient[:, :3], normal[:, :3, 3:]], axis=2))
    removed = (normal[:, 3:, :3] @ response).sum(axis=0)
    reduced = normal[:, 3:, 3:].sum(axis=0) - removed[:, 1:] + np.eye(len(pull))
    common = np.linalg.solve(reduced, gradient[:, 3:, 0].sum(axis=0) - removed[:, 0] + pull)
    common /= max(1, np.abs(common).max(initial=0) / 2)
    return response[..., 0] - response[..., 1:] @ common, common
