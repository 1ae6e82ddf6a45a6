"""The global table of model peaks, as a structured array. Heights are in noise sd."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from mpidecon.kernels.clustering import near_any
from mpidecon.kernels.fitting import Fit
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.peaks import Peaks

NO_ENTRY = -1
UNLIMITED = np.array([[-np.inf], [np.inf]])
ERRORS = ("position_error", "broadening_error", "height_error", "volume_error")
TWIN_DISTANCE = 0.6  # FWHM


@cache
def component_type(dimensions: int, planes: int) -> np.dtype:
    per_axis = ("position", "broadening", "position_error", "broadening_error")
    per_plane = ("height", "height_error", "volume_error", "plane_error")
    return np.dtype(
        [
            *((name, float, (dimensions,)) for name in per_axis),
            *((name, float, (planes,)) for name in per_plane),
            ("support", float),  # see kernels.decomposition, also for the next
            ("evidence", float),
            ("probability", float),  # that a distinct line lies here; NaN if no judge was asked
            ("data_height", float),
            ("misfit", float),  # the rms residual at the peak, over what is expected there
            ("shape_error", float),  # what of that residual exceeds the noise, over the height
            ("drift", float),  # in FWHM, over the planes of a series
            ("entry", int),  # for `fit`: its place in the user's list or region, or NO_ENTRY
            ("limits", float, (2, dimensions)),  # for `fit`: the lowest and highest position
            ("unsettled", bool),  # to be fitted in the next round
            ("fixed", bool),  # given by the caller: subtracted, but never fitted or dropped
        ],
        align=True,
    )


def unfitted(peaks: Peaks) -> np.ndarray:
    rows = np.zeros(
        len(peaks.position), component_type(peaks.position.shape[1], peaks.height.shape[1])
    )
    for name in rows.dtype.names or ():
        if rows.dtype[name].base.kind == "f":
            rows[name] = np.nan
    rows["position"], rows["broadening"], rows["height"] = peaks
    rows["unsettled"], rows["entry"], rows["limits"] = True, NO_ENTRY, UNLIMITED
    return rows


def fitted(fit: Fit) -> np.ndarray:
    dimensions = fit.parameters.shape[1] // 2
    rows = np.zeros(len(fit.height), component_type(dimensions, fit.height.shape[1]))
    rows["position"], rows["broadening"] = (
        fit.parameters[:, :dimensions],
        fit.parameters[:, dimensions:],
    )
    rows["position_error"] = fit.parameter_error[:, :dimensions]
    rows["broadening_error"] = fit.parameter_error[:, dimensions:]
    rows["height"], rows["height_error"], rows["volume_error"] = (
        fit.height,
        fit.height_error,
        fit.volume_error,
    )
    rows["plane_error"] = fit.plane_error
    rows["entry"], rows["limits"] = NO_ENTRY, UNLIMITED
    rows["probability"] = rows["data_height"] = np.nan
    return rows


def first_components(found: Peaks, fixed: Peaks | None, table: LineTable) -> np.ndarray:
    """The fixed peaks, and those found that are not the same peaks again."""
    rows = unfitted(found)
    if fixed is not None:
        given = unfitted(fixed)
        given["fixed"], given["unsettled"] = True, False
        again = near_any(found.position, fixed.position, TWIN_DISTANCE * table.typical_fwhm)
        rows = np.concatenate([given, rows[~again]], dtype=rows.dtype)
    return without_wrapped_twins(rows, table)


def rows_from(parts: Sequence[bytes], dtype: np.dtype) -> np.ndarray:
    return np.frombuffer(bytearray().join(parts), dtype)


def peaks_in(rows: np.ndarray) -> Peaks:
    return Peaks(rows["position"].copy(), rows["broadening"].copy(), rows["height"].copy())


def size_of(rows: np.ndarray) -> np.ndarray:
    """The size of each peak's height in its strongest plane."""
    return np.abs(rows["height"]).max(axis=1)


def strongest_first(rows: np.ndarray) -> np.ndarray:
    return rows[np.lexsort((*rows["position"].T, -size_of(rows)))]


def without_wrapped_twins(rows: np.ndarray, table: LineTable) -> np.ndarray:
    """A line that crosses the end of an axis is found at both ends; keep the stronger find."""
    fwhm, period = table.typical_fwhm, table.period
    position, size = rows["position"], size_of(rows)
    kept = np.ones(len(rows), bool)
    for axis in np.flatnonzero(period):
        for first in np.flatnonzero(position[:, axis] < fwhm[axis]):
            offsets = position - position[first]
            offsets[:, axis] -= period[axis]
            for last in np.flatnonzero(np.linalg.norm(offsets / fwhm, axis=1) < TWIN_DISTANCE):
                weaker = first if size[first] < size[last] else last
                if not rows["fixed"][weaker] and rows["entry"][weaker] == NO_ENTRY:
                    kept[weaker] = False
                    rows["unsettled"][first + last - weaker] = True
    return rows[kept]
