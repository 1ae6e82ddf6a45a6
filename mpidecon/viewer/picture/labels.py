"""Finding room for labels. Lengths are in points of type, from the corner of the page."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox

GAPS = (4.5, 8.0, 12.0, 18.0, 26.0)  # from a mark to its label
DIRECTIONS = np.radians(
    [45, 135, -45, -135, 0, 180, 90, -90, 22, 158, -22, -158, 68, 112, -68, -112]
)
MARK_REACH = 1.6
INK_COST = 50  # a label that would lie wholly on lines is worth moving so far
SAME_SPOT = 8.0


class Spot(NamedTuple):
    box: Bbox
    leader: np.ndarray  # the ends of the line from its mark


class Room:
    """The squares of a frame that marks and labels have taken, and those that lines cross."""

    def __init__(self, frame: Bbox, marks: np.ndarray, lines: Sequence[Path]) -> None:
        self._frame = frame
        self._taken, self._inked = np.zeros((2, int(frame.width) + 1, int(frame.height) + 1), bool)
        for x, y in marks:
            self._taken[self._under(Bbox([[x, y], [x, y]]).padded(MARK_REACH))] = True
        for line in lines:
            self._inked[self._along(np.asarray(line.vertices), line.codes == Path.MOVETO)] = True
        self._written = np.zeros_like(self._taken)

    def take(self, mark: np.ndarray, size: np.ndarray) -> Spot | None:
        """The free spot that is nearest to a mark and hides least."""
        best, least = None, math.inf
        for gap, spot in _spots_around(mark, size):
            if gap >= least:
                break
            if self._is_free(spot):
                cost = gap + INK_COST * self._inked[self._under(spot.box)].mean()
                best, least = (spot, cost) if cost < least else (best, least)
        if best:
            self._taken[self._under(best.box)] = self._written[self._under(best.box)] = True
            self._taken[self._along(best.leader)] = True
        return best

    def _is_free(self, spot: Spot) -> bool:
        return (
            self._frame.count_contains(spot.box.get_points()) == 2
            and not self._taken[self._under(spot.box)].any()
            and not self._written[self._along(spot.leader)].any()
        )

    def _under(self, box: Bbox) -> tuple[slice, ...]:
        first, last = (box.get_points() - self._frame.p0).clip(0).astype(int)
        return tuple(map(slice, first, last + 1))

    def _along(self, vertices: np.ndarray, starts: np.ndarray | bool = False) -> tuple:
        """The squares on a line, whose pen is lifted before each of its `starts`."""
        steps = np.hypot(*np.diff(vertices, axis=0, prepend=vertices[:1]).T)
        travelled = np.where(starts, 0, steps.clip(max=sum(self._frame.size))).cumsum()
        stops = np.arange(0, travelled[-1], 0.5)
        places = np.array([np.interp(stops, travelled, part) for part in vertices.T]).T
        places -= self._frame.p0
        is_inside = ((places >= 0) & (places < self._taken.shape)).all(axis=1)
        return tuple(places[is_inside].astype(int).T)


def without_repeats(places: np.ndarray, labels: Sequence[str]) -> list[int]:
    """The marks to label. On a projection, the peaks of a strip lie behind one another."""
    kept: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        earlier = kept.setdefault(label, [])
        if label and all(math.dist(places[row], places[other]) > SAME_SPOT for other in earlier):
            earlier.append(row)
    return sorted(row for rows in kept.values() for row in rows)


def _spots_around(mark: np.ndarray, size: np.ndarray) -> Iterator[tuple[float, Spot]]:
    for gap in GAPS:
        for way in np.column_stack([np.cos(DIRECTIONS), np.sin(DIRECTIONS)]):
            leader = mark + np.outer([MARK_REACH, gap], way)
            corner = leader[1] + size * (way / np.abs(way).max() - 1) / 2
            yield gap, Spot(Bbox([corner, corner + size]), leader)
