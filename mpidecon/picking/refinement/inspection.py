"""A last look at each peak's surroundings, with the whole model subtracted."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.spectrum import box_between
from mpidecon.kernels.lines import NEGLIGIBLE, reach_into, subtract_peaks
from mpidecon.kernels.mismatch import mismatch_at
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.kernels.surroundings import OUTLINE, outline
from mpidecon.model.components import ERRORS, peaks_in
from mpidecon.model.movement import drift
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes

SURROUNDINGS = {1: 4.0, 2: 3.0, 3: 2.0, 4: 1.5}  # FWHM to either side, by number of dimensions
PEAKS_PER_TASK, MOST_TASKS = 16, 128
UNIT = 1000.0  # sd: a height at which none of a drawn peak is negligible


class Looks(NamedTuple):
    """A row per peak, in noise sd unless stated."""

    data_height: np.ndarray  # the first plane's value at the nearest grid point, as it is stored
    under: np.ndarray  # the rms residual within a FWHM, over all planes
    around: np.ndarray  # the rms residual in the surroundings, in the peak's strongest plane
    mismatch: np.ndarray
    drift: np.ndarray  # in FWHM
    unshared: np.ndarray  # of `under`, what does not follow the peak's heights through the planes
    outline: np.ndarray  # see kernels.surroundings


def look_at(
    planes: Planes, executor: Executor, model: SignalModel, rows: np.ndarray, modelled: Peaks
) -> Looks:
    peaks = peaks_in(rows)
    by_place = np.lexsort((peaks.position // planes.chunk).T)
    count = min(1 + len(rows) // PEAKS_PER_TASK, MOST_TASKS)
    batches = list(map(peaks.select, np.array_split(by_place, count)))
    seen = np.concatenate(executor.map("inspect", _look_at, batches, planes, model, modelled))
    seen = seen[np.argsort(by_place)]
    return Looks._make([*seen[:, : -len(OUTLINE)].T, seen[:, -len(OUTLINE) :]])


def inspect(
    planes: Planes, executor: Executor, model: SignalModel, rows: np.ndarray, modelled: Peaks
) -> np.ndarray:
    return as_seen(rows, look_at(planes, executor, model, rows, modelled), model)


def as_seen(rows: np.ndarray, looks: Looks, model: SignalModel) -> np.ndarray:
    """The rows with their data height and misfit, and errors as wide as the residual."""
    noise, planes = model.noise.at(rows["position"]), rows["height"].shape[1]
    rows = rows.copy()
    rows["data_height"], rows["drift"] = looks.data_height, looks.drift
    rows["misfit"] = looks.under / np.sqrt(noise**2 + looks.mismatch**2 / planes)
    signal = (rows["height"] ** 2).mean(axis=1).clip(noise**2)
    rows["shape_error"] = np.sqrt((looks.under**2 - noise**2).clip(0) / signal)
    for name in ERRORS:
        rows[name] *= np.maximum(noise, looks.under)[:, None]
    # Not the noise of its ridge, which may be an error of shape that all planes share.
    rows["plane_error"] *= looks.unshared.clip(1)[:, None]
    return rows


def _look_at(planes: Planes, model: SignalModel, modelled: Peaks, peaks: Peaks) -> np.ndarray:
    fwhm = model.table.typical_fwhm
    reach = np.maximum(SURROUNDINGS[len(fwhm)] * fwhm, 3)
    looks = []
    if len(peaks.position):
        start, stop = planes.box_around(
            peaks.position.min(axis=0) - reach, peaks.position.max(axis=0) + reach
        )
        modelled = modelled.select(reach_into(model.table, modelled, start, stop - start) > 0)
    for position, broadening, height in zip(*peaks, strict=True):
        start, stop = planes.box_around(position - reach, position + reach)
        values = planes.read_as_stored(box := box_between(start, stop))
        data_height = values[0][tuple(planes.box_around(position, position)[0] - start)]
        residual = planes.scaled(values, box, model.noise)
        plane = np.abs(height).argmax()
        data = residual[plane].flatten()
        near = modelled.select(
            reach_into(model.table, modelled, start, stop - start) >= 5 * NEGLIGIBLE
        )
        subtract_peaks(model.table, near, start, residual)
        low, high = planes.box_around(position - fwhm, position + fwhm)
        under = residual[(slice(None), *box_between(low - start, high - start))]
        mismatch = mismatch_at(model.table, model.mismatch, near, position[None], np.zeros(1), 0)[0]
        drifted = unshared = 0.0
        if planes.count > 1:
            own = np.zeros((1, *(high - low)))
            subtract_peaks(
                model.table,
                Peaks(position[None], broadening[None], np.full((1, 1), -UNIT)),
                low,
                own,
            )
            drifted = drift(under, own[0] / UNIT, height, fwhm)
            unshared = _unshared(under.reshape(planes.count, -1), height)
        size = height[plane] or 1.0
        own_outline = outline(
            model.table,
            data / size,
            residual[plane].ravel() / size,
            stop - start,
            position - start,
            broadening,
            planes.direct_axis,
        )
        looks.append(
            [
                data_height,
                _rms(under),
                _rms(residual[plane]),
                mismatch,
                drifted,
                unshared,
                *own_outline,
            ]
        )
    return np.reshape(looks, (-1, len(Looks._fields) - 1 + len(OUTLINE)))


def _unshared(residual: np.ndarray, height: np.ndarray) -> float:
    """An error of shape leaves the same pattern in each plane, in proportion to the height."""
    shared = np.outer(height, height @ residual) / (height @ height + 1e-30)
    return _rms(residual - shared) * (len(height) / (len(height) - 1)) ** 0.5


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.vdot(values, values) / values.size))
