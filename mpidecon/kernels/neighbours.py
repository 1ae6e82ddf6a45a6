"""How peaks lie to one another, in FWHM."""

import math

import numpy as np

from mpidecon.kernels.jit import inner_kernel, kernel
from mpidecon.kernels.lines import NEGLIGIBLE, line_value
from mpidecon.kernels.lineshape import BROADENING_STEP, TYPICAL_ROW, LineTable
from mpidecon.kernels.peaks import Peaks

# In 1D each line of a multiplet is a peak; beyond, a multiplet is one.
CLOSEST_IN_1D, CLOSEST, CLOSEST_OPPOSITE = 0.25, 0.45, 0.8
PROBE = 0.7  # from a neighbour's centre, on the side that faces the change


@kernel
def nearest_distance(table: LineTable, points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """From each point to the nearest of the others; infinite if there are none."""
    nearest = np.empty(len(points))
    for point in range(len(points)):
        nearest[point] = math.sqrt(_least_squared(table, points[point], others, 0.0))
    return nearest


@inner_kernel
def _least_squared(table: LineTable, point: np.ndarray, others: np.ndarray, enough: float) -> float:
    """The least squared distance, or the first that is under `enough`."""
    least = np.inf
    for other in range(len(others)):
        squared = 0.0
        for axis in range(len(point)):
            squared += ((point[axis] - others[other, axis]) / table.fwhm[axis, TYPICAL_ROW]) ** 2
        least = min(least, squared)
        if least < enough:
            break
    return least


@kernel
def highest_owned(
    table: LineTable,
    values: np.ndarray,
    start: np.ndarray,
    shape: np.ndarray,
    own: np.ndarray,
    others: np.ndarray,
) -> tuple[np.ndarray, float]:
    """The point and value of a flattened box's maximum, off its edges and nearest to `own`."""
    point, best, highest = np.empty(len(shape)), np.zeros(len(shape)), 0.0
    for place in range(len(values)):
        if values[place] <= highest:
            continue
        inner, rest = True, place
        for axis in range(len(shape) - 1, -1, -1):
            rest, index = divmod(rest, shape[axis])
            inner &= 0 < index < shape[axis] - 1 or shape[axis] <= 2
            point[axis] = start[axis] + index
        if inner:
            to_own = _least_squared(table, point, own, 0.0)
            if to_own <= _least_squared(table, point, others, to_own):
                best, highest = point.copy(), values[place]
    return best, highest


@kernel
def weaker_twin(table: LineTable, peaks: Peaks) -> int:
    """The weaker of the two closest peaks, if they are too close to be two; else -1."""
    position, broadening, height = peaks
    count, dimensions = position.shape
    least_room, twin = 1.0, -1
    for one in range(count):
        for other in range(one + 1, count):
            room = product = excess = 0.0
            for axis in range(dimensions):
                widths = _fwhm(table, axis, broadening[one, axis])
                widths += _fwhm(table, axis, broadening[other, axis])
                room += (2 * (position[one, axis] - position[other, axis]) / widths) ** 2
            for plane in range(height.shape[1]):
                product += height[one, plane] * height[other, plane]
                excess += height[one, plane] ** 2 - height[other, plane] ** 2
            closest = CLOSEST_IN_1D if dimensions == 1 else CLOSEST
            room /= (closest if product > 0 else CLOSEST_OPPOSITE) ** 2
            if room < least_room:
                least_room, twin = room, one if excess < 0 else other
    return twin


@inner_kernel
def _fwhm(table: LineTable, axis: int, broadening: float) -> float:
    place = broadening / BROADENING_STEP + TYPICAL_ROW
    row = int(place)
    return table.fwhm[axis, row] + (place - row) * (
        table.fwhm[axis, row + 1] - table.fwhm[axis, row]
    )


@kernel
def disturbance(
    table: LineTable, before: Peaks, after: Peaks, neighbours: np.ndarray
) -> np.ndarray:
    """How much the model has changed on the near flank of each neighbour, in noise sd."""
    count, dimensions = neighbours.shape
    centre, probe, change = np.zeros(dimensions), np.empty(dimensions), np.zeros(count)
    for peak in range(len(before.position)):
        for axis in range(dimensions):
            centre[axis] += before.position[peak, axis] / len(before.position)
    values = np.empty(before.height.shape[1])
    for row in range(count):
        squared = 0.0
        for axis in range(dimensions):
            squared += ((centre[axis] - neighbours[row, axis]) / table.fwhm[axis, TYPICAL_ROW]) ** 2
        share = PROBE / max(math.sqrt(squared), PROBE)
        for axis in range(dimensions):
            probe[axis] = (1 - share) * neighbours[row, axis] + share * centre[axis]
        values[:] = 0
        _add_at(table, after, probe, 1.0, values)
        _add_at(table, before, probe, -1.0, values)
        for value in values:
            change[row] = max(change[row], abs(value))
    return change


@inner_kernel
def _add_at(
    table: LineTable, peaks: Peaks, point: np.ndarray, sign: float, values: np.ndarray
) -> None:
    position, broadening, height = peaks
    for peak in range(len(position)):
        line, size = sign, 0.0
        for plane in range(len(values)):
            size = max(size, abs(height[peak, plane]))
        for axis in range(len(point)):
            offset = point[axis] - position[peak, axis]
            line *= line_value(table, axis, offset, broadening[peak, axis])
            if abs(line) * size < NEGLIGIBLE:
                break
        else:
            for plane in range(len(values)):
                values[plane] += line * height[peak, plane]
