"""The judge itself: boosted decision trees, and the file that holds them."""

from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.kernels.trees import Trees, sum_of_trees

WEIGHTS = "judge.npz"


class Forest(NamedTuple):
    names: list[str]  # of the features
    trees: Trees

    @classmethod
    def read(cls, path: Path) -> Self:
        with np.load(path) as arrays:
            return cls(arrays["names"].tolist(), Trees(*(arrays[name] for name in Trees._fields)))

    def write(self, path: Path) -> None:
        np.savez_compressed(path, names=self.names, **self.trees._asdict())

    def values_of(self, features: dict[str, np.ndarray]) -> np.ndarray:
        return np.column_stack([features[name] for name in self.names]).astype(np.float32)

    def probability(self, features: dict[str, np.ndarray]) -> np.ndarray:
        return probability_of(sum_of_trees(self.trees, self.values_of(features)), 1)


def probability_of(log_odds: np.ndarray, prior: ArrayLike) -> np.ndarray:
    """o / (1 + o) for the odds o = `prior` x exp(the sum of the trees)."""
    odds = np.exp(log_odds) * prior
    return np.asarray(odds / (1 + odds))


@cache
def trained_forest() -> Forest:
    return Forest.read(Path(__file__).with_name(WEIGHTS))
