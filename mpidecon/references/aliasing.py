"""Aliasing: on an indirect axis, a line outside the window shows whole sweep widths away."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.nuclei import guessed_nuclei
from mpidecon.core.axis import Axis, direct_axis
from mpidecon.core.periodic import turns, wrapped
from mpidecon.kernels.clustering import pairs_between

LEAST_INSIDE = 0.3  # the fraction of a list that must lie within an axis's range


class Folding(NamedTuple):
    """Per axis, in points. The period is the acquired sweep width, or 0 where nothing aliases."""

    period: np.ndarray
    size: np.ndarray

    @classmethod
    def of(cls, axes: Sequence[Axis]) -> "Folding":
        period = np.array([(axis.sweep_hz or 0) / axis.step_hz for axis in axes])
        period[direct_axis(axes)] = 0  # the receiver's filter removes what lies outside
        return cls(period, np.array([axis.size for axis in axes]))

    def along(self, axes: Sequence[int]) -> "Folding":
        return Folding(self.period[list(axes)], self.size[list(axes)])

    def observed(self, position: np.ndarray) -> np.ndarray:
        """Where a line at this position shows, or would but for extraction."""
        return position - self.period * turns(position - (self.size - 1) / 2, self.period)

    def inside(self, position: np.ndarray) -> np.ndarray:
        """[row, axis]: whether a position lies in the window."""
        return (position >= -0.5) & (position <= self.size - 0.5)

    def shows(self, position: np.ndarray) -> np.ndarray:
        """Whether each line can be seen, aliased or not."""
        return np.asarray(self.inside(self.observed(position)).all(axis=1))

    def seen(self, position: np.ndarray) -> np.ndarray:
        """The observed positions of the lines that can be seen."""
        return self.observed(position[self.shows(position)])

    def images(self, position: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """The observed positions, and again at the far end those that reach round an edge."""
        start = (self.size - 1 - self.period) / 2
        return _with_images(self.observed(position) - start, reach, self.period)[0] + start


def pairs_around(
    one: np.ndarray, other: np.ndarray, radius: np.ndarray, period: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `one` and of `other` that lie within an ellipsoid, give or take periods."""
    images, source = _with_images(wrapped(other, period) + period / 2, radius, period)
    rows, others = pairs_between(wrapped(one, period) + period / 2, images, radius)
    pairs = np.sort(rows * len(other) + source[others])
    return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], max(len(other), 1))


def _with_images(
    position: np.ndarray, reach: np.ndarray, period: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Positions from 0 to the period, with copies of those near an end; and the row of each."""
    source = np.arange(len(position))
    for axis in np.flatnonzero(period):
        along, step = position[:, axis], period * (np.arange(len(period)) == axis)
        low, high = along < reach[axis], along > period[axis] - reach[axis]
        position = np.concatenate([position, position[low] + step, position[high] - step])
        source = np.concatenate([source, source[low], source[high]])
    return position, source


def points_of(ppm: np.ndarray, axes: Sequence[Axis], placed: Sequence[int]) -> np.ndarray:
    """A list's columns, in the points of the axes that they are placed on."""
    return np.column_stack(
        [axes[at].point(column) for at, column in zip(placed, ppm.T, strict=True)]
    )


def fraction_shown(ppm: np.ndarray, axes: Sequence[Axis], placed: Sequence[int]) -> float:
    """How much of a list a spectrum can show, with its columns on the `placed` axes.

    Any shift aliases into some window, so a column that mostly lies outside its axis counts as
    aliased only if it looks like that axis's nucleus.
    """
    folding, position = Folding.of(axes).along(placed), points_of(ppm, axes, placed)
    alike = [
        axes[at].nucleus == guess for at, guess in zip(placed, guessed_nuclei(ppm), strict=True)
    ]
    believed = alike | (folding.inside(position).mean(axis=0) >= LEAST_INSIDE)
    return float(folding._replace(period=folding.period * believed).shows(position).mean())
