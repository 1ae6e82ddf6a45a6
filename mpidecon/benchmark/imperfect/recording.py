"""How an axis is recorded and transformed, and the signals that peaks leave along it.

Time t is in cycles per grid point, and widths and couplings are in grid points.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpidecon.benchmark.imperfect.chance import Chance
from mpidecon.core.axis import Axis, Window

# By number of dimensions: the range of complex points of an indirect and of the direct axis.
INDIRECT_POINTS = {2: (32, 160), 3: (16, 40), 4: (10, 16)}
DIRECT_POINTS = {1: (512, 4096), 2: (96, 400), 3: (32, 80), 4: (16, 32)}
ZERO_FILLS = {1: (1, 2, 2, 3, 4), 2: (1, 2, 2, 2, 2, 3, 3, 4, 4), 3: (2, 2, 2, 3), 4: (2,)}
MHZ = 1000.0  # and a point is 1 Hz


@dataclass(frozen=True)
class Recording:
    window: Window
    zero_fill: int
    natural_width: float  # of a typical line

    @property
    def size(self) -> int:
        """Of the grid that signals are computed on. Without zero filling, half of it is kept."""
        return self.window.acquired * max(self.zero_fill, 2)

    @property
    def time(self) -> np.ndarray:
        return np.arange(self.window.acquired) / self.size

    @property
    def taper(self) -> np.ndarray:
        t, parameters = self.time, self.window.parameters
        match self.window.kind:
            case "sine":
                return (
                    np.sin(np.pi * np.linspace(parameters[0], parameters[1], len(t)))
                    ** parameters[2]
                )
            case "exponential":
                return np.exp(-np.pi * parameters[0] * t)
            case "gaussian":
                return np.exp(np.pi * parameters[0] * t - (0.6 * np.pi * parameters[1] * t) ** 2)
        return np.ones(len(t))

    @property
    def weights(self) -> np.ndarray:
        return self.taper * np.where(self.time > 0, 1, 0.5)

    def fwhm(self, decays: np.ndarray, *, magnitude: bool) -> tuple[np.ndarray, np.ndarray]:
        """The width and the middle of each line, by its outermost points at half height."""
        reach = min(3 / self.time[-1] + 8 * self.natural_width, self.size / 2)
        offsets = np.linspace(-reach, reach, 401)
        lines = decays * self.weights @ np.exp(-2j * np.pi * np.outer(self.time, offsets))
        lines = np.abs(lines) if magnitude else lines.real
        above = lines > lines.max(axis=1, keepdims=True) / 2
        low, high = offsets[above.argmax(axis=1)], -offsets[above[:, ::-1].argmax(axis=1)]
        return high - low + offsets[1] - offsets[0], (high + low) / 2

    def typical_fwhm(self, *, magnitude: bool) -> float:
        decay = np.exp(-np.pi * self.natural_width * self.time)
        return float(self.fwhm(decay[None], magnitude=magnitude)[0][0])

    def axis(self, label: str, kept: slice, chance: Chance) -> Axis:
        """Headers often lack the window, and some record a wrong one."""
        points = np.arange(self.size)[kept]
        wrong = replace(self.window, acquired=round(self.window.acquired * chance.uniform(0.5, 1)))
        return Axis(
            label,
            len(points),
            -points[0] / MHZ,
            -points[-1] / MHZ,
            MHZ,
            sweep_hz=self.size,
            window=chance.one_of([self.window] * 6 + [None] * 3 + [wrong]),
        )


def random_recording(chance: Chance, dimensions: int, *, direct: bool, bell: bool) -> Recording:
    """With `bell`, the window is the unshifted sine bell that suits magnitude mode."""
    acquired = 2 * round(
        chance.between(*(DIRECT_POINTS if direct else INDIRECT_POINTS)[dimensions]) / 2
    )
    zero_fill = chance.one_of(ZERO_FILLS[dimensions])
    resolution = max(zero_fill, 2)  # 1 / acquisition time
    decay = chance.between(0.08, 1.2)
    if direct:
        decay = chance.between(0.4, {1: 4, 2: 3}.get(dimensions, 2))
    power = chance.one_of([1.0, 2.0])
    if bell:
        window = Window("sine", acquired, (chance.uniform(0, 0.1), 0.98, power))
    elif chance.happens(0.4 if dimensions == 1 else 0.82):
        start = chance.one_of([0.5, 0.5, chance.uniform(0.3, 0.5)])
        window = Window("sine", acquired, (start, chance.uniform(0.93, 1), power))
    elif chance.happens(0.35):
        widths = (
            resolution * decay * chance.uniform(0, 1),
            resolution * (decay + chance.uniform(0.5, 1)),
        )
        window = Window("gaussian", acquired, (*widths, 0.0))
    elif chance.happens(0.5):
        window = Window("exponential", acquired, (resolution * chance.uniform(0.3, 1.5),))
    else:
        window, decay = Window("none", acquired), max(decay, chance.uniform(0.6, 3))
    return Recording(window, zero_fill, resolution * decay)


def decays(
    chance: Chance, recording: Recording, broadening: np.ndarray, *, direct: bool, mixed: bool
) -> np.ndarray:
    """[peak, time]: relaxation, unresolved couplings and a badly shimmed field.

    A peak's line is about `broadening` times as wide as the typical one. In a sample that is so
    `mixed` that some peaks are of two conformers, no line is ideal.
    """
    t, count = recording.time, len(broadening)
    fwhm = recording.typical_fwhm(magnitude=False)
    natural = recording.natural_width
    width = np.where(
        broadening > 1.3, natural * 1.3 + (broadening - 1.3) * fwhm, natural * broadening
    )
    gaussian = np.full(count, chance.one_of([0, 0, 0, 1, chance.random()]))
    if chance.happens(0.3):
        gaussian = (gaussian + chance.normal(0, 0.3, count)).clip(0, 1)
    if chance.happens(0.4):  # broad lines are then spreads of shifts, and do not relax faster
        gaussian[broadening > 1.3] = 1
    rate = np.pi * np.outer(width, t)
    signal = (
        np.exp(-(1 - gaussian[:, None]) * rate - gaussian[:, None] * rate**2 / math.log(16)) + 0j
    )
    if chance.happens(0.5 if direct else 0.2):
        coupling = fwhm * chance.uniform(0.2, 0.85) * chance.uniform(0.3, 1, (count, 1))
        signal *= np.cos(np.pi * coupling * t) ** chance.choice([1, 2], (count, 1), p=[0.9, 0.1])
    if chance.happens(0.45 if direct else 0.15):
        shares = chance.between(0.01, 0.15, 3)
        shoulders = shares @ np.exp(2j * np.pi * np.outer(chance.normal(0, 0.6 * fwhm, 3), t))
        signal *= (1 + shoulders) / (1 + shares.sum())
    if chance.happens(0.35) or mixed:  # what no common line can express
        bends = chance.complex_normal((count, 2)) * chance.between(0.05 if mixed else 0.01, 0.12)
        signal *= 1 + bends @ np.sin(np.outer([1, 2.5], np.pi * (fwhm * t).clip(max=1)))
    return signal
