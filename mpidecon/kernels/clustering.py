"""Finding what lies close together, and turning deconvolved sources into peaks."""

import numpy as np

from mpidecon.kernels.jit import kernel
from mpidecon.kernels.lines import line_value
from mpidecon.kernels.lineshape import LineTable

HEIGHT_SWEEPS = 6


def _sweep_order(scaled: np.ndarray) -> tuple[np.ndarray, int]:
    """Sorting along the most spread-out axis leaves the fewest points to compare."""
    axis = int(scaled.std(axis=0).argmax()) if len(scaled) else 0
    return np.argsort(scaled[:, axis], kind="stable"), axis


def cluster_leaders(scaled: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Each point's leader: strongest first, a point takes all free ones of its sign within 1.

    Ties go by position, so the order of the points does not matter.
    """
    order, axis = _sweep_order(scaled)
    scaled, strength = scaled[order], strength[order].astype(float)
    turns = np.lexsort((*scaled.T, -np.abs(strength)))
    leaders = np.empty_like(order)
    leaders[order] = order[_claim(scaled, strength, turns, axis)]
    return leaders


@kernel
def _claim(scaled: np.ndarray, strength: np.ndarray, turns: np.ndarray, axis: int) -> np.ndarray:
    leaders = np.full(len(turns), -1)
    for leader in turns:
        if leaders[leader] >= 0:
            continue
        leaders[leader] = leader
        for direction in (-1, 1):
            other = leader + direction
            while 0 <= other < len(turns) and abs(scaled[other, axis] - scaled[leader, axis]) <= 1:
                free = leaders[other] < 0 and strength[other] * strength[leader] > 0
                if free and _squared_distance(scaled, leader, other) <= 1:
                    leaders[other] = leader
                other += direction
    return leaders


def close_pairs(scaled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of points within 1 of each other, as rows of two indices, and their distances."""
    if len(scaled) < 2:
        return np.empty((0, 2), np.int64), np.empty(0)
    order, axis = _sweep_order(scaled)
    ordered = scaled[order]
    pairs = np.empty((_list_pairs(ordered, axis, np.empty((0, 2), np.int64)), 2), np.int64)
    _list_pairs(ordered, axis, pairs)
    pairs = order[pairs]
    return pairs, np.linalg.norm(scaled[pairs[:, 0]] - scaled[pairs[:, 1]], axis=1)


def pairs_between(
    one: np.ndarray, other: np.ndarray, radius: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `one` and of `other` that lie within an ellipsoid of each other."""
    pairs = np.sort(close_pairs(np.concatenate([one, other]) / radius)[0], axis=1)
    pairs = pairs[(pairs[:, 0] < len(one)) & (pairs[:, 1] >= len(one))]
    return pairs[:, 0], pairs[:, 1] - len(one)


def near_any(position: np.ndarray, others: np.ndarray, radius: np.ndarray) -> np.ndarray:
    near = np.zeros(len(position), bool)
    if len(position) and len(others):
        near[pairs_between(position, others, radius)[0]] = True
    return near


@kernel
def _list_pairs(scaled: np.ndarray, axis: int, pairs: np.ndarray) -> int:
    """Count the pairs, and note as many as there is room for."""
    count = 0
    for one in range(len(scaled)):
        for other in range(one + 1, len(scaled)):
            if scaled[other, axis] - scaled[one, axis] > 1:
                break
            if _squared_distance(scaled, one, other) <= 1:
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = one, other
                count += 1
    return count


@kernel
def _squared_distance(scaled: np.ndarray, one: int, other: int) -> float:
    total = 0.0
    for axis in range(scaled.shape[1]):
        total += (scaled[one, axis] - scaled[other, axis]) ** 2
    return total


@kernel
def _line_products(table: LineTable, offsets: np.ndarray) -> np.ndarray:
    values = np.ones(len(offsets))
    for row in range(len(offsets)):
        for axis in range(offsets.shape[1]):
            values[row] *= line_value(table, axis, offsets[row, axis], 0.0)
    return values


def cluster_heights(
    table: LineTable, position: np.ndarray, anchor: np.ndarray, values: np.ndarray, reach: float
) -> np.ndarray:
    """The heights h with which typical lines g give back the spectrum: Eq. 1's fixed point.

    Solves I_i = sum_j h_j g(anchor_i - position_j) for each plane, where `values[i]` is I at
    the grid point `anchor[i]`, over neighbours within `reach` FWHM. A height keeps the sign of
    its value, so what the neighbours explain, such as their ringing, is left with none. The
    rows must be in order of falling strength.
    """
    pairs, _ = close_pairs(position / (reach * table.typical_fwhm))
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    at, source = pairs.T
    overlap = _line_products(table, anchor[at] - position[source])
    own = _line_products(table, anchor - position).clip(0.3)
    ends = np.searchsorted(at, np.arange(len(position) + 1))
    return _sweep_heights(values.astype(float), own, ends, source.copy(), overlap)


@kernel
def _sweep_heights(
    values: np.ndarray, own: np.ndarray, ends: np.ndarray, source: np.ndarray, overlap: np.ndarray
) -> np.ndarray:
    height = np.zeros(values.shape)
    for _ in range(HEIGHT_SWEEPS):
        for peak in range(len(values)):
            for plane in range(values.shape[1]):
                left = values[peak, plane]
                for pair in range(ends[peak], ends[peak + 1]):
                    left -= overlap[pair] * height[source[pair], plane]
                height[peak, plane] = left / own[peak] if left * values[peak, plane] > 0 else 0
    return height
