"""The histogram of all pair differences, which shows every offset's score at once."""

import functools
from dataclasses import dataclass

import numpy as np

from mpidecon.core.periodic import wrapped

BIN, MOST_BINS = 1 / 3, 512  # tolerances; bins to either side of no offset
MOST_PAIRS = 400_000  # beyond this, a cross-correlation is quicker than listing them
CIRCLE = 3.0  # its least length, in reaches
BLURS = (0.25, 0.7)  # sd in tolerances: for lists that agree closely, and for those that do not
BACKGROUND = 3.0  # likewise
FEWEST, AS_GOOD = 2, 0.4  # maxima per blur, and their height relative to the best


@dataclass(frozen=True, eq=False)
class Landscape:
    """For one or two axes."""

    counts: np.ndarray
    step: np.ndarray
    period: np.ndarray

    @classmethod
    def of(
        cls, reference: np.ndarray, target: np.ndarray, reach: np.ndarray, period: np.ndarray
    ) -> "Landscape":
        # An axis that is circular within reach gets one whole turn, in an odd number of bins.
        circular = (period > 0) & (period < 2 * reach + 2 * BIN)
        extent = np.where(circular, period / 2, reach + BIN)
        half = np.minimum(np.ceil(extent / BIN), MOST_BINS).astype(int)
        step = extent / (half + 0.5)
        count = _listed if len(reference) * len(target) <= MOST_PAIRS else _correlated
        counts = count(reference / step, target / step, half, period / step)
        return cls(counts.astype(np.float32), step, period * circular)

    @property
    def offsets(self) -> list[np.ndarray]:
        """Of the bins, along each axis."""
        halves = (size // 2 for size in self.counts.shape)
        return [step * np.arange(-n, n + 1) for step, n in zip(self.step, halves, strict=True)]

    def blurred(self, sd: float) -> np.ndarray:
        """sum over pairs of exp(-|gap|^2 / 2 sd^2): Eq. 2 without its limit of q terms."""
        values = self.counts
        for size, step, period in zip(values.shape, self.step, self.period, strict=True):
            values = values.T @ _blurring(size, max(sd / step, 0.75), bool(period))
        return values

    def candidates(self, sigma: float, most: int) -> np.ndarray:
        """The offsets of the maxima that stand highest above their surroundings, in Poisson sd."""
        dimensions, found = self.counts.ndim, []
        background = self.blurred(BACKGROUND * sigma)
        for blur in BLURS:
            chance = background * (blur / BACKGROUND) ** dimensions
            excess = (self.blurred(blur * sigma) - chance) / np.sqrt(chance + 0.5)
            places = _maxima(excess)
            places = places[np.argsort(-excess.flat[places], kind="stable")[:most]]
            heights = excess.flat[places]
            found.append(
                places[(heights > AS_GOOD * heights[0]) | (np.arange(len(places)) < FEWEST)]
            )
        bins = np.transpose(np.unravel_index(np.unique(np.concatenate(found)), self.counts.shape))
        return (bins - np.array(self.counts.shape) // 2) * self.step


def _listed(
    reference: np.ndarray, target: np.ndarray, half: np.ndarray, period: np.ndarray
) -> np.ndarray:
    """Counts of the differences, which are in bins. Those beyond reach go into a rim."""
    index = np.zeros((len(reference), len(target)), int)
    for axis, reach in enumerate(half.tolist()):
        gaps = np.subtract.outer(reference[:, axis], target[:, axis])
        gaps = wrapped(gaps, period[axis]) if period[axis] else gaps
        index = index * (2 * reach + 3) + (gaps + reach + 1.5).clip(0, 2 * reach + 2).astype(int)
    shape = 2 * half + 3
    counts = np.bincount(index.ravel(), minlength=shape.prod()).reshape(shape)
    return counts[(slice(1, -1),) * len(half)]


def _correlated(
    reference: np.ndarray, target: np.ndarray, half: np.ndarray, period: np.ndarray
) -> np.ndarray:
    """Likewise by FFT. Differences beyond its circle wrap round, which raises the background."""
    bins = np.where(
        period, np.rint(period).clip(max=8 * MOST_BINS), 32 * np.ceil(CIRCLE * half / 32)
    )
    bins = bins.astype(int)

    def transformed(position: np.ndarray) -> np.ndarray:
        places = np.rint(wrapped(position, period)).astype(int)
        index = np.ravel_multi_index(tuple(places.T), bins, "wrap")
        return np.fft.rfftn(np.bincount(index, minlength=bins.prod()).reshape(bins))

    product = transformed(reference) * transformed(target).conj()
    counts = np.fft.irfftn(product, bins, range(len(bins)))
    return np.rint(counts[np.ix_(*(np.arange(-n, n + 1) for n in half))])


@functools.lru_cache(maxsize=32)
def _blurring(size: int, sd: float, circular: bool) -> np.ndarray:
    """A column per bin. At an edge, the bins that are left stand for the missing ones."""
    lags = np.arange(size)
    line = np.exp(-0.5 * ((np.minimum(lags, size - lags) if circular else lags) / sd) ** 2)
    line = np.where(line > 1e-6, line, 0).astype(np.float32)
    matrix = line[np.abs(lags[:, None] - lags)]
    return np.asarray(matrix * (matrix.sum(axis=0).max() / matrix.sum(axis=0)))


def _maxima(values: np.ndarray) -> np.ndarray:
    """Their flat indices."""
    highest = values
    for axis in range(values.ndim):
        before = np.moveaxis(highest, axis, 0)
        highest = highest.copy()
        along = np.moveaxis(highest, axis, 0)
        np.maximum(along[1:], before[:-1], out=along[1:])
        np.maximum(along[:-1], before[1:], out=along[:-1])
    return np.flatnonzero((values == highest) & (values >= min(values.max(), 0.01)))
