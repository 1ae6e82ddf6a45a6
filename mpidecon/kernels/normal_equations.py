"""The least-squares problem of a few peaks in a box, without a Jacobian over the grid.

A peak is an outer product of lines, so the inner product of two peaks, or of their derivatives,
is a product of one short inner product per axis. Heights are linear and are solved exactly at
every step (variable projection), which leaves a position and a broadening per peak and axis.

A peak's `terms` are numbered 0 (the peak itself), then 1 + axis (derivative by position), then
1 + dimensions + axis (derivative by broadening).
"""

from typing import NamedTuple

import numpy as np

from mpidecon.kernels.jit import inner_kernel, kernel
from mpidecon.kernels.lines import longest, prepend_axis, sample_line
from mpidecon.kernels.lineshape import LineTable


class WhitenedBox(NamedTuple):
    """Data in which the noise is independent, with the matrices that made it so."""

    values: np.ndarray  # [plane, flattened component]
    energy: float  # the sum of their squares
    start: np.ndarray  # per axis: the first grid point,
    shape: np.ndarray  # the number of grid points,
    components: np.ndarray  # and the number of components
    whiteners: np.ndarray  # [axis, component, grid point], padded


class Linearised(NamedTuple):
    """The problem at one set of parameters, which are flattened from [peak, term - 1]."""

    chi_squared: float
    height: np.ndarray  # [peak, plane]
    gradient: np.ndarray  # of -chi_squared / 2
    curvature: np.ndarray  # of chi_squared / 2, with the heights following the parameters
    height_covariance: np.ndarray  # at fixed parameters
    coupling: np.ndarray  # [peak, parameter]: -d height / d parameter, per unit height of its peak
    norm: np.ndarray  # of each peak at unit height


@kernel
def linearise(box: WhitenedBox, table: LineTable, parameters: np.ndarray) -> Linearised:
    count, free = parameters.shape
    planes = box.values.shape[0]
    lines = _whitened_lines(box, table, parameters)
    overlap = _overlaps(lines, box.components)
    projected = _projections(box, lines)

    gram, norm = np.empty((count, count)), np.empty(count)
    for peak in range(count):
        for other in range(count):
            gram[peak, other] = overlap[peak, 0, other, 0]
        norm[peak] = np.sqrt(gram[peak, peak])
        gram[peak, peak] = gram[peak, peak] * (1 + 1e-10) + 1e-12  # two peaks may coincide
    covariance = inverse(gram)

    chi_squared = box.energy
    height, coupling = np.zeros((count, planes)), np.zeros((count, count * free))
    for peak in range(count):
        for other in range(count):
            for plane in range(planes):
                height[peak, plane] += covariance[peak, other] * projected[other, 0, plane]
            for third in range(count):
                for term in range(free):
                    coupling[peak, third * free + term] += (
                        covariance[peak, other] * overlap[other, 0, third, 1 + term]
                    )
        for plane in range(planes):
            chi_squared -= height[peak, plane] * projected[peak, 0, plane]

    size = count * free
    gradient, curvature, heights = np.zeros(size), np.empty((size, size)), np.empty(count)
    for peak in range(count):
        for other in range(count):
            heights[other] = 0.0
            for plane in range(planes):
                heights[other] += height[peak, plane] * height[other, plane]
        for term in range(1, free + 1):
            place, shared = peak * free + term - 1, overlap[peak, term]
            for plane in range(planes):
                gradient[place] += height[peak, plane] * projected[peak, term, plane]
            row = curvature[place]
            row[:] = 0
            for other in range(count):
                gradient[place] -= heights[other] * shared[other, 0]
                weight, response = shared[other, 0], coupling[other]
                for column in range(size):
                    row[column] -= weight * response[column]
            for other in range(count):
                for second in range(free):
                    column = other * free + second
                    row[column] = heights[other] * (row[column] + shared[other, 1 + second])
    return Linearised(chi_squared, height, gradient, curvature, covariance, coupling, norm)


@kernel
def _whitened_lines(box: WhitenedBox, table: LineTable, parameters: np.ndarray) -> np.ndarray:
    """[peak, axis, (line, by position, by broadening), component]."""
    dimensions = len(box.shape)
    lines = np.zeros((len(parameters), dimensions, 3, longest(box.components)))
    sampled = np.empty((3, longest(box.shape)))
    whiteners = box.whiteners
    for peak in range(len(parameters)):
        for axis in range(dimensions):
            position, broadening = parameters[peak, axis], parameters[peak, dimensions + axis]
            size = box.shape[axis]
            sample_line(table, axis, position, broadening, box.start[axis], size, sampled)
            for kind in range(3):
                for component in range(box.components[axis]):
                    total = 0.0
                    for point in range(size):
                        total += whiteners[axis, component, point] * sampled[kind, point]
                    lines[peak, axis, kind, component] = total
    return lines


@kernel
def _overlaps(lines: np.ndarray, components: np.ndarray) -> np.ndarray:
    """[peak, term, other peak, term]: their inner products over the box."""
    count, dimensions = lines.shape[:2]
    terms = 1 + 2 * dimensions
    kinds = np.zeros((dimensions, terms), np.int64)
    for axis in range(dimensions):
        kinds[axis, 1 + axis], kinds[axis, 1 + dimensions + axis] = 1, 2
    overlap, inner = np.empty((count, terms, count, terms)), np.empty((dimensions, 3, 3))
    for peak in range(count):
        for other in range(peak + 1):
            for axis in range(dimensions):
                for kind in range(3):
                    for second in range(3):
                        total = 0.0
                        for c in range(components[axis]):
                            total += lines[peak, axis, kind, c] * lines[other, axis, second, c]
                        inner[axis, kind, second] = total
            for term in range(terms):
                for second in range(terms):
                    product = 1.0
                    for axis in range(dimensions):
                        product *= inner[axis, kinds[axis, term], kinds[axis, second]]
                    overlap[peak, term, other, second] = overlap[other, second, peak, term] = (
                        product
                    )
    return overlap


@kernel
def _projections(box: WhitenedBox, lines: np.ndarray) -> np.ndarray:
    """[peak, term, plane]: their inner products with the data, in two passes over the box.

    The data are contracted with one line after another. Before each contraction, their inner
    product with the outer product of the later lines leaves a profile along the axis at hand.
    """
    count, dimensions = lines.shape[:2]
    planes, size = box.values.shape
    components = box.components
    rest = size // components[0]
    projected = np.zeros((count, 1 + 2 * dimensions, planes))
    later, contracted = np.empty((dimensions, rest)), np.empty((dimensions, rest))
    for peak in range(count):
        later[dimensions - 1, 0], filled = 1.0, 1
        for axis in range(dimensions - 1, 0, -1):
            for index in range(filled):
                later[axis - 1, index] = later[axis, index]
            filled = prepend_axis(later[axis - 1], filled, lines[peak, axis, 0], components[axis])
        for plane in range(planes):
            data, length = box.values[plane], size
            for axis in range(dimensions):
                length //= components[axis]
                weights, result = later[axis], contracted[axis]
                result[:length] = 0
                for component in range(components[axis]):
                    part = data[component * length : (component + 1) * length]
                    line, profile = lines[peak, axis, 0, component], 0.0
                    for index in range(length):
                        profile += part[index] * weights[index]
                        result[index] += part[index] * line
                    projected[peak, 1 + axis, plane] += profile * lines[peak, axis, 1, component]
                    projected[peak, 1 + dimensions + axis, plane] += (
                        profile * lines[peak, axis, 2, component]
                    )
                data = result
            projected[peak, 0, plane] = data[0]
    return projected


@kernel
def cholesky(matrix: np.ndarray) -> np.ndarray:
    """The lower factor. A direction without curvature gets a tiny one, and so a huge variance."""
    size = len(matrix)
    lower = np.zeros((size, size))
    for row in range(size):
        for column in range(row + 1):
            rest = matrix[row, column]
            for index in range(column):
                rest -= lower[row, index] * lower[column, index]
            if row == column:
                lower[row, row] = np.sqrt(max(rest, 1e-13 * abs(matrix[row, row]) + 1e-30))
            else:
                lower[row, column] = rest / lower[column, column]
    return lower


@inner_kernel
def solve(lower: np.ndarray, vector: np.ndarray) -> None:
    """Replace `vector` by the x that solves lower lower^T x = vector."""
    for row in range(len(vector)):
        rest = vector[row]
        for index in range(row):
            rest -= lower[row, index] * vector[index]
        vector[row] = rest / lower[row, row]
    for row in range(len(vector) - 1, -1, -1):
        vector[row] /= lower[row, row]
        for index in range(row):
            vector[index] -= lower[row, index] * vector[row]


@kernel
def inverse(matrix: np.ndarray) -> np.ndarray:
    """X^T X, where X is the inverse of the lower factor."""
    lower, undone, result = cholesky(matrix), np.zeros(matrix.shape), np.zeros(matrix.shape)
    for row in range(len(matrix)):
        own = undone[row]
        own[row] = 1 / lower[row, row]
        for earlier in range(row):
            weight, other = lower[row, earlier] * own[row], undone[earlier]
            for column in range(earlier + 1):
                own[column] -= weight * other[column]
        for one in range(row + 1):
            weight, target = own[one], result[one]
            for column in range(row + 1):
                target[column] += weight * own[column]
    return result
