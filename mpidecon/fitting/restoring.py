"""From a saved result, and a list that may have been edited since, back onto the grid."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import direct_axis, frequency_axes, plane_count
from mpidecon.core.peaklist import PeakList, Table
from mpidecon.core.result import Result, aliasing_of, column_axes
from mpidecon.kernels.clustering import pairs_between
from mpidecon.kernels.lines import Peaks
from mpidecon.kernels.noise import Noise
from mpidecon.kernels.patch import SignalModel
from mpidecon.picking.calibration import Calibration, PseudoVoigt
from mpidecon.picking.state import unpack_drawing

NO_TWIN = -1
SAME_PEAK = 1.5  # FWHM


class Modelled(NamedTuple):
    """A list's model. A tracked peak has a row for each plane that shows it."""

    peaks: Peaks  # with heights in the result's noise sd
    owner: np.ndarray  # each one's row in the list


def is_tracked(result: Result) -> bool:
    if result.series is None or not len(result.peaks):
        return False
    return len(result._state["peaks/position"]) == int(np.isfinite(result.series["height"]).sum())


def restored_calibration(result: Result) -> Calibration:
    """For a tracked series, the first plane's. The table is exact; `lines` only name its widths."""
    state, axes = result._state, frequency_axes(result.axes)
    table, baseline = unpack_drawing(state).table, state["noise/baseline"]
    noise = Noise(
        result.noise,
        tuple(tuple(state[f"noise/correlation{n + 1}"].tolist()) for n in range(len(axes))),
        direct_axis(axes),
        state["noise/ridge"],
        baseline,
        state["noise/plane_scale"][: len(baseline)],
    )
    model = SignalModel(noise, table, state["lines/width_spread"], state["lines/mismatch"])
    return Calibration(tuple(PseudoVoigt(w, w, 0.0) for w in table.typical_fwhm.tolist()), model)


def observed_points(result: Result, table: Table) -> np.ndarray:
    """[row, frequency axis]: where the peaks of a table show."""
    columns = column_axes(result)
    points = [
        axis.point(table[name] - aliasing)
        for axis, (name, aliasing) in zip(columns, aliasing_of(table, columns).items(), strict=True)
    ]
    return _in_array_order(result, points)


def modelled(result: Result, peaks: PeakList, heights: Mapping[int, Sequence[float]]) -> Modelled:
    """Each peak has the result's line at its own position, widths and height.

    In the later planes of a series it has the `heights` that are given for its id, or else those
    of the automatic peak in its place.
    """
    table, automatic, _ = unpack_drawing(result._state)
    planes, position = plane_count(result.axes), observed_points(result, peaks.table)
    widths = [peaks[f"width{n + 1}_hz"] / a.step_hz for n, a in enumerate(column_axes(result))]
    fwhm = _in_array_order(result, widths)
    broadening = table.broadening_of(np.where(fwhm > 0, fwhm, table.typical_fwhm))
    height = np.zeros((len(peaks), planes))
    height[:, 0] = np.nan_to_num(peaks["height"]) / result.noise
    own = Modelled(Peaks(position, broadening, height), np.arange(len(peaks)))
    if result.series is None:
        return own

    twin = _twins(result, peaks, position, SAME_PEAK * table.typical_fwhm)
    if is_tracked(result):
        plane, track = np.nonzero(np.isfinite(result.series["height"]).reshape(-1, planes).T)
        owner = np.full(len(result.peaks), NO_TWIN)
        owner[twin[twin != NO_TWIN]] = np.flatnonzero(twin != NO_TWIN)
        later = (plane > 0) & (owner[track] != NO_TWIN)
        return Modelled(
            own.peaks.plus(automatic.select(later)), np.append(own.owner, owner[track[later]])
        )
    height[twin != NO_TWIN, 1:] = automatic.height[twin[twin != NO_TWIN], 1:]
    for row, number in enumerate(peaks["id"].tolist()):
        if len(heights.get(number, ())) == planes:
            height[row, 1:] = np.array(heights[number][1:]) / result.noise
    return own


def with_model(result: Result, peaks: Peaks) -> Result:
    """A result whose spectra are drawn from these peaks."""
    drawn = {f"peaks/{name}": values for name, values in peaks._asdict().items()}
    return replace(result, _state=result._state | drawn)


def nearest_pairs(one: np.ndarray, other: np.ndarray, radius: np.ndarray) -> dict[int, int]:
    """For rows of `one`, a row of `other` within an ellipsoid: closest first, and none twice."""
    if not (len(one) and len(other)):
        return {}
    rows, others = pairs_between(one, other, radius)
    order = np.argsort(np.linalg.norm((one[rows] - other[others]) / radius, axis=1), kind="stable")
    pairs: dict[int, int] = {}
    taken = set()
    for row, partner in zip(rows[order].tolist(), others[order].tolist(), strict=True):
        if row not in pairs and partner not in taken:
            pairs[row] = partner
            taken.add(partner)
    return pairs


def _twins(result: Result, peaks: PeakList, position: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """By place, since the ids of a later pick mean other peaks."""
    pairs = nearest_pairs(position, observed_points(result, result.peaks.table), radius)
    return np.array([pairs.get(row, NO_TWIN) for row in range(len(peaks))], int)


def _in_array_order(result: Result, columns: list[np.ndarray]) -> np.ndarray:
    return np.column_stack([columns[at] for at in np.argsort(result.settings["axis_order"])])
