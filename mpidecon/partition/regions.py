"""The parts of a spectrum that the user wants picked."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mpidecon.core.axis import Axis, AxisName, describe_axes, find_axis
from mpidecon.core.errors import InputError

Region = Mapping[AxisName, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Regions:
    """Boxes are arrays of [lowest, highest] x axis, in points."""

    keep: list[list[np.ndarray]]  # a position must lie in one box of every inner list
    exclude: list[np.ndarray]

    @classmethod
    def of(
        cls, axes: Sequence[Axis], keep: Sequence[Region], exclude: Sequence[Region]
    ) -> "Regions":
        alternatives = defaultdict(list)
        for region in keep:
            box = _box(axes, region)
            if (box[1] < 0).any() or (box[0] > [axis.size - 1 for axis in axes]).any():
                ranges = ",".join(
                    f"{name}={low:g}:{high:g}" for name, (low, high) in region.items()
                )
                raise InputError(
                    f"region {ranges} lies outside the spectrum: {describe_axes(axes)}"
                )
            alternatives[frozenset(find_axis(axes, name) for name in region)].append(box)
        return cls(list(alternatives.values()), [_box(axes, region) for region in exclude])

    def near(self, position: np.ndarray, margin: np.ndarray | float = 0.0) -> np.ndarray:
        """Whether each position is wanted, or within `margin` points of being so."""
        wanted = np.ones(len(position), bool)
        for boxes in self.keep:
            wanted &= np.any([_inside(position, box, margin) for box in boxes], axis=0)
        for box in self.exclude:
            wanted &= ~_inside(position, box, -margin)
        return wanted


def _box(axes: Sequence[Axis], region: Region) -> np.ndarray:
    box = np.array([[-np.inf], [np.inf]]).repeat(len(axes), axis=1)
    for name, shifts in region.items():
        index = find_axis(axes, name)
        box[:, index] = np.sort(axes[index].point(shifts))
    return box


def _inside(position: np.ndarray, box: np.ndarray, margin: np.ndarray | float) -> np.ndarray:
    return ((position >= box[0] - margin) & (position <= box[1] + margin)).all(axis=1)
