"""The line of each axis: learned from the spectrum, or given by the user."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mpidecon.core.axis import Axis, AxisName, find_axis
from mpidecon.core.errors import InputError
from mpidecon.core.plain import plain
from mpidecon.kernels.envelope import Envelope, Sampling
from mpidecon.kernels.lineshape import LineShape, LineTable, pseudo_voigt_shape, windowed_shape
from mpidecon.kernels.patch import SignalModel
from mpidecon.model.grid_state import GridState


class PseudoVoigt(NamedTuple):
    """A line that the user gave. Widths are FWHM in points."""

    gaussian: float
    lorentzian: float
    fraction: float
    absorbs: bool = False  # it stands for a multiplet, so it may fit very badly
    exact: bool = False  # every peak has just this line


Line = Envelope | PseudoVoigt
Voigt = Mapping[AxisName, tuple[float, float, float]]
"""By axis: the Gaussian and the Lorentzian FWHM in ppm, and the Lorentzian fraction."""


@dataclass(frozen=True, eq=False)
class Calibration:
    lines: tuple[Line, ...]
    model: SignalModel


def table_of(lines: Sequence[Line], axes: Sequence[Axis]) -> LineTable:
    return LineTable.of([shape_of(line, axis) for line, axis in zip(lines, axes, strict=True)])


def sampling_of(axis: Axis) -> Sampling:
    # Where the sweep width is unknown, lines must not come back at the other end.
    full_size = axis.full_size if axis.sweep_hz else 4 * axis.size
    return Sampling(full_size, axis.wraps, axis.half_dwell)


def shape_of(line: Line, axis: Axis) -> LineShape:
    if isinstance(line, PseudoVoigt):
        return pseudo_voigt_shape(line.gaussian, line.lorentzian, line.fraction, sampling_of(axis))
    return windowed_shape(line, sampling_of(axis))


def given_lines(axes: Sequence[Axis], voigt: Voigt, *, exact: bool = False) -> dict[int, Line]:
    lines: dict[int, Line] = {}
    for name, (gaussian, lorentzian, fraction) in voigt.items():
        index = find_axis(axes, name)
        if index in lines:
            raise InputError(
                f"--voigt names axis {axes[index].label} twice; give one line for each"
            )
        step, size = abs(axes[index].step_ppm), axes[index].size
        if not step / 2 <= (1 - fraction) * gaussian + fraction * lorentzian <= step * size / 2:
            raise InputError(
                f"the line on axis {name} must be {step / 2:.3g} to {step * size / 2:.3g} ppm wide "
                "(half a point to half the axis); give widths in ppm, not Hz"
            )
        lines[index] = PseudoVoigt(gaussian / step, lorentzian / step, fraction, exact=exact)
    return lines


def line_shapes(table: LineTable, axes: Sequence[Axis]) -> list[LineShape]:
    """The shapes that a table was packed from."""
    return [
        LineShape(
            table.values[index],
            float(table.step[index]),
            table.area[index],
            sampling_of(axis),
            table.dispersion[index] if len(table.dispersion) else None,
            float(table.phase_slope[index]),
            float(table.pivot[index]),
        )
        for index, axis in enumerate(axes)
    ]


def describe_lines(calibration: Calibration, axes: Sequence[Axis]) -> list[dict[str, Any]]:
    model, lines = calibration.model, []
    for index, (axis, line) in enumerate(zip(axes, calibration.lines, strict=True)):
        fwhm = model.table.typical_fwhm[index]
        record = {
            "axis": axis.label,
            "shape": "windowed" if isinstance(line, Envelope) else "pseudo-voigt",
            "fwhm_hz": fwhm * axis.step_hz,
            "fwhm_ppm": fwhm * abs(axis.step_ppm),
            "fwhm_points": fwhm,
            "width_spread": model.width_spread[index],
            "mismatch": model.mismatch[index, 0],
        }
        if isinstance(line, Envelope):
            record["phase_degrees"] = math.degrees(line.phase)
            record["phase_degrees_per_ppm"] = math.degrees(line.phase_slope) / axis.step_ppm
            record["magnitude"] = line.magnitude
        lines.append(record)
    return list(plain(lines))


def restored_calibration(grid: GridState) -> Calibration:
    """For a tracked series, the first plane's. The table is exact; `lines` only name its widths."""
    noise = replace(grid.noise, plane_scale=grid.noise.plane_scale[: len(grid.noise.baseline)])
    lines = tuple(PseudoVoigt(fwhm, fwhm, 0.0) for fwhm in grid.table.typical_fwhm.tolist())
    return Calibration(lines, SignalModel(noise, grid.table, grid.width_spread, grid.mismatch))
