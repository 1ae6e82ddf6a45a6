"""The match score of Peakmatch's Eq. 2."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mpidecon.matching.points import Points

CUTOFF = 4.0  # sigma; a pair further apart adds under 1e-7
MOST_STEPS, SETTLED = 50, 1e-3
MOST_GAPS = 1 << 21  # that are held at once


@dataclass(frozen=True, eq=False)
class Score:
    """S(d) = (1 / E) sum_i sum'_j exp(-|r_i - t_j - d|^2 / sigma^2).

    The primed sum has the q largest terms of reference peak i; a fraction of q counts that
    fraction of the next term. E is the number of matches that is `expected`.
    """

    reference: np.ndarray
    target: Points
    q: float
    expected: float

    def __call__(self, offset: np.ndarray, sigma: float) -> float:
        return sum(terms.sum() for terms, _, _ in self._terms(offset, sigma)) / self.expected

    def at_each(self, sigma: float, offsets: np.ndarray) -> np.ndarray:
        return np.array([self(offset, sigma) for offset in offsets])

    def climbed(self, offset: np.ndarray, sigma: float) -> np.ndarray:
        """The maximum above an offset. Each step goes to the weighted mean of the gaps."""
        for _ in range(MOST_STEPS):
            pull, weight = np.zeros(len(offset)), 1e-300
            for terms, rows, places in self._terms(offset, sigma):
                pull -= np.tensordot(terms, self.target.gaps(rows, places), 2)
                weight += terms.sum()
            offset = offset + pull / weight
            if np.abs(pull / weight).max() < SETTLED * sigma:
                break
        return offset

    def _terms(
        self, offset: np.ndarray, sigma: float
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For parts of the reference: the terms, their target rows, and where those were sought."""
        share = np.clip(self.q - np.arange(math.ceil(self.q)), 0, 1)
        parts = 1 + len(self.reference) * len(share) // MOST_GAPS
        for places in np.array_split(self.reference - offset, parts):
            distance, rows = self.target.nearest(places, len(share), CUTOFF * sigma)
            yield share * np.exp(-((distance / sigma) ** 2)), rows, places
