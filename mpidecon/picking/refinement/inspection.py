"""A last look at each peak's surroundings, with the whole model subtracted."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.spectrum import box_between
from mpidecon.kernels.lines import NEGLIGIBLE, reach_into, subtract_peaks
from mpidecon.kernels.mismatch import mismatch_at
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import ERRORS, peaks_in
from mpidecon.model.movement import drift
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes

SURROUNDINGS = {1: 4.0, 2: 3.0, 3: 2.0, 4: 1.5}  # FWHM to either side, by number of dimensions
PEAKS_PER_TASK = 16
UNIT = 1000.0  # sd: a height at which none of a drawn peak is negligible


class Look(NamedTuple):
    """In noise sd, but for the first."""

    data_height: float  # the first plane's value at the nearest grid point
    under: float  # the rms residual within a FWHM, over all planes
    around: float  # the rms residual in the surroundings, in the peak's strongest plane
    mismatch: float
    drift: float  # in FWHM


def inspect(
    planes: Planes, executor: Executor, model: SignalModel, rows: np.ndarray, modelled: Peaks
) -> np.ndarray:
    """The rows with their data height, misfit and clutter, and errors as wide as the residual."""
    peaks = peaks_in(rows)
    batches = [
        peaks.select(batch)
        for batch in np.array_split(np.arange(len(rows)), 1 + len(rows) // PEAKS_PER_TASK)
    ]
    looks = executor.map("inspect", _look_at, batches, planes, model, modelled)
    data_height, under, around, mismatch, drifts = (
        np.array([look for batch in looks for look in batch]).reshape(-1, len(Look._fields)).T
    )
    noise = model.noise.at(peaks.position)
    rows = rows.copy()
    rows["data_height"], rows["drift"] = data_height, drifts
    rows["misfit"] = under / np.sqrt(noise**2 + mismatch**2 / planes.count)
    rows["clutter"] = np.sqrt((around**2 - 1).clip(0))
    for name in ERRORS:
        rows[name] *= np.maximum(noise, under)[:, None]
    return rows


def _look_at(planes: Planes, model: SignalModel, modelled: Peaks, peaks: Peaks) -> list[Look]:
    fwhm = model.table.typical_fwhm
    reach = np.maximum(SURROUNDINGS[len(fwhm)] * fwhm, 3)
    looks = []
    for position, broadening, height in zip(*peaks, strict=True):
        start, stop = planes.box_around(position - reach, position + reach)
        values = planes.read(box_between(start, stop))
        data_height = values[0][tuple(planes.box_around(position, position)[0] - start)]
        residual = model.noise.scaled(values, start)
        near = modelled.select(
            reach_into(model.table, modelled, start, stop - start) >= 5 * NEGLIGIBLE
        )
        subtract_peaks(model.table, near, start, residual)
        low, high = planes.box_around(position - fwhm, position + fwhm)
        under = residual[(slice(None), *box_between(low - start, high - start))]
        mismatch = mismatch_at(model.table, model.mismatch, near, position[None], np.zeros(1), 0)[0]
        drifted = 0.0
        if planes.count > 1:
            own = np.zeros((1, *(high - low)))
            subtract_peaks(
                model.table,
                Peaks(position[None], broadening[None], np.full((1, 1), -UNIT)),
                low,
                own,
            )
            drifted = drift(under, own[0] / UNIT, height, fwhm)
        looks.append(
            Look(
                data_height, _rms(under), _rms(residual[np.abs(height).argmax()]), mismatch, drifted
            )
        )
    return looks


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.vdot(values, values) / values.size))
