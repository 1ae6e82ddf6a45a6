"""Fitting the peaks of a user's list."""

import itertools
from collections.abc import Sequence

import numpy as np

from mpidecon.core.axis import Axis, describe_axes, find_axis
from mpidecon.core.errors import BadReference, InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.fitting.settings import FitSettings
from mpidecon.kernels.clustering import near_any
from mpidecon.kernels.lines import Peaks
from mpidecon.kernels.patch import SignalModel
from mpidecon.picking.components import unfitted
from mpidecon.picking.planes import Planes
from mpidecon.picking.reference import LEAST_INSIDE

SAME_PEAK = 1.0  # FWHM: a pick this near a listed peak is the list's business


def placements(peaks: PeakList, axes: Sequence[Axis], settings: FitSettings) -> list[np.ndarray]:
    """The list's positions in points, for each order of its columns that the axes can hold."""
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
    placed = [
        np.column_stack(
            [axis.point(peaks.ppm[:, order.index(index)]) for index, axis in enumerate(axes)]
        )
        for order in orders
    ]
    enough = 1e-9 if settings.peak_axes else LEAST_INSIDE
    placed = [position for position in placed if within(position, axes).mean() >= enough]
    if not placed:
        raise BadReference(
            f"the list fits no axes of the spectrum: {describe_axes(axes)}; "
            "check that it is the right list, or pass --peak-axes"
        )
    return placed


def within(position: np.ndarray, axes: Sequence[Axis]) -> np.ndarray:
    return np.asarray(
        ((position >= -0.5) & (position <= [axis.size - 0.5 for axis in axes])).all(axis=1)
    )


def listed_rows(
    planes: Planes,
    model: SignalModel,
    picked: np.ndarray,
    peaks: PeakList,
    settings: FitSettings,
    start: np.ndarray,
) -> np.ndarray:
    """A row per listed peak, and the picks that the list lacks, lest they bias their neighbours.

    `start` is the broadening to begin with.
    """
    fwhm = model.table.typical_fwhm
    position = max(
        placements(peaks, planes.axes, settings),
        key=lambda position: near_any(position, picked["position"], fwhm / 2).sum(),
    )
    entries = np.flatnonzero(within(position, planes.axes))
    position = position[entries]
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
