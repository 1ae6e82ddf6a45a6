"""Sampling whole traces, from which the noise and its ridges are measured."""

import math
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.lines import Peaks, subtract_peaks
from mpidecon.kernels.noise import ridge_noise
from mpidecon.kernels.patch import SignalModel
from mpidecon.parallel.executor import Executor
from mpidecon.picking.planes import Planes

# Traces are read in bundles, which cost no more than one trace. By number of dimensions:
BUNDLE_WIDTH = {1: 1, 2: 8, 3: 4, 4: 3}
BUNDLES = {1: 1, 2: 64, 3: 32, 4: 24}
BUNDLES_PER_TASK = 8
MOST_PLANES = 4


class Bundle(NamedTuple):
    axis: int
    start: np.ndarray
    stop: np.ndarray


def sample_traces(planes: Planes, executor: Executor) -> list[np.ndarray]:
    """Per axis, [plane, trace, point] in the spectrum's units."""
    batches = [batch for axis in range(len(planes.axes)) for batch in _batches(planes, axis)]
    values = executor.map("survey", _read_traces, batches, planes, None, None)
    return [
        np.concatenate(
            [v for v, batch in zip(values, batches, strict=True) if batch[0].axis == axis], axis=1
        )
        for axis in range(len(planes.axes))
    ]


def residual_ridge(
    planes: Planes, executor: Executor, model: SignalModel, peaks: Peaks
) -> np.ndarray:
    """The ridge noise once peaks are subtracted; before that, their tails count as ridges."""
    batches = _batches(planes, planes.direct_axis)
    values = executor.map("calibrate", _read_traces, batches, planes, model, peaks)
    return ridge_noise(np.concatenate(values, axis=1))


def _batches(planes: Planes, axis: int) -> list[list[Bundle]]:
    dimensions = len(planes.axes)
    width = np.minimum(planes.shape, BUNDLE_WIDTH[dimensions])
    width[axis] = planes.shape[axis]
    cells = planes.shape // width
    total = math.prod(cells.tolist())
    chosen = np.random.default_rng(axis).choice(
        total, min(total, BUNDLES[dimensions]), replace=False
    )
    starts = np.column_stack(np.unravel_index(np.sort(chosen), cells)) * width
    bundles = [Bundle(axis, start, start + width) for start in starts]
    return [bundles[n : n + BUNDLES_PER_TASK] for n in range(0, len(bundles), BUNDLES_PER_TASK)]


def _read_traces(
    planes: Planes, model: SignalModel | None, peaks: Peaks | None, bundles: list[Bundle]
) -> np.ndarray:
    traces = []
    for axis, start, stop in bundles:
        values = planes.read_scaled(start, stop, model.noise if model else 1.0)
        if model and peaks:
            subtract_peaks(model.table, peaks, start, values)
        values = np.moveaxis(values[:: math.ceil(len(values) / MOST_PLANES)], 1 + axis, -1)
        traces.append(values.reshape(len(values), -1, values.shape[-1]))
    return np.concatenate(traces, axis=1).astype(np.float32)
