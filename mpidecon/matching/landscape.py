"""The histogram of all pair differences, which shows every offset's score at once.

It is the circular cross-correlation of the two binned lists, so its cost does not grow with them.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

BIN = 0.25  # tolerances
CIRCLE = 3.0  # the least length of the circle, in reaches
MOST_BINS = 2048
BLURS = (0.25, 0.7)  # sd in tolerances: for lists that agree closely, and for those that do not
BACKGROUND = 3.0  # likewise
FEWEST, MOST, AS_GOOD = 2, 16, 0.4  # maxima per blur, and their height relative to the best


@dataclass(frozen=True, eq=False)
class Landscape:
    """For one or two axes."""

    transform: np.ndarray
    bins: tuple[int, ...]
    step: np.ndarray
    half: np.ndarray  # bins to either side of no offset

    @classmethod
    def of(
        cls, reference: np.ndarray, target: np.ndarray, reach: np.ndarray, period: np.ndarray
    ) -> "Landscape":
        """Differences beyond the circle wrap round, which only raises the background."""
        length = np.where(period, period, CIRCLE * reach + 4 * BACKGROUND)
        bins = np.minimum(32 * np.ceil(length / BIN / 32), MOST_BINS).astype(int)
        step = length / bins

        def transformed(position: np.ndarray) -> np.ndarray:
            index = np.ravel_multi_index(
                tuple(np.rint(position / step).astype(int).T), bins, "wrap"
            )
            counts = np.bincount(index, minlength=bins.prod()).reshape(bins)
            return np.fft.rfftn(counts.astype(np.float32))

        half = np.minimum(np.ceil(reach / step).astype(int), bins // 2)
        return cls(transformed(reference) * transformed(target).conj(), tuple(bins), step, half)

    @property
    def offsets(self) -> list[np.ndarray]:
        """Of the points of `blurred`, along each axis."""
        return [step * np.arange(-n, n + 1) for step, n in zip(self.step, self.half, strict=True)]

    def blurred(self, sd: float) -> np.ndarray:
        """sum over pairs of exp(-|gap|^2 / 2 sd^2): Eq. 2 without its limit of q terms."""
        frequencies = [*map(np.fft.fftfreq, self.bins[:-1]), np.fft.rfftfreq(self.bins[-1])]
        gains = [
            (np.sqrt(2 * np.pi) * width * np.exp(-2 * (np.pi * width * f) ** 2)).astype(np.float32)
            for width, f in zip(np.maximum(sd / self.step, 1), frequencies, strict=True)
        ]
        gain = functools.reduce(np.multiply.outer, gains)
        values = np.fft.irfftn(self.transform * gain, self.bins, range(len(self.bins)))
        return values[np.ix_(*(np.arange(-n, n + 1) for n in self.half))]

    def candidates(self, sigma: float) -> np.ndarray:
        """The offsets of the maxima that stand highest above their surroundings, in Poisson sd."""
        dimensions, found = len(self.bins), []
        background = self.blurred(BACKGROUND * sigma).clip(0)
        for blur in BLURS:
            chance = background * (blur / BACKGROUND) ** dimensions
            excess = (self.blurred(blur * sigma) - chance) / np.sqrt(chance + 0.5)
            padded, highest = np.pad(excess, 1, constant_values=-np.inf), np.ones_like(excess, bool)
            for corner in itertools.product(range(3), repeat=dimensions):
                highest &= excess >= padded[*map(slice, corner, np.add(corner, excess.shape))]
            order = np.argsort(-excess[highest], kind="stable")[:MOST]
            heights = excess[highest][order]
            kept = (heights > AS_GOOD * heights[0]) | (np.arange(len(order)) < FEWEST)
            found.append(np.argwhere(highest)[order[kept]])
        return (np.concatenate(found) - self.half) * self.step
