"""Spectra as acquisition and processing make them.

Signals decay, are cut off, windowed, zero-filled and transformed, and the noise passes through
the same windows. None of this uses the picker's own line shapes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis, Window, nucleus_of
from mpidecon.core.peaklist import PeakList, numbered
from mpidecon.core.spectrum import Box, Source, Spectrum

RELATIVE_FREQUENCY = {"1H": 1.0, "13C": 0.25144953, "15N": 0.101329118}
WINDOW_START, WINDOW_END = 0.5, 0.98
FAINTEST = 0.005  # noise sd
MOST_AT_ONCE = 1 << 24  # points; a larger spectrum is computed as it is read
KERNEL_POWER = 0.999  # the share of the noise's power that the layers of a large spectrum keep


class Simulation(NamedTuple):
    """`truth` has each peak's `height`, in noise sd, and its FWHM in ppm as `fwhm1`, ..."""

    spectrum: Source
    truth: PeakList


def acquired_axis(
    label: str,
    ppm: tuple[float, float],
    acquired: int,
    zero_fill: int = 2,
    *,
    power: int = 2,
    field_mhz: float = 700.0,
    half_dwell: bool = False,
) -> Axis:
    """A sweep from the high to the low shift in `acquired` complex points, with a cosine window."""
    (high, low), size = ppm, acquired * zero_fill
    mhz = field_mhz * RELATIVE_FREQUENCY[nucleus_of(label)]
    window = Window("sine", acquired, (WINDOW_START, WINDOW_END, float(power)))
    last = low + (high - low) / size
    return Axis(
        label,
        size,
        high,
        last,
        mhz,
        sweep_hz=(high - low) * mhz,
        half_dwell=half_dwell,
        window=window,
    )


def simulate(
    axes: Sequence[Axis],
    ppm: np.ndarray,
    width_hz: np.ndarray,
    height: np.ndarray,
    rng: np.random.Generator,
    labels: Sequence[str] | None = None,
) -> Simulation:
    """Peaks of these natural widths, on noise of sd 1."""
    ppm = np.asarray(ppm, float).reshape(-1, len(axes))
    width_hz, height = np.broadcast_to(width_hz, ppm.shape), np.broadcast_to(height, len(ppm))
    lines, fwhm = zip(*map(_lines, axes, ppm.T, width_hz.T), strict=True)
    columns = {"height": height.astype(float), **numbered("fwhm{}", np.column_stack(fwhm))}
    truth = PeakList(ppm, labels, columns)
    if len(axes) > 1 and math.prod(axis.size for axis in axes) > MOST_AT_ONCE:
        return Simulation(Layers(axes, height, lines, int(rng.integers(1 << 62))), truth)
    data = _noise(axes, rng)
    add_peaks(data, height, lines)
    return Simulation(Spectrum(data, axes), truth)


class Layers:
    """A spectrum that is computed a point of its first axis at a time; read it in order.

    Layer i has the noise sum_k t_k n_(i + k), where each n_j is drawn from a seed of its own and
    the taps t are the transform of the first axis's window. So only a few n_j are held.
    """

    def __init__(
        self, axes: Sequence[Axis], height: np.ndarray, lines: Sequence[np.ndarray], seed: int
    ) -> None:
        self.axes, self._seed = tuple(axes), seed
        self._weights, self._lines = lines[0].T * height, lines[1:]
        kernel = np.fft.irfft(_noise_gain(axes[0]), axes[0].size)
        power = 2 * np.cumsum(kernel**2) - kernel[0] ** 2
        reach = int(np.searchsorted(power, KERNEL_POWER))
        self._taps = {
            lag: np.float32(kernel[lag] / power[reach] ** 0.5) for lag in range(-reach, reach + 1)
        }
        self._drawn: dict[int, np.ndarray] = {}
        self._latest: tuple[int, np.ndarray] = -1, np.empty(0)

    def read(self, box: Box) -> np.ndarray:
        return np.stack([self._layer(index)[box[1:]] for index in range(box[0].start, box[0].stop)])

    def _layer(self, index: int) -> np.ndarray:
        if self._latest[0] != index:
            taps = {(index + lag) % self.axes[0].size: tap for lag, tap in self._taps.items()}
            self._drawn = {at: noise for at, noise in self._drawn.items() if at in taps}
            layer = np.zeros([axis.size for axis in self.axes[1:]], np.float32)
            for at, tap in taps.items():
                if at not in self._drawn:
                    self._drawn[at] = _noise(self.axes[1:], np.random.default_rng([self._seed, at]))
                layer += tap * self._drawn[at]
            _add_felt_peaks(layer, self._weights[index], self._lines)
            self._latest = index, layer
        return self._latest[1]


def _sampling(axis: Axis) -> tuple[np.ndarray, np.ndarray]:
    """The times in seconds, and the window at each."""
    if axis.window is None or axis.sweep_hz is None:
        raise ValueError("a simulated axis needs a window and a sweep width")
    start, end, power = axis.window.parameters
    window = np.sin(np.pi * np.linspace(start, end, axis.window.acquired)) ** power
    window[0] /= 1 if axis.half_dwell else 2
    return (np.arange(len(window)) + axis.half_dwell / 2) / axis.sweep_hz, window


def _lines(axis: Axis, ppm: np.ndarray, width_hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lines of height 1, a row each, and their FWHM in ppm."""
    time, window = _sampling(axis)
    decay = window * np.exp(-np.pi * np.outer(width_hz, time))
    decay /= decay.sum(axis=1, keepdims=True)
    signal = decay * np.exp(2j * np.pi * np.outer(axis.point(ppm) * axis.step_hz, time))
    delay = np.exp(-2j * np.pi * np.arange(axis.size) * axis.step_hz * time[0])
    lines = (np.fft.fft(signal, axis.full_size)[:, : axis.size] * delay).real
    offsets = np.linspace(0, 1 / time[-1] + width_hz.max(initial=0), 400)
    flanks = decay @ np.cos(2 * np.pi * np.outer(time, offsets))
    return lines.astype(np.float32), 2 * offsets[(flanks < 0.5).argmax(axis=1)] / axis.mhz


def _noise(axes: Sequence[Axis], rng: np.random.Generator) -> np.ndarray:
    data: np.ndarray = rng.standard_normal([axis.size for axis in axes], np.float32)
    for index, axis in enumerate(axes):
        gain = _noise_gain(axis).astype(np.float32).reshape(-1, *[1] * (len(axes) - index - 1))
        data = np.fft.irfft(np.fft.rfft(data, axis=index) * gain, axis.size, axis=index)
    return data


def _noise_gain(axis: Axis) -> np.ndarray:
    """The window as a filter on white noise, which leaves its sd at 1."""
    time, window = _sampling(axis)
    gain = np.interp(np.fft.rfftfreq(axis.size, axis.step_hz), time[1:], window[1:], right=0)
    return gain / np.linalg.norm(np.fft.irfft(gain, axis.size))


def add_peaks(data: np.ndarray, height: np.ndarray, lines: Sequence[np.ndarray]) -> None:
    first, *rest = lines
    if len(rest) < 2:
        data += (first.T * height) @ rest[0] if rest else height @ first
        return
    for plane, weights in zip(data, first.T * height, strict=True):
        _add_felt_peaks(plane, weights, rest)


def _add_felt_peaks(data: np.ndarray, height: np.ndarray, lines: Sequence[np.ndarray]) -> None:
    felt = np.abs(height) > FAINTEST
    add_peaks(data, height[felt], [line[felt] for line in lines])
