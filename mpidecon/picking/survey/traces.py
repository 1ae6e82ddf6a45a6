"""Sampling whole traces, from which the noise and its ridges are measured."""

import math
from typing import NamedTuple

import numpy as np

from mpidecon.core.spectrum import box_between
from mpidecon.kernels.lines import subtract_peaks
from mpidecon.kernels.noise import Noise
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes

# Traces are read in bundles, which cost no more than one trace. By number of dimensions:
BUNDLE_WIDTH = {1: 1, 2: 8, 3: 4, 4: 3}
BUNDLES = {1: 1, 2: 64, 3: 32, 4: 24}
BUNDLES_PER_TASK = {1: 1, 2: 16, 3: 8, 4: 2}
FEWEST_BUNDLES = 8
BASELINE_SPAN = {1: 24, 2: 6}  # FWHM over which the baseline is smooth, in 1D and beyond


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


def residual_noise(planes: Planes, executor: Executor, model: SignalModel, peaks: Peaks) -> Noise:
    """The baseline and ridges once peaks are subtracted; before that, their tails count too."""
    span = BASELINE_SPAN[min(len(planes.axes), 2)] * model.table.typical_fwhm[planes.direct_axis]
    residual, subtracted = residual_traces(planes, executor, model, peaks)
    return model.noise.seen_in(residual, round(span), subtracted)


def residual_traces(
    planes: Planes, executor: Executor, model: SignalModel, peaks: Peaks
) -> tuple[np.ndarray, np.ndarray]:
    """[plane, trace, point] along the direct axis in noise sd, and the peaks' size over planes."""
    batches = _batches(planes, planes.direct_axis)
    values = executor.map("calibrate", _read_traces, batches, planes, model, peaks)
    traces = np.concatenate(values, axis=1)
    return traces[:-1], traces[-1]


def _batches(planes: Planes, axis: int) -> list[list[Bundle]]:
    dimensions = len(planes.axes)
    width = np.minimum(planes.shape, BUNDLE_WIDTH[dimensions])
    width[axis] = planes.shape[axis]
    cells = planes.shape // width
    total = math.prod(cells.tolist())
    wanted = max(FEWEST_BUNDLES, min(BUNDLES[dimensions], 8 * BUNDLES[dimensions] // planes.count))
    chosen = np.random.default_rng(axis).choice(total, min(total, wanted), replace=False)
    starts = np.column_stack(np.unravel_index(np.sort(chosen), cells)) * width
    bundles = [Bundle(axis, start, start + width) for start in starts]
    each = BUNDLES_PER_TASK[dimensions]
    return [bundles[n : n + each] for n in range(0, len(bundles), each)]


def _read_traces(
    planes: Planes, model: SignalModel | None, peaks: Peaks | None, bundles: list[Bundle]
) -> np.ndarray:
    traces = []
    for axis, start, stop in bundles:
        if model and peaks:
            data = planes.read_scaled(start, stop, model.noise)
            negated = np.zeros(data.shape)
            subtract_peaks(model.table, peaks, start, negated)
            values = np.concatenate([data + negated, np.abs(negated).max(axis=0, keepdims=True)])
        else:
            values = planes.read(box_between(start, stop))
        values = np.moveaxis(values, 1 + axis, -1)
        traces.append(values.reshape(len(values), -1, values.shape[-1]))
    return np.concatenate(traces, axis=1).astype(np.float32)
