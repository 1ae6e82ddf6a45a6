"""From a saved result, and a list that may have been edited since, back onto the grid."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import frequency_axes, plane_count
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.edits import Place
from mpidecon.kernels.clustering import pairs_between
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.result import (
    Result,
    column_axes,
    grid_of,
    in_array_order,
    is_tracked,
    observed_points,
)
from mpidecon.references.aliasing import Folding, points_of

NO_TWIN = -1
SAME_PEAK = 1.5  # FWHM


class Modelled(NamedTuple):
    """A list's model. A tracked peak has a row for each plane that shows it."""

    peaks: Peaks  # with heights in the result's noise sd
    owner: np.ndarray  # each one's row in the list


def modelled(result: Result, peaks: PeakList, heights: Mapping[int, Sequence[float]]) -> Modelled:
    """Each peak has the result's line at its own position, widths and height.

    In the later planes of a series it has the `heights` that are given for its id, or else those
    of the automatic peak in its place.
    """
    table, automatic = grid_of(result).table, grid_of(result).peaks
    planes, position = plane_count(result.axes), observed_points(result, peaks.table)
    widths = [peaks[f"width{n + 1}_hz"] / a.step_hz for n, a in enumerate(column_axes(result))]
    fwhm = in_array_order(result, widths)
    broadening = table.broadening_of(np.where(fwhm > 0, fwhm, table.typical_fwhm))
    height = np.zeros((len(peaks), planes))
    height[:, 0] = np.nan_to_num(peaks["height"]) / result.noise
    own = Modelled(Peaks(position, broadening, height), np.arange(len(peaks)))
    if result.series is None:
        return own

    twin = twins_of(result, position)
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


def twins_of(result: Result, position: np.ndarray) -> np.ndarray:
    """The automatic peak in each place. Not by id, as those of a later pick mean other peaks."""
    radius = SAME_PEAK * grid_of(result).table.typical_fwhm
    pairs = nearest_pairs(position, observed_points(result, result.peaks.table), radius)
    return np.array([pairs.get(row, NO_TWIN) for row in range(len(position))], int)


def shown_at(result: Result, places: Sequence[Place]) -> np.ndarray:
    """The grid points at which these true shifts appear."""
    axes, order = frequency_axes(result.axes), result.settings["axis_order"]
    ppm = np.reshape(places, (-1, len(axes)))[:, np.argsort(order)]
    return Folding.of(axes).observed(points_of(ppm, axes, range(len(axes))))
