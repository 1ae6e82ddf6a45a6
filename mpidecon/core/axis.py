"""One dimension of a spectrum, and how users name it."""

import math
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.core.errors import InputError
from mpidecon.core.isotopes import isotope_in, only_isotope

AxisName = int | str
"""An axis's number (from 1, skipping series axes), label or nucleus."""

USUAL_ISOTOPE = {"H": "1H", "C": "13C", "N": "15N", "F": "19F", "P": "31P"}


@dataclass(frozen=True)
class Window:
    """The apodisation that a header records, over `acquired` complex points.

    `parameters` are NMRPipe's: (start, end, power) of a sine bell, (broadening in Hz,) of an
    exponential, (sharpening in Hz, broadening in Hz, centre) of a Lorentz-to-Gauss window.
    """

    kind: Literal["none", "sine", "exponential", "gaussian"]
    acquired: int
    parameters: tuple[float, ...] = ()


@dataclass(frozen=True)
class Axis:
    """An evenly spaced frequency axis, or with `series` an axis that only counts planes.

    Attributes:
        first_ppm, last_ppm: the shifts of points 0 and `size - 1`.
        mhz: the frequency of 0 ppm, which converts ppm to Hz.
        nucleus: such as "15N". Taken from the label when empty, and stays empty if unknown.
        direct: whether this is the directly detected axis. If none is, the last one counts.
        sweep_hz: the acquired sweep width, which outlives extraction. None if unknown.
        half_dwell: sampling began at half a dwell time, so an aliased line changes sign.
    """

    label: str
    size: int
    first_ppm: float = 0.0
    last_ppm: float = 0.0
    mhz: float = 0.0
    _: KW_ONLY
    nucleus: str = ""
    series: bool = False
    direct: bool = False
    sweep_hz: float | None = None
    half_dwell: bool = False
    window: Window | None = None

    def __post_init__(self) -> None:
        if self.series:
            return
        span = abs(self.last_ppm - self.first_ppm)
        if not (self.size > 1 and 0 < span < math.inf and 0 < self.mhz < math.inf):
            raise InputError(
                f"axis {self.label!r} is not calibrated: a frequency axis needs two or more "
                "points, different first and last shifts, and a positive frequency in MHz"
            )
        object.__setattr__(self, "nucleus", nucleus_of(self.nucleus or self.label) or self.nucleus)

    @property
    def step_ppm(self) -> float:
        """From one point to the next; usually negative."""
        return (self.last_ppm - self.first_ppm) / (self.size - 1)

    @property
    def step_hz(self) -> float:
        """The distance between two points; always positive."""
        return abs(self.step_ppm) * self.mhz

    @property
    def full_size(self) -> int:
        """The number of points before extraction."""
        return max(self.size, round((self.sweep_hz or 0) / self.step_hz))

    @property
    def sweep_ppm(self) -> float:
        """The acquired sweep width, by which a line is aliased; NaN if unknown."""
        return (self.sweep_hz or math.nan) / self.mhz

    @property
    def wraps(self) -> bool:
        """Whether a line that leaves one end comes back at the other."""
        return self.sweep_hz is not None and self.full_size == self.size

    def ppm(self, point: ArrayLike) -> np.ndarray:
        """The shift at a point, which counts from 0 and may be fractional."""
        return self.first_ppm + np.asarray(point, float) * self.step_ppm

    def point(self, ppm: ArrayLike) -> np.ndarray:
        """The fractional point at a shift."""
        return (np.asarray(ppm, float) - self.first_ppm) / self.step_ppm


def axis_to_record(axis: Axis) -> dict[str, Any]:
    return asdict(axis)


def axis_from_record(record: dict[str, Any]) -> Axis:
    fields = dict(record)
    if window := fields.get("window"):
        fields["window"] = Window(window["kind"], window["acquired"], tuple(window["parameters"]))
    return Axis(**fields)


def nucleus_of(label: str) -> str:
    """The nucleus behind a label such as 15N, N15, HN, CA, 13Cx or H2; empty if it names none."""
    if isotope := isotope_in(label):
        return isotope
    atom = re.fullmatch(r"([HCN])[A-Z']{0,3}[-_]?\d?|([FP])", label.upper())
    return USUAL_ISOTOPE[atom[1] or atom[2]] if atom else only_isotope(label)


def frequency_axes(axes: Sequence[Axis]) -> tuple[Axis, ...]:
    return tuple(axis for axis in axes if not axis.series)


def ppm_at(axes: Sequence[Axis], position: np.ndarray) -> np.ndarray:
    """Of `position[peak, axis]` in grid points."""
    return np.column_stack([axis.ppm(at) for axis, at in zip(axes, position.T, strict=True)])


def plane_count(axes: Sequence[Axis]) -> int:
    return math.prod(axis.size for axis in axes if axis.series)


def direct_axis(axes: Sequence[Axis]) -> int:
    """The index of the directly detected one among frequency axes."""
    return next((index for index, axis in enumerate(axes) if axis.direct), len(axes) - 1)


def find_axis(axes: Sequence[Axis], name: AxisName) -> int:
    """The index, among frequency axes, of the one that a user means."""
    labels, nuclei = [axis.label for axis in axes], [axis.nucleus for axis in axes]
    return find_named(labels, nuclei, name, describe_axes(axes))


def find_named(labels: Sequence[str], nuclei: Sequence[str], name: AxisName, choices: str) -> int:
    """The index of the one number, label or nucleus that is `name`."""
    text = str(name).strip().casefold()
    readings = (
        [str(number) for number in range(1, len(labels) + 1)],
        [label.casefold() for label in labels],
        [nucleus.casefold() for nucleus in nuclei],
        [nucleus.casefold().lstrip("0123456789") for nucleus in nuclei],
    )
    for names in readings:
        if text and names.count(text) == 1:
            return names.index(text)
    problem = "fits several axes" if text and any(text in n for n in readings) else "is no axis"
    raise InputError(f"{str(name)!r} {problem}; use a number from: {choices}")


def describe_axes(axes: Sequence[Axis]) -> str:
    return ", ".join(
        f"{number} = {axis.label} ({axis.first_ppm:.2f} to {axis.last_ppm:.2f} ppm)"
        for number, axis in enumerate(axes, start=1)
    )
