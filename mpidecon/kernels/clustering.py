"""Finding what lies close together."""

import math
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.jit import inner_kernel, kernel

ROUNDED_REACH = 1.001  # lest rounding cut a run short
USUAL_PAIRS = 32  # per point; more cost a second pass


class Strips(NamedTuple):
    """Points in an order in which those within 1 of each are three short runs.

    Space is cut into strips of width 1 across its widest axis, and sorted along the next widest.
    """

    order: np.ndarray
    scaled: np.ndarray
    runs: np.ndarray  # [point, the strip before, its own or the next, first or stop]


def strips_of(scaled: np.ndarray) -> Strips:
    if not len(scaled):
        return Strips(np.empty(0, int), scaled, np.empty((0, 3, 2), int))
    widest = np.argsort([-np.ptp(along) for along in scaled.T], kind="stable")[:2]
    along = scaled[:, widest[-1]] - scaled[:, widest[-1]].min()
    length = float(along.max()) + 4
    key = np.floor(scaled[:, widest[0]]) * length + along
    order = np.argsort(key, kind="stable")
    return Strips(order, scaled.take(order, axis=0), _runs(key[order], length))


@kernel
def _runs(key: np.ndarray, length: float) -> np.ndarray:
    runs = np.empty((len(key), 3, 2), np.int64)
    for strip in range(3):
        for end in range(2):
            place, offset = 0, (strip - 1) * length + (2 * end - 1) * ROUNDED_REACH
            for point in range(len(key)):
                while place < len(key) and key[place] < key[point] + offset:
                    place += 1
                runs[point, strip, end] = place
    return runs


def cluster_leaders(scaled: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Each point's leader: strongest first, a point takes all free ones of its sign within 1.

    Ties go by position, so the order of the points does not matter.
    """
    strips = strips_of(scaled)
    strength = strength[strips.order].astype(float)
    turns = np.lexsort((*strips.scaled.T, -np.abs(strength)))
    leaders = np.empty_like(strips.order)
    leaders[strips.order] = strips.order[_claim(strips, strength, turns)]
    return leaders


@kernel
def _claim(strips: Strips, strength: np.ndarray, turns: np.ndarray) -> np.ndarray:
    _, scaled, runs = strips
    leaders = np.full(len(turns), -1)
    for leader in turns:
        if leaders[leader] >= 0:
            continue
        leaders[leader] = leader
        for strip in range(3):
            for other in range(runs[leader, strip, 0], runs[leader, strip, 1]):
                free = leaders[other] < 0 and strength[other] * strength[leader] > 0
                if free and squared_distance(scaled, leader, other) <= 1:
                    leaders[other] = leader
    return leaders


def close_pairs(scaled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of points within 1 of each other, as rows of two indices, and their distances."""
    return _pairs(scaled, 0)


def pairs_between(
    one: np.ndarray, other: np.ndarray, radius: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `one` and of `other` that lie within an ellipsoid of each other."""
    scaled = np.concatenate([one, other]) / radius
    pairs, _ = _pairs(scaled[: len(scaled) if len(one) else 0], len(one))
    return np.minimum(*pairs.T), np.maximum(*pairs.T) - len(one)


def _pairs(scaled: np.ndarray, divide: int) -> tuple[np.ndarray, np.ndarray]:
    """Unless `divide` is 0, only the pairs of a row before it and one from it on."""
    strips, count = strips_of(scaled), USUAL_PAIRS * len(scaled)
    while True:
        pairs, distance = np.empty((count, 2), np.int64), np.empty(count)
        if (count := _list_pairs(strips, divide, pairs, distance)) <= len(pairs):
            return pairs[:count], distance[:count]


def near_any(position: np.ndarray, others: np.ndarray, radius: np.ndarray) -> np.ndarray:
    near = np.zeros(len(position), bool)
    if len(position) and len(others):
        near[pairs_between(position, others, radius)[0]] = True
    return near


@inner_kernel
def _list_pairs(strips: Strips, divide: int, pairs: np.ndarray, distance: np.ndarray) -> int:
    """Count the pairs, and note as many as there is room for."""
    order, scaled, runs = strips
    count = 0
    for one in range(len(scaled)):
        for strip in (1, 2):
            for other in range(max(runs[one, strip, 0], one + 1), runs[one, strip, 1]):
                if divide and (order[one] < divide) == (order[other] < divide):
                    continue
                squared = squared_distance(scaled, one, other)
                if squared <= 1:
                    if count < len(pairs):
                        pairs[count, 0], pairs[count, 1] = order[one], order[other]
                        distance[count] = math.sqrt(squared)
                    count += 1
    return count


@inner_kernel
def squared_distance(scaled: np.ndarray, one: int, other: int) -> float:
    total = 0.0
    for axis in range(scaled.shape[1]):
        total += (scaled[one, axis] - scaled[other, axis]) ** 2
    return total
