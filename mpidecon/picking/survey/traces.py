"""Sampling whole traces, from which the noise and its ridges are measured."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpidecon.core.spectrum import box_between
from mpidecon.kernels.blanks import in_flat_runs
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
FEWEST_BUNDLES, MOST_BUNDLES = 8, 512
BASELINE_SPAN = {1: 24, 2: 6}  # FWHM over which the baseline is smooth, in 1D and beyond


class Bundle(NamedTuple):
    axis: int
    start: np.ndarray
    stop: np.ndarray


Draw = list[list[Bundle]]  # by task


def sample_traces(planes: Planes, executor: Executor) -> list[np.ndarray]:
    """Per axis, [plane, trace, point] in the spectrum's units. Blanks keep their fills."""
    draws = [_draws(planes, axis) for axis in range(len(planes.axes))]
    batches = [batch for along in draws for batch in next(along)]

    def read(batches: Draw) -> list[np.ndarray]:
        return executor.map("survey", _read_traces, batches, planes, None, None)

    values = list(zip(read(batches), batches, strict=True))
    return [
        _topped_up([v for v, batch in values if batch[0].axis == axis], map(read, further))
        for axis, further in enumerate(draws)
    ]


def residual_noise(planes: Planes, executor: Executor, model: SignalModel, peaks: Peaks) -> Noise:
    """The baseline and ridges once peaks are subtracted; before that, their tails count too."""
    span = BASELINE_SPAN[min(len(planes.axes), 2)] * model.table.typical_fwhm[planes.direct_axis]
    residual, subtracted = residual_traces(planes, executor, model, peaks)
    return model.noise.seen_in(residual, round(span), subtracted)


def residual_traces(
    planes: Planes, executor: Executor, model: SignalModel, peaks: Peaks
) -> tuple[np.ndarray, np.ndarray]:
    """[plane, trace, point] along the direct axis in noise sd, and the peaks' size over planes.

    Blanks are NaN.
    """
    values = (
        executor.map("calibrate", _read_traces, batches, planes, model, peaks)
        for batches in _draws(planes, planes.direct_axis)
    )
    traces = with_data(_topped_up(next(values), values))
    return traces[:-1], np.nan_to_num(traces[-1])


def with_data(traces: np.ndarray) -> np.ndarray:
    """Without the traces that are blank from end to end, unless all are."""
    kept = _hold_data(traces)
    return traces[:, kept] if kept.any() and not kept.all() else traces


def _hold_data(traces: np.ndarray) -> np.ndarray:
    return np.asarray((np.fmax.reduce(traces, axis=2) > np.fmin.reduce(traces, axis=2)).any(axis=0))


def _topped_up(first: list[np.ndarray], further: Iterator[list[np.ndarray]]) -> np.ndarray:
    """The first traces and, if most of them are blank, further ones that are not."""
    traces = np.concatenate(first, axis=1)
    wanted = traces.shape[1] / 2
    while _hold_data(traces).sum() < wanted and (parts := next(further, None)):
        traces = np.concatenate([traces, *(part[:, _hold_data(part)] for part in parts)], axis=1)
    return traces


def _draws(planes: Planes, axis: int) -> Iterator[Draw]:
    """Samples of bundles at random, none of them twice."""
    dimensions = len(planes.axes)
    width = np.minimum(planes.shape, BUNDLE_WIDTH[dimensions])
    width[axis] = planes.shape[axis]
    cells, each = planes.shape // width, BUNDLES_PER_TASK[dimensions]
    wanted = max(FEWEST_BUNDLES, min(BUNDLES[dimensions], 8 * BUNDLES[dimensions] // planes.count))
    left, random = np.arange(math.prod(cells.tolist())), np.random.default_rng(axis)
    while len(left):
        chosen = np.sort(random.choice(len(left), min(len(left), wanted), replace=False))
        starts = np.column_stack(np.unravel_index(left[chosen], cells)) * width
        bundles = [Bundle(axis, start, start + width) for start in starts]
        yield [bundles[n : n + each] for n in range(0, len(bundles), each)]
        left, wanted = np.delete(left, chosen), min(2 * wanted, MOST_BUNDLES)


def _read_traces(
    planes: Planes, model: SignalModel | None, peaks: Peaks | None, bundles: list[Bundle]
) -> np.ndarray:
    traces = []
    for axis, start, stop in bundles:
        stored = planes.read_as_stored(box := box_between(start, stop))
        if model and peaks:
            data, blank = planes.scaled(stored, box, model.noise), model.noise.is_blank(stored)
            negated = np.zeros(data.shape)
            subtract_peaks(model.table, peaks, start, negated)
            values = np.concatenate([data + negated, np.abs(negated).max(axis=0, keepdims=True)])
            values[np.concatenate([blank, blank.all(axis=0, keepdims=True)])] = np.nan
        elif planes.background:
            blank = np.moveaxis(in_flat_runs(np.moveaxis(stored, 1 + axis, -1)), -1, 1 + axis)
            values = np.where(blank, stored, planes.less_background(stored, box))
        else:
            values = stored
        values = np.moveaxis(values, 1 + axis, -1)
        traces.append(values.reshape(len(values), -1, values.shape[-1]))
    return np.concatenate(traces, axis=1).astype(np.float32)
