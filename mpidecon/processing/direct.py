"""The direct axis: from FIDs as they are stored to real spectra."""

import math

import numpy as np
from scipy import fft

from mpidecon.core.acquisition import Fids
from mpidecon.processing.offset import without_offset
from mpidecon.processing.plan import Plan
from mpidecon.processing.transform import Transform

SETTLING_POINTS = 3  # after time 0, until a digital filter has stopped ringing


def direct_spectra(plan: Plan, fids: Fids, numbers: np.ndarray) -> np.ndarray:
    """As real [sample, parts..., column], for the FIDs `numbers[sample, parts...]`."""
    signals = cleaned(amplitude_modulated(plan, fids, numbers), plan.direct)
    return plan.direct.spectrum(signals).real


def amplitude_modulated(plan: Plan, fids: Fids, numbers: np.ndarray) -> np.ndarray:
    """An echo E and its antiecho A become E - A and i (E + A), as in NMRPipe."""
    points = plan.direct.axis.points
    signals = fids.read(numbers.ravel())[:, :points].reshape(*numbers.shape, points)
    for place, transform in enumerate(plan.indirect, start=1):
        if transform.axis.mode == "echo-antiecho":
            echo, antiecho = np.moveaxis(signals, place, 0)
            signals = np.stack([echo - antiecho, 1j * (echo + antiecho)], axis=place)
    return signals.conj() if plan.direct.axis.reverse else signals


def cleaned(signals: np.ndarray, transform: Transform) -> np.ndarray:
    """Without the offset and the solvent, as far as the recipe asks."""
    if transform.recipe.remove_offset:
        signals = without_offset(signals)
    return _without_solvent(signals, transform)


def _without_solvent(signals: np.ndarray, transform: Transform) -> np.ndarray:
    """Subtract what is slow: at each time, the line that fits best under a Gaussian weight.

    Lines `solvent_hz` from the carrier lose half of their height. The solvent's signal sets in at
    time 0 like any other, which a digital filter turns into the integral of a sinc.
    """
    if not transform.recipe.solvent_hz:
        return signals
    first = math.ceil(transform.delay) + SETTLING_POINTS
    width = math.sqrt(math.log(4)) / (2 * np.pi) * transform.axis.sweep_hz
    width = max(width / transform.recipe.solvent_hz, 1.0)
    points = signals.shape[-1]
    reach = min(points, math.ceil(5 * width) + SETTLING_POINTS)
    lags = np.arange(-reach, reach + 1) / width
    length = fft.next_fast_len(points + 2 * reach)
    kernels = fft.fft(np.exp(-(lags**2) / 2) * lags ** np.arange(3)[:, None], length)

    settled = np.arange(points) >= first
    m0, m1, m2 = fft.ifft(fft.fft(settled, length) * kernels)[:, reach : reach + points].real
    gains = np.array([m2, -m1]) / np.maximum(m0 * m2 - m1**2, 1e-12)
    transformed, solvent = fft.fft(signals * settled, length), np.zeros_like(signals)
    for kernel, gain in zip(kernels.astype(np.complex64), gains.astype(np.float32), strict=False):
        solvent += gain * fft.ifft(transformed * kernel)[..., reach : reach + points]
    if transform.delay:
        start = math.floor(transform.delay)
        solvent[..., :start] = solvent[..., start, None]
        impulse = np.sinc(transform.times)
        onset = np.cumsum(impulse) - impulse / 2
        solvent *= (onset + 1 - onset[-1]).astype(np.float32)
    return signals - solvent
