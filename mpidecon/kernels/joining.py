"""Joining linked boxes into groups of bounded size, and colouring groups that touch."""

import numpy as np

from mpidecon.kernels.islands import root_of
from mpidecon.kernels.jit import kernel


@kernel
def bounded_groups(
    start: np.ndarray, stop: np.ndarray, links: np.ndarray, most_members: int, most_points: float
) -> np.ndarray:
    """For each box, the first box of its group. They are joined along `links`, in that order.

    A link is passed over if the group would have too many members, or too large a joint box.
    """
    first, members = np.arange(len(start)), np.ones(len(start), np.int64)
    low, high = start.copy(), stop.copy()
    for link in range(len(links)):
        one, other = root_of(first, links[link, 0]), root_of(first, links[link, 1])
        one, other, points = min(one, other), max(one, other), 1.0
        for axis in range(start.shape[1]):
            points *= max(high[one, axis], high[other, axis]) - min(
                low[one, axis], low[other, axis]
            )
        if one != other and members[one] + members[other] <= most_members and points <= most_points:
            first[other] = one
            members[one] += members[other]
            for axis in range(start.shape[1]):
                low[one, axis] = min(low[one, axis], low[other, axis])
                high[one, axis] = max(high[one, axis], high[other, axis])
    for box in range(len(start)):
        first[box] = first[first[box]]
    return first


def colours(start: np.ndarray, stop: np.ndarray, group: np.ndarray) -> np.ndarray:
    """A colour for each box, that of its group. Groups of one colour share no point.

    Groups choose in the order of their numbers, and take the lowest colour that is free.
    """
    by_place = np.argsort(start[:, -1], kind="stable")
    start, stop, group = start[by_place], stop[by_place], group[by_place]
    first = np.searchsorted(np.maximum.accumulate(stop[:, -1]), start[:, -1], "right")
    colour = np.empty(len(group), int)
    colour[by_place] = _coloured(start, stop, group, first, np.argsort(group, kind="stable"))
    return colour


@kernel
def _coloured(
    start: np.ndarray, stop: np.ndarray, group: np.ndarray, first: np.ndarray, turns: np.ndarray
) -> np.ndarray:
    """Boxes are sorted along the last axis, and none before `first[box]` reaches `box`."""
    count, last = len(group), start.shape[1] - 1
    colour, denied_to, begun = np.full(count, -1), np.full(count, -1), 0
    for turn in range(count):
        box = turns[turn]
        for other in range(first[box], count):
            if start[other, last] >= stop[box, last]:
                break
            touches = colour[other] >= 0
            for axis in range(last + 1):
                if not touches:
                    break
                touches = max(start[box, axis], start[other, axis]) < min(
                    stop[box, axis], stop[other, axis]
                )
            if touches:
                denied_to[colour[other]] = group[box]
        if turn + 1 == count or group[turns[turn + 1]] != group[box]:
            free = 0
            while denied_to[free] == group[box]:
                free += 1
            for member in range(begun, turn + 1):
                colour[turns[member]] = free
            begun = turn + 1
    return colour
