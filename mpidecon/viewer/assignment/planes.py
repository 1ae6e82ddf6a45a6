"""Cutting the strip of an amide out of a spectrum, on the referencing of the assignment."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mpidecon.assignment.observed import H, N
from mpidecon.core.axis import Axis
from mpidecon.core.spectrum import Source
from mpidecon.references.aliasing import Folding
from mpidecon.viewer.messages import packed
from mpidecon.viewer.tiles import Tile, read_tile

MOST_CELLS = 1024  # along a side
MARGIN = 2  # points beside a strip, for its contours


class Layout(NamedTuple):
    axes: Sequence[Axis]
    numbers: list[int]  # of the axes of H, N and any C
    offset: np.ndarray  # likewise: the ppm to the referencing of the assignment

    def ppm(self, atom: int, points: np.ndarray) -> np.ndarray:
        return self.axes[self.numbers[atom]].ppm(points) + self.offset[atom]


def grid_of_plane(
    source: Source, layout: Layout, amide: np.ndarray, reach: float, unit: float
) -> dict[str, Any] | None:
    """As the page's contours take it, with rising shifts. None if the amide is not in the window.

    H lies across. Upright is C, or else N: a 2D is given whole.
    """
    start, stop = np.zeros(len(layout.axes), int), np.array([axis.size for axis in layout.axes])
    if len(layout.axes) > 2:
        if (box := _strip(layout, amide, reach)) is None:
            return None
        start, stop = box
    step, upright = -((start - stop) // MOST_CELLS), len(layout.axes) - 1
    values = read_tile(source, Tile(tuple(start), tuple(stop), tuple(step), 0))
    values = np.moveaxis(values, (layout.numbers[upright], layout.numbers[H]), (0, 1))
    grid: dict[str, Any] = {}
    for side, (name, atom) in enumerate((("y", upright), ("x", H))):
        at = layout.numbers[atom]
        ppm = layout.ppm(atom, np.arange(start[at], stop[at], step[at]) + (step[at] - 1) / 2)
        values, spacing = values.take(np.argsort(ppm), side), step[at] * layout.axes[at].step_ppm
        grid |= {f"n{name}": len(ppm), f"{name}0": ppm.min(), f"d{name}": abs(spacing)}
    return grid | {"values": packed(values / unit)}


def _strip(layout: Layout, amide: np.ndarray, reach: float) -> np.ndarray | None:
    """[start, stop] x axis, in the nearest plane to where the amide appears."""
    axes, (proton, nitrogen, _) = layout.axes, layout.numbers
    folding = Folding.of(axes)
    place, half = folding.size / 2, folding.size / 2 + 1
    for atom, at in ((H, proton), (N, nitrogen)):
        place[at] = axes[at].point(amide[atom] - layout.offset[atom])
    if not folding.shows(place[None])[0]:
        return None
    half[[proton, nitrogen]] = reach / abs(axes[proton].step_ppm) + MARGIN, 0
    ends = np.rint(folding.observed(place) + np.outer([-1, 1], half)).clip(0, folding.size - 1)
    return np.array([ends[0], ends[1] + 1], int)
