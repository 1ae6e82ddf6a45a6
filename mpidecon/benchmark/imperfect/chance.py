"""Random draws that read as prose."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

Option = TypeVar("Option")


class Chance(np.random.Generator):
    def happens(self, probability: float) -> bool:
        return bool(self.random() < probability)

    def one_of(self, options: Sequence[Option]) -> Option:
        return options[int(self.integers(len(options)))]

    def between(self, low: float, high: float, size: Any = None) -> Any:
        """Uniform on a logarithmic scale."""
        return np.exp(self.uniform(math.log(low), math.log(high), size))

    def signs(self, size: Any = None) -> Any:
        return self.choice([-1.0, 1.0], size)

    def directions(self, count: int, dimensions: int) -> np.ndarray:
        steps = self.normal(size=(count, dimensions))
        return steps / np.linalg.norm(steps, axis=1, keepdims=True)

    def complex_normal(self, size: Any) -> np.ndarray:
        return np.asarray(self.normal(size=size) + 1j * self.normal(size=size))
