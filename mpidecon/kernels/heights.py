"""The heights of the peaks that deconvolution has placed."""

from typing import NamedTuple

import numpy as np

from mpidecon.kernels.clustering import Strips, squared_distance, strips_of
from mpidecon.kernels.jit import kernel
from mpidecon.kernels.lines import NEGLIGIBLE, line_value
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.sparse_convolution import doubled

SWEEPS = 6
LEAST_OWN = 0.3


class Overlaps(NamedTuple):
    """g(anchor_i - position_j): for j = i, and for the neighbours j of each peak i in turn."""

    own: np.ndarray
    ends: np.ndarray  # peak i has the neighbours from ends[i] to before ends[i + 1]
    neighbour: np.ndarray
    overlap: np.ndarray


def overlaps_of(
    table: LineTable, position: np.ndarray, anchor: np.ndarray, size: np.ndarray, reach: float
) -> Overlaps:
    """Of typical lines g within `reach` FWHM, unless at their `size` they add next to nothing."""
    strips = strips_of(position / (reach * table.typical_fwhm))
    return _overlaps(table, strips, np.argsort(strips.order), position, anchor, size)


@kernel
def _overlaps(
    table: LineTable,
    strips: Strips,
    place: np.ndarray,
    position: np.ndarray,
    anchor: np.ndarray,
    size: np.ndarray,
) -> Overlaps:
    order, scaled, runs = strips
    count, found = len(order), 0
    own, ends = np.empty(count), np.zeros(count + 1, np.int64)
    neighbour, overlap = np.empty(16 * count, np.int32), np.empty(16 * count, np.float32)
    for peak in range(count):
        if found + count > len(overlap):
            neighbour, overlap = doubled(neighbour), doubled(overlap)
        for strip in range(3):
            for near in range(runs[place[peak], strip, 0], runs[place[peak], strip, 1]):
                if squared_distance(scaled, place[peak], near) > 1:
                    continue
                other, value = order[near], 1.0
                for axis in range(position.shape[1]):
                    value *= line_value(
                        table, axis, anchor[peak, axis] - position[other, axis], 0.0
                    )
                    if abs(value) * size[other] < NEGLIGIBLE:
                        break
                if other == peak:
                    own[peak] = max(value, LEAST_OWN)
                elif abs(value) * size[other] >= NEGLIGIBLE:
                    neighbour[found], overlap[found] = other, value
                    found += 1
        ends[peak + 1] = found
    return Overlaps(own, ends, neighbour, overlap)


@kernel
def cluster_heights(overlaps: Overlaps, values: np.ndarray) -> np.ndarray:
    """The heights h with which typical lines g give back the spectrum: Eq. 1's fixed point.

    Solves I_i = sum_j h_j g(anchor_i - position_j) for each plane, where `values[i]` is I at
    the grid point `anchor[i]`. A height keeps the sign of its value, so what the neighbours
    explain, such as their ringing, is left with none. The rows must be in order of falling
    strength.
    """
    own, ends, neighbour, overlap = overlaps
    height = np.zeros(values.shape)
    for _ in range(SWEEPS):
        for peak in range(len(values)):
            for plane in range(values.shape[1]):
                left = values[peak, plane]
                for pair in range(ends[peak], ends[peak + 1]):
                    left -= overlap[pair] * height[neighbour[pair], plane]
                height[peak, plane] = left / own[peak] if left * values[peak, plane] > 0 else 0
    return height
