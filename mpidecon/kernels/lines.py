"""Evaluating peaks: each is its height times an outer product of one line per axis."""

import math

import numpy as np

from mpidecon.kernels.jit import inner_kernel, kernel
from mpidecon.kernels.lineshape import BROADENING_STEP, CENTRE, TYPICAL_ROW, LineTable
from mpidecon.kernels.peaks import Peaks

NEGLIGIBLE = 0.02  # in noise sd: smaller contributions of one peak are left out

Four = tuple[float, float, float, float]


@kernel
def cubic_weights(x: float) -> Four:
    """Lagrange weights of the samples at -1, 0, 1 and 2, for the value at x."""
    a, b, c = x + 1, x - 1, x - 2
    return -x * b * c / 6, a * b * c / 2, -a * x * c / 2, a * x * b / 6


@kernel
def cubic_slopes(x: float) -> Four:
    """The derivatives of `cubic_weights`."""
    s = 3 * x * x
    return (6 * x - s - 2) / 6, (s - 4 * x - 1) / 2, (2 * x - s + 2) / 2, (s - 1) / 6


@kernel
def nearest_image(offset: float, period: float) -> float:
    """The offset to the nearest copy of a line that repeats every `period` (0: never)."""
    return offset - period * np.rint(offset / period) if 0 < period < 2 * abs(offset) else offset


@kernel
def nearest_row(broadening: float) -> int:
    return int(broadening / BROADENING_STEP + TYPICAL_ROW + 0.5)


@inner_kernel
def sample_line(
    table: LineTable,
    axis: int,
    position: float,
    broadening: float,
    start: int,
    count: int,
    out: np.ndarray,
) -> None:
    """Fill `out[:, :count]` at the points from `start`.

    The first row is the line. If there are three, its derivatives by position and by broadening
    follow.
    """
    step, period = table.step[axis], table.period[axis]
    offset, phase = start - position, table.phase_slope[axis] * (position - table.pivot[axis])
    cosine, sine = (math.cos(phase), math.sin(phase)) if phase else (1.0, 0.0)
    place = broadening / BROADENING_STEP + TYPICAL_ROW
    row = max(int(place), 1)
    across, across_slope = cubic_weights(place - row), cubic_slopes(place - row)
    for point in range(count):
        distance = nearest_image(offset + point, period)
        sign = 1.0 if distance == offset + point else table.alias_sign[axis]
        place = distance / step + CENTRE
        if not 1 <= place < 2 * CENTRE - 1:
            place, sign = 1.0, 0.0
        column = int(place)
        along, corner = cubic_weights(place - column), (axis, row - 1, column - 1)
        for kind in range(len(out)):
            down = across_slope if kind == 2 else across
            right = cubic_slopes(place - column) if kind == 1 else along
            value = cosine * _weighted(table.values, corner, down, right)
            if phase:
                value += sine * _weighted(table.dispersion, corner, down, right)
            scale = 1.0 if kind == 0 else -1 / step if kind == 1 else 1 / BROADENING_STEP
            out[kind, point] = sign * scale * value


@inner_kernel
def _weighted(samples: np.ndarray, corner: tuple[int, int, int], down: Four, right: Four) -> float:
    """Of 4 x 4 samples. Indices are unsigned, or each would be tested for counting from the end."""
    axis, row, column = np.uint64(corner[0]), np.uint64(corner[1]), np.uint64(corner[2])
    total = 0.0
    for i in range(4):
        level = 0.0
        for j in range(4):
            level += right[j] * samples[axis, row + np.uint64(i), column + np.uint64(j)]
        total += down[i] * level
    return total


@kernel
def lines_along(
    table: LineTable,
    axis: int,
    position: np.ndarray,
    broadening: np.ndarray,
    start: int,
    count: int,
) -> np.ndarray:
    """A row per line, over `count` points from `start`."""
    lines = np.empty((len(position), count))
    for n in range(len(position)):
        sample_line(table, axis, position[n], broadening[n], start, count, lines[n : n + 1])
    return lines


@kernel
def reach_into(table: LineTable, peaks: Peaks, start: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Per peak, a bound on its size anywhere in a box; 0 where that is negligible."""
    position, broadening, height = peaks
    tail, step, period = table.tail, table.step, table.period
    bound = np.zeros(len(position))
    for peak in range(len(position)):
        size = 0.0
        for plane in range(height.shape[1]):
            size = max(size, abs(height[peak, plane]))
        for axis in range(len(start) - 1, -1, -1):  # the direct axis rules out most
            half = (shape[axis] - 1) / 2
            gap = abs(nearest_image(position[peak, axis] - start[axis] - half, period[axis])) - half
            column = int(max(gap, 0.0) / step[axis])
            size *= (
                tail[axis, nearest_row(broadening[peak, axis]), column] if column < CENTRE else 0
            )
            if size < NEGLIGIBLE / 2:
                size = 0.0
                break
        bound[peak] = size
    return bound


@kernel
def add_peaks(
    table: LineTable,
    peaks: Peaks,
    scale: float,
    start: np.ndarray,
    shape: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add `scale` x the peaks to a box, given as `out[plane, flattened point]`."""
    dimensions = len(shape)
    # The last axes form the inner loop, which is then long enough to vectorise.
    outer_axes = max(dimensions - 2, min(dimensions - 1, 1))
    inner_size = 1
    for axis in range(outer_axes, dimensions):
        inner_size *= shape[axis]
    outer, inner = np.empty(out.shape[1] // inner_size), np.empty(inner_size)
    sampled = np.empty((1, longest(shape)))
    bound = reach_into(table, peaks, start, shape)
    for peak in range(len(bound)):
        if bound[peak] < NEGLIGIBLE:
            continue
        outer[0] = inner[0] = 1.0
        outer_filled = inner_filled = 1
        for axis in range(dimensions - 1, -1, -1):
            position, broadening = peaks.position[peak, axis], peaks.broadening[peak, axis]
            sample_line(table, axis, position, broadening, start[axis], shape[axis], sampled)
            if axis < outer_axes:
                outer_filled = prepend_axis(outer, outer_filled, sampled[0], shape[axis])
            else:
                inner_filled = prepend_axis(inner, inner_filled, sampled[0], shape[axis])
        for plane in range(out.shape[0]):
            for row in range(len(outer)):
                weight = peaks.height[peak, plane] * outer[row]
                if abs(weight) >= NEGLIGIBLE:
                    target = out[plane, row * inner_size : (row + 1) * inner_size]
                    for point in range(inner_size):
                        target[point] += scale * weight * inner[point]


@inner_kernel
def prepend_axis(product: np.ndarray, filled: int, line: np.ndarray, count: int) -> int:
    """Turn `product[:filled]` into its outer product with a slower axis; return the new length."""
    for index in range(count - 1, -1, -1):
        for rest in range(filled):
            product[index * filled + rest] = line[index] * product[rest]
    return filled * count


@inner_kernel
def longest(shape: np.ndarray) -> int:
    size = 0
    for length in shape:
        size = max(size, length)
    return size


@inner_kernel
def line_value(table: LineTable, axis: int, offset: float, broadening: float) -> float:
    """One value by linear interpolation: quicker than `sample_line`, but blind to a slope."""
    distance = nearest_image(offset, table.period[axis])
    place = distance / table.step[axis] + CENTRE
    if not 0 <= place < 2 * CENTRE:
        return 0.0
    height = broadening / BROADENING_STEP + TYPICAL_ROW
    row, column = math.floor(height), math.floor(place)
    up, along = height - row, place - column
    values = table.values
    lower = values[axis, row, column] * (1 - along) + values[axis, row, column + 1] * along
    upper = values[axis, row + 1, column] * (1 - along) + values[axis, row + 1, column + 1] * along
    return (lower + up * (upper - lower)) * (1.0 if distance == offset else table.alias_sign[axis])


def model_at(table: LineTable, peaks: Peaks, points: np.ndarray) -> np.ndarray:
    """The sum of many peaks at many grid points, as [point, plane]."""
    start = points.min(axis=0)
    shape = points.max(axis=0) + 1 - start
    near = peaks.select(reach_into(table, peaks, start, shape) >= 10 * NEGLIGIBLE)
    lines = np.zeros((len(shape), shape.max(), len(near.position)), np.float32)
    for axis, count in enumerate(shape):
        position, broadening = near.position[:, axis].copy(), near.broadening[:, axis].copy()
        lines[axis, :count] = lines_along(table, axis, position, broadening, start[axis], count).T
    return _sum_products(lines, np.ascontiguousarray(near.height.T, np.float32), points - start)


@kernel
def _sum_products(lines: np.ndarray, height: np.ndarray, points: np.ndarray) -> np.ndarray:
    planes, count = height.shape
    model, product = np.empty((len(points), planes)), np.empty(count, np.float32)
    for point in range(len(points)):
        product[:] = 1
        for axis in range(points.shape[1]):
            line = lines[axis, points[point, axis]]
            for peak in range(count):
                product[peak] *= line[peak]
        for plane in range(planes):
            total = np.float32(0)
            for peak in range(count):
                total += height[plane, peak] * product[peak]
            model[point, plane] = total
    return model


def subtract_peaks(table: LineTable, peaks: Peaks, start: np.ndarray, values: np.ndarray) -> None:
    """Take the peaks out of `values[plane, *box]`, in place."""
    add_peaks(
        table, peaks, -1.0, start, np.array(values.shape[1:]), values.reshape(len(values), -1)
    )
