"""Levenberg-Marquardt fitting of a given number of peaks, and the errors of the result."""

import math
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.jit import inner_kernel, kernel
from mpidecon.kernels.lines import nearest_row
from mpidecon.kernels.lineshape import BROADENING_STEP, NARROWEST, TYPICAL_ROW, LineTable
from mpidecon.kernels.normal_equations import (
    Linearised,
    WhitenedBox,
    cholesky,
    inverse,
    linearise,
    solve,
)

MAX_STEPS = 40
SETTLED = 0.02  # per peak: a smaller fall in chi-square ends the fit
PRIOR_DEGREES = 4  # Student's t: now and then a peak is far broader than the rest
LONGEST_STEP = 0.5  # in FWHM, or in broadening


class Fit(NamedTuple):
    """A row per peak. Errors are one sd."""

    cost: float  # chi-square plus the width prior
    chi_squared: float
    parameters: np.ndarray  # positions, then broadenings
    parameter_error: np.ndarray
    height: np.ndarray  # per plane, as are the next two
    height_error: np.ndarray
    volume_error: np.ndarray  # as the error in height that would match it
    norm: np.ndarray  # the significance, in sd, of this peak alone at unit height
    plane_error: np.ndarray  # of a height, but for the part that scales all planes alike


@kernel
def fit_peaks(
    box: WhitenedBox,
    table: LineTable,
    start: np.ndarray,
    limits: np.ndarray,
    broadest: np.ndarray,
    width_spread: np.ndarray,
    weight: float,
) -> Fit:
    """Minimise chi^2 + w sum (v + 1) ln(1 + (b / s)^2 / v) over positions, broadenings b, heights.

    The second term is a Student's t prior with v degrees of freedom, which steadies the widths
    of faint peaks; s is `width_spread` per axis and w its `weight`. Peaks stay within a point of
    the box, and within `limits[peak, (lowest, highest), axis]` unless that is empty. No
    broadening passes its axis's `broadest`.
    """
    parameters, bounds = start.copy(), _bounds(box, len(start), limits, broadest)
    state = linearise(box, table, parameters)
    cost = _add_prior(state, table, parameters, width_spread, weight)
    damping = 1e-3
    for _ in range(MAX_STEPS):
        moved, promised = _step(table, parameters, bounds, state, damping)
        settled = SETTLED * max(len(start), 1) + 1e-4 * cost * (cost > 2 * box.values.size)
        if promised < settled:
            break
        trial = linearise(box, table, moved)
        trial_cost = _add_prior(trial, table, moved, width_spread, weight)
        if trial_cost < cost:
            gain = cost - trial_cost
            parameters, state, cost, damping = moved, trial, trial_cost, damping / 5
            if gain < settled:
                break
        else:
            damping = max(8 * damping, 0.02)
    for place in range(parameters.size):  # what is held has no variance
        if bounds[0, place] == bounds[1, place]:
            state.curvature[place, place] *= 1e12
    return _with_errors(table, parameters, state, cost)


@kernel
def _bounds(box: WhitenedBox, count: int, limits: np.ndarray, broadest: np.ndarray) -> np.ndarray:
    """[(lowest, highest), flattened parameter]."""
    dimensions = len(box.shape)
    bounds = np.empty((2, count * 2 * dimensions))
    for peak in range(count):
        for axis in range(dimensions):
            place = 2 * dimensions * peak + axis
            lowest, highest = box.start[axis] - 1.0, box.start[axis] + box.shape[axis] + 0.0
            if len(limits):
                lowest, highest = (
                    max(lowest, limits[peak, 0, axis]),
                    min(highest, limits[peak, 1, axis]),
                )
            bounds[0, place], bounds[1, place] = lowest, highest
            bounds[0, place + dimensions], bounds[1, place + dimensions] = NARROWEST, broadest[axis]
    return bounds


@inner_kernel
def _add_prior(
    state: Linearised, table: LineTable, parameters: np.ndarray, spread: np.ndarray, weight: float
) -> float:
    """Add the prior to the state's gradient and curvature, and return the whole cost."""
    cost, dimensions = state.chi_squared, len(spread)
    for peak in range(len(parameters)):
        for axis in range(dimensions):
            place = 2 * dimensions * peak + axis
            state.curvature[place, place] += table.fwhm[axis, TYPICAL_ROW] ** -2  # for zero heights
            place += dimensions
            broadening, scale = (
                parameters[peak, dimensions + axis],
                PRIOR_DEGREES * spread[axis] ** 2,
            )
            cost += weight * (PRIOR_DEGREES + 1) * math.log1p(broadening**2 / scale)
            stiffness = weight * (PRIOR_DEGREES + 1) / (scale + broadening**2)
            state.gradient[place] -= stiffness * broadening
            state.curvature[place, place] += stiffness
    return cost


@kernel
def _step(
    table: LineTable, parameters: np.ndarray, bounds: np.ndarray, state: Linearised, damping: float
) -> tuple[np.ndarray, float]:
    """The next parameters within their bounds, and the fall in cost that they promise."""
    count, free = parameters.shape
    lowest, highest, longest = bounds[0], bounds[1], np.full(free, LONGEST_STEP)
    for axis in range(free // 2):
        longest[axis] *= table.fwhm[axis, TYPICAL_ROW]

    matrix, step = state.curvature.copy(), state.gradient.copy()
    for place in range(count * free):
        value = parameters[place // free, place % free]
        blocked = value <= lowest[place] if step[place] < 0 else value >= highest[place]
        matrix[place, place] *= 1e12 if blocked else 1 + damping
    solve(cholesky(matrix), step)

    promised, excess = 0.0, 1.0
    for place in range(count * free):
        promised += step[place] * state.gradient[place]
        excess = max(excess, abs(step[place]) / longest[place % free])
    moved = parameters.copy()
    if not math.isfinite(promised):
        return moved, 0.0
    for place in range(count * free):
        value = parameters[place // free, place % free] + step[place] / excess
        moved[place // free, place % free] = min(max(value, lowest[place]), highest[place])
    return moved, promised


@kernel
def _with_errors(table: LineTable, parameters: np.ndarray, state: Linearised, cost: float) -> Fit:
    """Propagate the covariance of the parameters, the inverse curvature, to heights and volumes."""
    count, free = parameters.shape
    dimensions, height = free // 2, state.height
    covariance = inverse(state.curvature)
    parameter_error = np.empty((count, free))
    height_error, volume_error = np.empty(height.shape), np.empty(height.shape)
    response = np.empty(count * free)
    for peak in range(count):
        for kind in range(free):
            place = peak * free + kind
            parameter_error[peak, kind] = math.sqrt(abs(covariance[place, place]))
        own = state.height_covariance[peak, peak]
        for plane in range(height.shape[1]):
            for place in range(count * free):
                response[place] = -state.coupling[peak, place] * height[place // free, plane]
            height_error[peak, plane] = math.sqrt(abs(own + _quadratic(covariance, response)))
            for axis in range(dimensions):
                row = nearest_row(parameters[peak, dimensions + axis])
                growth = table.area[axis, row + 1] - table.area[axis, row - 1]
                growth /= 2 * BROADENING_STEP * table.area[axis, row]
                response[peak * free + dimensions + axis] += growth * height[peak, plane]
            volume_error[peak, plane] = math.sqrt(abs(own + _quadratic(covariance, response)))
    return Fit(
        cost,
        state.chi_squared,
        parameters,
        parameter_error,
        height,
        height_error,
        volume_error,
        state.norm,
        _plane_errors(state, covariance),
    )


@kernel
def _plane_errors(state: Linearised, covariance: np.ndarray) -> np.ndarray:
    """A wrong width scales a peak's own heights, but mixes in its neighbours' where they differ."""
    height, size = state.height, len(covariance)
    error, response = np.empty(height.shape), np.empty(size)
    alike = np.empty(len(height))
    for peak in range(len(height)):
        for other in range(len(height)):
            product, square = 0.0, 1e-30
            for plane in range(height.shape[1]):
                product += height[other, plane] * height[peak, plane]
                square += height[peak, plane] ** 2
            alike[other] = product / square
        for plane in range(height.shape[1]):
            for place in range(size):
                other = place * len(height) // size
                differing = height[other, plane] - alike[other] * height[peak, plane]
                response[place] = state.coupling[peak, place] * differing
            mixed = _quadratic(covariance, response) if height.shape[1] > 1 else 0.0
            error[peak, plane] = math.sqrt(abs(state.height_covariance[peak, peak] + mixed))
    return error


@inner_kernel
def _quadratic(matrix: np.ndarray, vector: np.ndarray) -> float:
    total = 0.0
    for row in range(len(vector)):
        for column in range(len(vector)):
            total += vector[row] * matrix[row, column] * vector[column]
    return total
