"""Peak positions, indexed for finding their neighbours."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.special import gammainc

from mpidecon.core.periodic import wrapped

SAME_ROOT, SAME_STRIP = 0.3, 0.7  # tolerances
DIAGONAL, LEAST_DIAGONAL = 1.5, 0.03  # its width in tolerances, and its share of the peaks
SURROUNDING, BY_CHANCE = 12, 0.03  # roots that measure the density; the probability of a stack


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

    @cached_property
    def stacks(self) -> np.ndarray:
        """Which roots hold more peaks than chance would pile up, at the density around them.

        Among many artefacts, these are still the strips.
        """
        roots, size = self.roots
        count = min(SURROUNDING, len(roots))
        radius = np.maximum(roots.nearest(roots.position, count)[0][:, -1], 1.0)
        expected = count * (SAME_ROOT / radius) ** self.position.shape[1]
        return np.asarray(gammainc(size - 1 + 1e-9, expected) < BY_CHANCE)

    @property
    def peaks_per_strip(self) -> float:
        """n / sum_j (1 / m_j), where m_j counts the peaks around peak j."""
        around = self._tree.query_ball_point(self._tree.data, SAME_STRIP, return_length=True)
        return float(len(self) / (1 / around).sum())

    def off_diagonal(self) -> "Points":
        """Without the diagonal of a homonuclear plane, which would match that of any sample."""
        across = self.position[:, 0] - self.position[:, 1]
        ordered = np.sort(across)
        beside = np.searchsorted(ordered, ordered + DIAGONAL) - np.arange(len(self))
        kept = np.abs(across - ordered[beside.argmax()] - DIAGONAL / 2) > DIAGONAL
        is_diagonal = beside.max() > max(LEAST_DIAGONAL * len(self), 3) and kept.any()
        return Points(self.position[kept], self.period) if is_diagonal else self

    def _folded(self, position: np.ndarray) -> np.ndarray:
        if not self.period.any():
            return position
        period = np.where(self.period, self.period, 1)
        # The first remainder of a tiny negative number rounds to the period itself.
        return np.where(self.period, position % period % period, position)
