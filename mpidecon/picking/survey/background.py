"""Measuring the background, with the peaks subtracted lest their tails count as part of it."""

import numpy as np

from mpidecon.core.chunks import slabs
from mpidecon.core.spectrum import Box, box_shape, box_start
from mpidecon.kernels.background import Background, robust_weights, shared_profiles, smooth_part
from mpidecon.kernels.lines import subtract_peaks
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.survey.traces import BASELINE_SPAN, residual_traces

# In 1D and beyond: the broadening from which a component may only be filling the background.
FILLING = {1: 1.0, 2: 1.7}
FIRST_ERROR = 0.01  # of a background that was measured before the peaks on it were known


def measure_background(
    planes: Planes,
    executor: Executor,
    model: SignalModel,
    peaks: Peaks,
    least: float,
    known: Background | None,
) -> Background | None:
    """What there is beyond the `known` one, if anything.

    A peak, or a 1D's hump, is at least `least` times the local noise.
    The errors of an earlier background count as noise, lest they stay as peaks and so return.
    """
    noise = model.noise.at(peaks.position)
    noise = np.hypot(noise, FIRST_ERROR * planes.background_at(peaks.position) / model.noise.sd)
    planes = Planes(planes.source, known)
    filling = peaks.broadening.max(axis=1) > FILLING[min(len(planes.axes), 2)]
    clear = np.abs(peaks.height).max(axis=1) > least * noise
    peaks = peaks.select(clear & ~filling)
    if len(planes.axes) == 1:
        return _humps(planes, model, peaks, least) if filling.any() else None
    traces, _ = residual_traces(planes, executor, model, peaks)
    profiles, spread = shared_profiles(np.nan_to_num(traces).reshape(-1, traces.shape[-1]))
    if not len(profiles):
        return None
    direct, unit = planes.direct_axis, planes.chunk.copy()
    unit[direct] = planes.shape[direct]
    boxes = list(slabs(planes.shape.tolist(), unit.tolist()))
    parts = executor.map("calibrate", _weights_in, boxes, planes, model, peaks, profiles, spread)
    weights = np.empty((planes.count, *np.delete(planes.shape, direct), len(profiles)), np.float32)
    for box, part in zip(boxes, parts, strict=True):
        weights[:, *box[:direct], *box[direct + 1 :]] = part
    return Background(profiles.astype(np.float32), weights, direct)


def _humps(planes: Planes, model: SignalModel, peaks: Peaks, least: float) -> Background | None:
    span = round(BASELINE_SPAN[1] * model.table.typical_fwhm[0])

    def smooth_without(lines: Peaks) -> np.ndarray:
        traces = _residual(planes, model, lines, (slice(0, planes.shape[0]),))
        return np.array([smooth_part(trace, span) for trace in traces], np.float32)

    # Narrow components may fill a hump too, but each is lower than their sum.
    level = np.abs(smooth_without(peaks.select(np.arange(0)))).max(axis=0)
    under = np.interp(peaks.position[:, 0], range(len(level)), level)
    humps = smooth_without(peaks.select(np.abs(peaks.height).max(axis=1) > under))
    if np.abs(humps).max() < least:
        return None
    return Background(humps, np.diag(model.noise.plane_sd).astype(np.float32), 0)


def _weights_in(
    planes: Planes,
    model: SignalModel,
    peaks: Peaks,
    profiles: np.ndarray,
    noise: np.ndarray,
    box: Box,
) -> np.ndarray:
    traces = np.moveaxis(_residual(planes, model, peaks, box), 1 + planes.direct_axis, -1)
    weights = np.stack(
        [
            sd * robust_weights(plane.reshape(-1, len(noise)) / noise, profiles / noise)
            for plane, sd in zip(traces, model.noise.plane_sd, strict=True)
        ]
    )
    return weights.reshape(*traces.shape[:-1], -1).astype(np.float32)


def _residual(planes: Planes, model: SignalModel, peaks: Peaks, box: Box) -> np.ndarray:
    start = box_start(box)
    values = planes.read_scaled(start, start + box_shape(box), model.noise)
    subtract_peaks(model.table, peaks, start, values)
    return values
