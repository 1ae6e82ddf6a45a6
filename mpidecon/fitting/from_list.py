"""Fitting the peaks of a user's list."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis, describe_axes, find_axis
from mpidecon.core.errors import BadReference, InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.fitting.settings import FitSettings
from mpidecon.kernels.clustering import near_any
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import unfitted
from mpidecon.partition.planes import Planes
from mpidecon.references.aliasing import LEAST_INSIDE, Folding, fraction_shown, points_of
from mpidecon.references.alignment import offset_between

NO_OFFSET = 0.005  # FWHM
SAME_PEAK = 1.0  # FWHM: a pick this near a listed peak is the list's business


class Placement(NamedTuple):
    axes: tuple[int, ...]  # of the list's columns
    position: np.ndarray  # in points, per axis of the spectrum; true, and so perhaps outside


def placements(peaks: PeakList, axes: Sequence[Axis], settings: FitSettings) -> list[Placement]:
    """Each order of the list's columns that the axes can hold."""
    if peaks.ppm.shape[1] != len(axes) or not len(peaks):
        raise BadReference(
            f"the list has {len(peaks)} peaks with {peaks.ppm.shape[1]} shifts each, "
            f"but the spectrum is {len(axes)}D"
        )
    orders = list(itertools.permutations(range(len(axes))))
    if settings.peak_axes is not None:
        named = tuple(find_axis(axes, name) for name in settings.peak_axes)
        if named not in orders:
            raise InputError(f"--peak-axes must name each of the {len(axes)} axes once")
        orders = [named]
    enough = 1e-9 if settings.peak_axes else LEAST_INSIDE
    orders = [order for order in orders if fraction_shown(peaks.ppm, axes, order) >= enough]
    if not orders:
        raise BadReference(
            f"the list fits no axes of the spectrum: {describe_axes(axes)}; "
            "check that it is the right list, or pass --peak-axes"
        )
    return [
        Placement(order, points_of(peaks.ppm, axes, order)[:, np.argsort(order)])
        for order in orders
    ]


def possible_places(peaks: PeakList, axes: Sequence[Axis], settings: FitSettings) -> np.ndarray:
    """Where the peaks would show, in any of those orders."""
    position = np.concatenate([placed.position for placed in placements(peaks, axes, settings)])
    return Folding.of(axes).seen(position)


def best_placement(
    peaks: PeakList,
    axes: Sequence[Axis],
    settings: FitSettings,
    picks: np.ndarray,
    fwhm: np.ndarray,
) -> tuple[Placement, np.ndarray]:
    """The one that puts most peaks on picks, and the points that align it with them."""
    observed = Folding.of(axes).observed

    def with_offset(placed: Placement) -> tuple[Placement, np.ndarray]:
        if not (settings.align and len(picks)):
            return placed, 0 * fwhm
        # Even a small one, since in a crowd the fit depends on where it starts.
        offset = offset_between(observed(placed.position), picks, axes)
        return placed, offset * (np.abs(offset) > NO_OFFSET * fwhm).any()

    def met(rival: tuple[Placement, np.ndarray]) -> int:
        return int(near_any(observed(rival[0].position + rival[1]), picks, fwhm / 2).sum())

    return max(map(with_offset, placements(peaks, axes, settings)), key=met)


def listed_rows(
    planes: Planes,
    model: SignalModel,
    picked: np.ndarray,
    placement: Placement,
    settings: FitSettings,
    start: np.ndarray,
) -> np.ndarray:
    """A row per listed peak, and the picks that the list lacks, lest they bias their neighbours.

    `start` is the broadening to begin with.
    """
    fwhm, folding = model.table.typical_fwhm, Folding.of(planes.axes)
    entries = np.flatnonzero(folding.shows(placement.position))
    position = folding.seen(placement.position)
    boxes = zip(*planes.box_around(position, position), strict=True)
    height = np.array([planes.read_scaled(low, high, model.noise).ravel() for low, high in boxes])
    rows = unfitted(
        Peaks(position, np.broadcast_to(start, position.shape), settings.amplitude_scale * height)
    )
    rows["entry"] = entries
    if settings.positions != "free":
        slack = settings.max_shift * fwhm * (settings.positions == "bounded")
        rows["limits"] = np.stack([position - slack, position + slack], axis=1)
    others = picked[~near_any(picked["position"], position, SAME_PEAK * fwhm)]
    return np.concatenate([rows, others], dtype=rows.dtype)
