"""What a pick or a fit returns."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mpidecon.core.axis import Axis, frequency_axes, plane_count
from mpidecon.core.peaklist import KINDS, PeakList, Table
from mpidecon.model.grid_state import GridState

SURE = 0.9  # the probability from which a peak needs no second look


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The picks of one spectrum. Tables have the columns of the CSV files of the same name.

    Attributes:
        peaks: the peak list, strongest first.
        doubtful: candidates that are less likely than not, or just under the threshold.
        series: a row per peak and plane; None for a single plane.
        missing: the reference peaks that own no pick; None without a reference.
        noes: the reciprocal pairs; None unless `symmetric`.
        counts: for the fit of a region, each number of peaks that was tried; else None.
        reference_offset: the ppm that were added to the columns of the reference, or of a fit's
            list, to align it; None without one.
        axes: every axis of the spectrum, in its array order.
        settings: the settings that were used, measured ones included; `pick` takes them back.
        lines: per frequency axis, the typical line: its `fwhm_hz`, `fwhm_ppm` and more.
        inputs: absolute paths, by kind of input. What was given in memory has none.
        fingerprint: identifies the spectrum's values.
    """

    peaks: PeakList
    doubtful: PeakList = field(repr=False)
    series: Table | None = field(repr=False)
    missing: PeakList | None = field(repr=False)
    noes: Table | None = field(repr=False)
    counts: Table | None = field(default=None, repr=False)
    reference_offset: tuple[float, ...] | None = None
    axes: tuple[Axis, ...] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    warnings: tuple[str, ...]
    lines: list[dict[str, Any]] = field(repr=False)
    inputs: dict[str, list[str]] = field(default_factory=dict, repr=False)
    fingerprint: str = field(repr=False)
    _state: GridState = field(repr=False)

    @property
    def noise(self) -> float:
        """One standard deviation, in the spectrum's units."""
        return float(self.settings["noise"])

    @property
    def threshold(self) -> float:
        """The least height of a peak, in noise standard deviations."""
        return float(self.settings["threshold"])


def grid_of(result: Result) -> GridState:
    return result._state  # noqa: SLF001 (private to users, and read only here)


def with_grid(result: Result, **changes: Any) -> Result:
    return replace(result, _state=replace(grid_of(result), **changes))


def count_kinds(result: Result) -> dict[str, int]:
    """By the words for each kind that occurs."""
    counts = {kind: int((result.peaks["kind"] == kind).sum()) for kind in KINDS}
    return {kind.replace("_", " "): count for kind, count in counts.items() if count}


def worth_a_look(result: Result) -> int:
    return int((result.peaks["probability"] < SURE).sum())


def column_axes(result: Result) -> list[Axis]:
    """The axis of each of the columns ppm1, ppm2 and so on."""
    axes = frequency_axes(result.axes)
    return [axes[number - 1] for number in result.settings["axis_order"]]


def aliasing_of(table: Table, axes: list[Axis]) -> Table:
    """By the name of each column of shifts: the ppm from the observed to the true position."""
    return {
        f"ppm{number}": table[f"fold{number}"] * np.nan_to_num(axis.sweep_ppm)
        for number, axis in enumerate(axes, start=1)
    }


def is_tracked(result: Result) -> bool:
    if result.series is None or not len(result.peaks):
        return False
    return len(grid_of(result).peaks.position) == int(np.isfinite(result.series["height"]).sum())


def by_plane(result: Result, column: str) -> np.ndarray:
    """[peak, plane], from the table of a series."""
    return (result.series or {})[column].reshape(-1, plane_count(result.axes))


def observed_points(result: Result, table: Table) -> np.ndarray:
    """[row, frequency axis]: where the peaks of a table show."""
    columns = column_axes(result)
    points = [
        axis.point(table[name] - aliasing)
        for axis, (name, aliasing) in zip(columns, aliasing_of(table, columns).items(), strict=True)
    ]
    return in_array_order(result, points)


def in_array_order(result: Result, columns: list[np.ndarray]) -> np.ndarray:
    return np.column_stack([columns[at] for at in np.argsort(result.settings["axis_order"])])


def fwhm_of(result: Result) -> np.ndarray:
    return np.array([line["fwhm_points"] for line in result.lines])
