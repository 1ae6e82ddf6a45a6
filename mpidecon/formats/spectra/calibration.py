"""From a header's numbers to an axis, and the calibrations that users put in their place."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from mpidecon.core.axis import Axis, AxisName, find_axis, frequency_axes, nucleus_of
from mpidecon.core.errors import InputError, warn_user
from mpidecon.core.isotopes import FARTHEST_SHIFT

Calibrations = Mapping[AxisName, tuple[float, float, float]]
"""Per axis: the shifts of its first and last point, and the frequency of 0 ppm in MHz."""

PLACEHOLDER = 999.99
SMALLEST, LARGEST = 1e-9, 1e12  # no calibration lies beyond, and arithmetic within is safe
HALF_DWELL_TOLERANCE = 20  # degrees
REMEDY = (
    "give its first and last ppm and its MHz with "
    "`mpidecon convert IN OUT --calibrate {}=FIRST:LAST:MHZ`"
)


class Field(NamedTuple):
    """A number in a header, under the name that the format gives it."""

    name: str
    value: float


@dataclass(frozen=True, kw_only=True)
class Uncalibrated(Axis):
    """A frequency axis without a scale. `calibrated` replaces or refuses it."""

    fault: Field
    transform_size: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "nucleus", self.nucleus or nucleus_of(self.label))


def recorded_axis(
    label: str,
    size: int,
    *,
    width_hz: Field,
    mhz: Field,
    ppm: Field,
    at_point: float,
    full_size: int | None,
    rising: bool = False,
    **traits: Any,
) -> Axis:
    """`size` steps span `width_hz`, and `full_size` of them the acquired sweep width."""
    faults = [field for field in (width_hz, mhz) if not is_usable(field.value)]
    if not (is_usable(ppm.value, -LARGEST) and abs(at_point) < LARGEST):
        faults.append(ppm)
    if not faults:
        step_hz = width_hz.value / size
        step_ppm = (step_hz if rising else -step_hz) / mhz.value
        first, last = (ppm.value + (point - at_point) * step_ppm for point in (0, size - 1))
        if first != last:
            sweep_hz = step_hz * full_size if full_size else None
            return Axis(label, size, first, last, mhz.value, sweep_hz=sweep_hz, **traits)
    fault = faults[0] if faults else width_hz
    return Uncalibrated(label, size, fault=fault, transform_size=full_size, **traits)


def is_usable(value: float, lowest: float = SMALLEST) -> bool:
    return lowest < value < LARGEST and not math.isclose(value, PLACEHOLDER, rel_tol=1e-7)


def label_in(content: bytes) -> str:
    """The text in a field of fixed length, where junk may follow the NUL."""
    return re.sub(rb"[^ -~]", b"", content.partition(b"\0")[0]).decode().strip()


def is_half_dwell(first_order_phase: float) -> bool:
    return abs(abs(first_order_phase) - 180) < HALF_DWELL_TOLERANCE


def calibrated(axes: Sequence[Axis], calibrations: Calibrations) -> tuple[Axis, ...]:
    """The axes with a user's calibrations. One that is still without a scale is refused."""
    places = [place for place, axis in enumerate(axes) if not axis.series]
    result = list(axes)
    for name, scale in calibrations.items():
        place = places[find_axis(frequency_axes(axes), name)]
        if result[place] is not axes[place]:
            raise InputError(f"axis {axes[place].label} is given two calibrations; leave one out")
        result[place] = _rescaled(axes[place], *map(float, scale))
    for number, axis in enumerate(frequency_axes(result), start=1):
        if isinstance(axis, Uncalibrated):
            name, value = axis.fault
            found = "is missing or no number" if math.isnan(value) else f"is {value:g}"
            raise InputError(
                f"axis {axis.label} is not calibrated: {name} {found}; {REMEDY.format(number)}"
            )
    return tuple(result)


def warn_of_absurd_shifts(axes: Sequence[Axis], file: object) -> None:
    """They come of a frequency in the wrong unit, or of a scale in Hz."""
    for number, axis in enumerate(frequency_axes(axes), start=1):
        if max(abs(axis.first_ppm), abs(axis.last_ppm)) > FARTHEST_SHIFT:
            warn_user(
                f"{file}: axis {axis.label} runs from {axis.first_ppm:.6g} to {axis.last_ppm:.6g} "
                f"ppm at {axis.mhz:.6g} MHz, which no nucleus does; {REMEDY.format(number)}"
            )


def _rescaled(axis: Axis, first_ppm: float, last_ppm: float, mhz: float) -> Axis:
    """What was extracted stays the same share of the sweep width."""
    if isinstance(axis, Uncalibrated):
        full_size = axis.transform_size
    else:
        full_size = axis.full_size if axis.sweep_hz else None
    step_hz = abs(last_ppm - first_ppm) * mhz / (axis.size - 1)
    traits = {field.name: getattr(axis, field.name) for field in fields(Axis) if field.kw_only}
    traits["sweep_hz"] = step_hz * full_size if full_size else None
    return Axis(axis.label, axis.size, first_ppm, last_ppm, mhz, **traits)
