"""Small spectra in which everything is drawn at random: axes, peaks, line shapes and troubles.

The judge learns from these. None of this uses the picker's own line shapes.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from mpidecon.benchmark.imperfect.chance import Chance
from mpidecon.benchmark.imperfect.populations import Population, random_population, with_aggregate
from mpidecon.benchmark.imperfect.recording import MHZ, Recording, decays, random_recording
from mpidecon.benchmark.imperfect.troubles import (
    Troubles,
    background,
    random_troubles,
    scaled,
    spoiled,
    with_prediction,
    with_sparse_sampling,
)
from mpidecon.benchmark.simulation import Simulation, add_peaks
from mpidecon.core.axis import Axis
from mpidecon.core.peaklist import PeakList, numbered
from mpidecon.core.spectrum import Spectrum

SERIES_SHARE = 0.08


def imperfect_spectrum(
    seed: int | Sequence[int],
    dimensions: int,
    troubles: Troubles | None = None,
    snr: float | None = None,
) -> Simulation:
    """`snr` is a typical peak's height in noise sd. What is left at None is drawn."""
    chance = Chance(np.random.PCG64(seed))
    is_series = troubles is None and dimensions == 2 and chance.happens(SERIES_SHARE)
    troubles = random_troubles(chance, dimensions) if troubles is None else troubles
    magnitude = "magnitude" in troubles
    bell = magnitude and troubles["magnitude"] < 0.4
    recordings = [
        random_recording(chance, dimensions, direct=axis == dimensions - 1, bell=bell)
        for axis in range(dimensions)
    ]
    fwhm = np.array([recording.typical_fwhm(magnitude=magnitude) for recording in recordings])
    shape = [recording.size for recording in recordings]
    peaks = random_population(chance, shape / fwhm)
    if (count := len(peaks.height)) and "aggregate" in troubles:
        peaks = with_aggregate(chance, peaks, scaled(troubles["aggregate"], 0.005, 0.07))
    snr = snr or chance.between(8, {1: 20_000, 2: 4000}.get(dimensions, 2000))
    height = snr * (np.abs(peaks.height) if magnitude else peaks.height)
    lines, position, widths = _lines(chance, troubles, recordings, peaks, fwhm)

    rate = chance.lognormal(0, 0.4, len(height))
    delays = np.linspace(0, chance.uniform(0.3, 2), chance.integers(2, 7) if is_series else 1)
    data = np.stack(
        [
            _plane(chance, troubles, recordings, height * np.exp(-rate * delay), lines, fwhm)
            for delay in delays
        ]
    )

    kept = [slice(0, r.size, 2 if r.zero_fill == 1 else 1) for r in recordings]
    if chance.happens(0.5):
        cut = chance.integers(1, shape[-1] // 6, 2)
        kept[-1] = slice(cut[0], shape[-1] - cut[1], kept[-1].step)
    axes = [r.axis(f"X{n + 1}", kept[n], chance) for n, r in enumerate(recordings)]
    data = data[:, *kept]
    spectrum = (
        Spectrum(data, [Axis("plane", len(data), series=True), *axes])
        if is_series
        else Spectrum(data[0], axes)
    )
    shown = (position[:, -1] > kept[-1].start - 1) & (position[:, -1] < kept[-1].stop)
    shown[count:] = False
    columns = {"height": height, **numbered("fwhm{}", widths / MHZ)}
    return Simulation(spectrum, PeakList(-position / MHZ, None, columns)[shown])


def _lines(
    chance: Chance,
    troubles: Troubles,
    recordings: list[Recording],
    peaks: Population,
    fwhm: np.ndarray,
) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """Per axis the complex lines [half, peak, point], and the peaks' positions and FWHM.

    Each peak has two halves, which a tilt or a second conformer moves apart along all axes.
    """
    count, dimensions = peaks.position.shape
    tilt = chance.directions(1, dimensions)
    tilt = tilt + chance.uniform(0, 1) * chance.directions(count, dimensions)
    tilt *= 0.3 * troubles.get("tilt", 0) * chance.uniform(0.4, 1, (count, 1))
    mixing = 0.35 * troubles["conformers"] ** 2 + 0.06 if "conformers" in troubles else 0
    mixed = np.asarray(chance.random(count) < mixing)
    ways = chance.directions(mixed.sum(), dimensions)
    share = np.where(mixed, chance.uniform(0.12, 0.5, count), 0.5)
    # The weaker the lesser half, the further off it can lie without showing as a shoulder.
    tilt[mixed] = ways * chance.uniform(0.2, 1.08 - share[mixed, None])
    lines, position, widths = [], peaks.position * fwhm, np.empty((count, dimensions))
    for axis, recording in enumerate(recordings):
        direct = axis == dimensions - 1
        signal = decays(
            chance, recording, peaks.broadening[:, axis], direct=direct, mixed=mixing > 0
        )
        signal /= np.abs(signal @ recording.weights)[:, None]
        widths[:, axis], middle = recording.fwhm(signal, magnitude="magnitude" in troubles)
        signal *= spoiled(chance, troubles, recording, axis, position[:, axis], direct=direct)
        signal[:, 0] /= 2
        apart = tilt[:, axis] * widths[:, axis]
        centres = position[:, axis] + np.array([share - 1, share]) * apart
        widths[:, axis] = np.hypot(widths[:, axis], 2 * apart * np.sqrt(share * (1 - share)))
        turning = np.exp(2j * np.pi * centres[..., None] * recording.time)
        turning *= np.array([share, 1 - share])[..., None] ** (1 / dimensions)
        lines.append(fft.fft(signal * turning, recording.size))
        position[:, axis] += middle
    return lines, position, widths


def _plane(
    chance: Chance,
    troubles: Troubles,
    recordings: list[Recording],
    height: np.ndarray,
    lines: list[np.ndarray],
    fwhm: np.ndarray,
) -> np.ndarray:
    """In noise sd, unless prediction or sparse sampling has changed the noise."""
    shape, magnitude = [r.size for r in recordings], "magnitude" in troubles
    gain = math.prod(math.sqrt(2 * (r.weights**2).sum() / r.size) for r in recordings)
    data = (chance.normal(size=shape) + background(chance, troubles, shape, fwhm) * gain) / gain
    if magnitude:
        data = (data + 1j * chance.normal(size=shape) / gain) * 2 ** (len(shape) / 2)
    halves = [line.reshape(-1, line.shape[-1]) for line in lines]
    add_peaks(data, np.tile(height, 2), [line if magnitude else line.real for line in halves])
    acquired = [r.window.acquired for r in recordings]
    for axis in reversed(range(len(shape))):
        if axis == len(shape) - 2 and "sparse" in troubles:
            data = with_sparse_sampling(chance, data, acquired[:-1], troubles["sparse"])
        if axis == 0 and "predicted" in troubles:
            data = with_prediction(chance, data, acquired[0], troubles["predicted"])
        data = _windowed(np.moveaxis(data, axis, -1), recordings[axis].taper)
        data = np.moveaxis(data, -1, axis)
    return (np.abs(data) if magnitude else data).astype(np.float32)


def _windowed(traces: np.ndarray, taper: np.ndarray) -> np.ndarray:
    back, forth = (fft.ifft, fft.fft) if np.iscomplexobj(traces) else (fft.rfft, fft.irfft)
    return np.asarray(forth(back(traces)[..., : len(taper)] * taper, traces.shape[-1]))
