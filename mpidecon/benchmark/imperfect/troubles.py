"""What measuring and processing do to a spectrum, beyond lines in white noise.

Each trouble has a strength from 0 to 1, which spans what is seen in practice.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import fft

from mpidecon.benchmark.imperfect.chance import Chance
from mpidecon.benchmark.imperfect.recording import Recording
from mpidecon.processing.prediction import predicted

Troubles = dict[str, float]

# The share of spectra that have each: in 1D, and with more axes.
SHARES = {
    "phase": (0.3, 0.25),
    "sidebands": (0.1, 0.12),
    "tilt": (0, 0.2),
    "conformers": (0, 0.5),
    "aggregate": (0, 0.25),
    "t1_noise": (0, 0.3),
    "first_point": (0.1, 0.1),
    "water": (0.15, 0.2),
    "baseline": (0.3, 0.15),
    "humps": (0.35, 0.04),
    "magnitude": (0.03, 0.16),
    "sparse": (0, 0.2),
    "predicted": (0, 0.3),
}
CLEAN_SHARE = 0.15, 0.35  # up to 2D, and beyond
EXCLUSIVE = ("magnitude", "sparse", "predicted")


def random_troubles(chance: Chance, dimensions: int) -> Troubles:
    if chance.happens(CLEAN_SHARE[dimensions > 2]):
        return {}
    drawn = [name for name, shares in SHARES.items() if chance.happens(shares[dimensions > 1])]
    spare = [name for name in drawn if name in EXCLUSIVE][1:]
    spare += ["conformers", "aggregate"] * (dimensions > 2)  # too fine for their resolution
    return {name: chance.uniform(0.01, 1) for name in drawn if name not in spare}


def scaled(strength: float, least: float, most: float) -> float:
    return float(least * (most / least) ** strength)


def spoiled(
    chance: Chance,
    troubles: Troubles,
    recording: Recording,
    axis: int,
    position: np.ndarray,
    *,
    direct: bool,
) -> np.ndarray:
    """[peak, time]: a factor on the signals along one axis."""
    t, count = recording.time, len(position)
    degrees = chance.normal(0, 1.5) + chance.normal(0, chance.between(0.1, 2.5), count)
    if "phase" in troubles and chance.happens(0.8 if direct else 0.3):
        across = position / recording.size - 0.5
        degrees += troubles["phase"] * (chance.normal(0, 10) + chance.uniform(-100, 100) * across)
    factor = np.outer(np.exp(1j * np.radians(degrees)), np.ones(len(t)))
    if "sidebands" in troubles and chance.happens(0.6):
        rate = recording.typical_fwhm(magnitude=False) * chance.between(1.5, 15)
        wobble = np.cos(2 * np.pi * (rate * t + chance.random())) * chance.one_of([1, 1j])
        factor *= 1 + scaled(troubles["sidebands"], 0.004, 0.05) * wobble
    if "t1_noise" in troubles and axis == 0:
        jitter = chance.complex_normal((chance.one_of([1, count]), len(t)))
        factor *= 1 + scaled(troubles["t1_noise"], 0.002, 0.1) * jitter
    if "first_point" in troubles:
        factor[:, 0] *= 1 + troubles["first_point"] * chance.uniform(-0.5, 0.5)
    return factor


def background(
    chance: Chance, troubles: Troubles, shape: Sequence[int], fwhm: np.ndarray
) -> np.ndarray:
    """Water, a rolling baseline and humps, in sd of the noise before any window."""
    total, across = np.zeros(shape), np.arange(shape[-1])
    if "water" in troubles:
        centre, width = chance.uniform(0, shape[-1]), fwhm[-1] * chance.between(0.4, 4)
        line = 1 / (1 + 1j * (across - centre) / width)
        height = scaled(troubles["water"], 10, 3000)
        for order in range(1, chance.integers(2, 5)):  # it wanders in place and width too
            amplitude = chance.complex_normal(shape[:-1]) + chance.normal(0, 0.5)
            total += height * 0.15 ** (order - 1) * np.multiply.outer(amplitude, line**order).real
    if "baseline" in troubles:
        for _ in range(chance.integers(1, 3)):
            waves = [
                np.cos(2 * np.pi * (chance.between(0.2, 4) * np.arange(n) / n + chance.random()))
                for n in shape
            ]
            waves[:-1] = [chance.uniform(0, 2) + wave for wave in waves[:-1]]
            if len(shape) > 1 and chance.happens(0.3):  # each trace has an offset of its own
                waves[0] = chance.normal(size=shape[0])
            total += scaled(troubles["baseline"], 0.3, 6) * reduce(np.multiply.outer, waves)
    for _ in range(chance.integers(1, 5) if "humps" in troubles else 0):
        widths = fwhm * chance.between(10, 150 if len(shape) == 1 else 25)
        offsets = [
            (np.arange(n) - chance.uniform(0.2, 0.8) * n) / w
            for n, w in zip(shape, widths, strict=True)
        ]
        hump = reduce(np.multiply.outer, [1 / (1 + 4 * x**2) for x in offsets])
        total += (
            scaled(troubles["humps"], 2, 600 if len(shape) == 1 else 20) * chance.random() * hump
        )
    return total


def with_prediction(chance: Chance, data: np.ndarray, acquired: int, strength: float) -> np.ndarray:
    """The end of the first axis's signal is replaced by a prediction from the rest."""
    measured = max(6, round(acquired * (0.75 - 0.3 * strength)))
    signal = fft.rfft(data, axis=0).reshape(-1, data[0].size)[:measured].T
    order = min(int(chance.integers(4, 21)), round(measured / chance.uniform(2.2, 4)))
    longer = predicted(signal, acquired - measured, order)
    return fft.irfft(longer.T.reshape(-1, *data.shape[1:]), len(data), axis=0)


def with_sparse_sampling(
    chance: Chance, data: np.ndarray, acquired: Sequence[int], strength: float
) -> np.ndarray:
    """Only some increments are kept, and iterative soft thresholding restores the others."""
    axes = tuple(range(data.ndim - 1))
    share = (0.6 - 0.4 * strength) ** (1 + (len(axes) - 1) / 2)
    early = reduce(np.add.outer, [np.arange(n) / n for n in acquired]) * chance.uniform(0, 2.5)
    lots = chance.exponential(size=early.shape) * np.exp(early)
    lots.flat[0] = 0
    mask = np.zeros(data.shape[:-1], bool)
    mask[tuple(map(slice, acquired))] = lots <= np.quantile(lots, share)
    # A spectrum is real if its signal is mirrored in time. Some programs leave that unused.
    for axis in axes[chance.happens(0.5) :]:
        mask |= np.roll(np.flip(mask, axis), 1, axis)
    mask = mask[..., None]
    known = fft.ifftn(data.astype(np.float32), axes=axes) * mask
    signal, top = known, np.abs(fft.fftn(known, axes=axes)).max(axis=axes, keepdims=True)
    if chance.happens(0.3):
        top = np.full_like(top, top.max())
    rounds = chance.integers(25, 200 if data.ndim == 2 else 40)
    for level in np.geomspace(0.9, chance.between(5e-4, 0.02), rounds, dtype=np.float32):
        spectrum = fft.fftn(signal, axes=axes)
        spectrum *= (1 - level * top / (np.abs(spectrum) + np.float32(1e-20))).clip(0)
        restored = fft.ifftn(spectrum, axes=axes)
        signal = np.where(mask, known, restored)
    if chance.happens(0.25):  # what lies under the last threshold is dropped, or nearly
        signal = restored + chance.between(0.02, 0.5) * (signal - restored)
    traces = fft.fftn(signal, axes=axes[1:])[: acquired[0]]
    return fft.irfft(traces.conj(), len(data), axis=0) * len(data)
