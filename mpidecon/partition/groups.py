"""Groups of peaks that are fitted together, and an order in which they do not interfere."""

import math

import numpy as np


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
    order = np.argsort(start[:, -1], kind="stable")
    lows, highs = start[order].T.copy(), stop[order].T.copy()
    longest = (highs[-1] - lows[-1]).max(initial=0)
    firsts = np.searchsorted(lows[-1], lows[-1] - longest).tolist()
    lasts = np.searchsorted(lows[-1], highs[-1]).tolist()
    colour = np.full(len(start), -1)
    for box in np.argsort(order).tolist():
        near = slice(firsts[box], lasts[box])
        shared = (lows[:, near] < highs[:, box, None]) & (highs[:, near] > lows[:, box, None])
        taken = set(colour[near][shared.all(axis=0)].tolist())
        colour[box] = next(number for number in range(len(taken) + 1) if number not in taken)
    return colour[np.argsort(order)]
