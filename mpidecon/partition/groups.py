"""Groups of peaks that are fitted together, and an order in which they do not interfere."""

import math
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.clustering import close_pairs
from mpidecon.partition.planes import Planes

LEAST_REACH = 3.0  # points
# By number of dimensions:
BOX_REACH = {1: 1.8, 2: 1.8, 3: 1.5, 4: 1.4}  # FWHM to either side of a peak
WIDEST_BOX = {1: 6.0, 2: 3.0, 3: 2.0, 4: 1.6}  # as a multiple of a typical peak's
MOST_BOXES = {1: 24, 2: 12, 3: 10, 4: 8}  # a group's box, in typical peaks' boxes
LINK = 1.8  # FWHM
MOST_MEMBERS = 8
MOST_PAIRS = 1 << 20  # of boxes that are compared at once


class Group(NamedTuple):
    members: np.ndarray  # rows of the table of peaks
    start: np.ndarray
    stop: np.ndarray


def groups_of(
    planes: Planes, position: np.ndarray, widths: np.ndarray, fwhm: np.ndarray, wanted: np.ndarray
) -> list[Group]:
    """The groups that have a `wanted` peak, in the order of their first peaks.

    `widths` are each peak's own, and `fwhm` the typical one.
    """
    dimensions = len(fwhm)
    widths = widths.clip(fwhm, WIDEST_BOX[dimensions] * fwhm)
    reach = np.maximum(BOX_REACH[dimensions] * widths, LEAST_REACH)
    start, stop = planes.box_around(position - reach, position + reach)

    pairs, distance = close_pairs(position / (LINK * fwhm))
    typical_box = np.prod(2 * np.maximum(BOX_REACH[dimensions] * fwhm, LEAST_REACH) + 1)
    links = pairs[np.argsort(distance, kind="stable")]
    group_of = bounded_groups(
        start, stop, links, MOST_MEMBERS, MOST_BOXES[dimensions] * typical_box
    )
    order = np.argsort(group_of, kind="stable")
    firsts = np.flatnonzero(np.diff(group_of[order], prepend=-1))
    lows = np.minimum.reduceat(start[order], firsts)
    highs = np.maximum.reduceat(stop[order], firsts)
    is_wanted = np.logical_or.reduceat(wanted[order], firsts)
    ends = np.append(firsts[1:], len(order))
    return [
        Group(order[firsts[n] : ends[n]], lows[n], highs[n])
        for n in np.argsort(order[firsts])
        if is_wanted[n]
    ]


def chains_of(scaled: np.ndarray) -> np.ndarray:
    """A number for each point, shared by all that are linked by steps of up to 1."""
    nowhere = np.zeros((len(scaled), 1))
    return bounded_groups(nowhere, nowhere, close_pairs(scaled)[0], len(scaled), np.inf)


def bounded_groups(
    start: np.ndarray,
    stop: np.ndarray,
    links: np.ndarray,
    most_members: int,
    most_points: float,
) -> np.ndarray:
    """A group number for each box. Boxes are joined along `links`, the first links first.

    A link is passed over if the group would have too many members, or too large a joint box.
    """
    group = list(range(len(start)))
    members = [[index] for index in group]
    lows, highs = start.tolist(), stop.tolist()
    for first, second in links.tolist():
        one, other = group[first], group[second]
        if one == other or len(members[one]) + len(members[other]) > most_members:
            continue
        low, high = list(map(min, lows[one], lows[other])), list(map(max, highs[one], highs[other]))
        if math.prod(b - a for a, b in zip(low, high, strict=True)) <= most_points:
            lows[one], highs[one] = low, high
            members[one] += members[other]
            for index in members[other]:
                group[index] = one
    return np.unique(np.array(group, int), return_inverse=True)[1]


def colours(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """A colour for each box, so that boxes of one colour share no point. Earlier boxes go first."""
    earlier: list[list[int]] = [[] for _ in start]
    for one, other in _overlapping(start, stop).tolist():
        earlier[max(one, other)].append(min(one, other))
    colour: list[int] = []
    for boxes in earlier:
        taken = {colour[box] for box in boxes}
        colour.append(next(number for number in range(len(taken) + 1) if number not in taken))
    return np.array(colour, int)


def _overlapping(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The pairs of boxes that share a point, by a sweep along the last axis."""
    order = np.argsort(start[:, -1], kind="stable")
    lows, highs = start[order].T.copy(), stop[order].T.copy()
    later = np.searchsorted(lows[-1], highs[-1]) - np.arange(1, len(order) + 1)
    pairs = [np.empty((0, 2), int)]
    for boxes in np.array_split(np.arange(len(order)), 1 + later.sum() // MOST_PAIRS):
        count = later[boxes]
        one = boxes.repeat(count)
        other = one + 1 + np.arange(len(one)) - (np.cumsum(count) - count).repeat(count)
        for low, high in zip(lows[:-1], highs[:-1], strict=True):
            shared = (low[one] < high[other]) & (low[other] < high[one])
            one, other = one[shared], other[shared]
        pairs.append(np.column_stack([one, other]))
    return order[np.concatenate(pairs)]
