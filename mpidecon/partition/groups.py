"""Groups of peaks that are fitted together, and an order in which they do not interfere."""

import math

import numpy as np

MOST_PAIRS = 1 << 20  # of boxes that are compared at once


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
