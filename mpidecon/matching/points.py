"""Peak positions, indexed for finding their neighbours."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from mpidecon.core.periodic import wrapped

SAME_ROOT = 0.3  # tolerances


class Points:
    """An axis with a `period` is circular; 0 means that it is not."""

    def __init__(self, position: np.ndarray, period: np.ndarray) -> None:
        self.position, self.period = position, period
        self._tree = KDTree(self._folded(position), boxsize=period if period.any() else None)

    def __len__(self) -> int:
        return len(self.position)

    def nearest(
        self, places: np.ndarray, count: int, within: float = np.inf
    ) -> tuple[np.ndarray, np.ndarray]:
        """The distances and rows of the `count` nearest points; infinity and 0 for none."""
        distance, rows = self._tree.query(
            self._folded(places), range(1, count + 1), distance_upper_bound=within
        )
        return distance, np.where(rows < len(self), rows, 0)

    def gaps(self, rows: np.ndarray, places: np.ndarray) -> np.ndarray:
        """From each place to its row of points, by the shortest way."""
        return wrapped(self.position[rows] - places[..., None, :], self.period)

    @cached_property
    def roots(self) -> tuple["Points", np.ndarray]:
        """The distinct positions, and the number of peaks at each.

        The peaks of a strip share one place in the matched plane, so they are one piece of
        evidence. Each peak not yet taken takes the free ones around it.
        """
        leader = np.arange(len(self))
        taken = np.zeros(len(self), bool)
        for row in np.flatnonzero(self.nearest(self.position, 2, SAME_ROOT)[0][:, 1] < np.inf):
            if not taken[row]:
                near = np.array(self._tree.query_ball_point(self._tree.data[row], SAME_ROOT))
                leader[near[~taken[near]]], taken[near] = row, True
        leaders, root, size = np.unique(leader, return_inverse=True, return_counts=True)
        gaps = wrapped(self.position - self.position[leader], self.period)
        mean = np.column_stack([np.bincount(root, along) for along in gaps.T]) / size[:, None]
        return Points(self.position[leaders] + mean, self.period), size

    def _folded(self, position: np.ndarray) -> np.ndarray:
        if not self.period.any():
            return position
        period = np.where(self.period, self.period, 1)
        # The first remainder of a tiny negative number rounds to the period itself.
        return np.where(self.period, position % period % period, position)
