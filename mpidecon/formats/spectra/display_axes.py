"""Axes of formats made for display, which record a scale but not how it was acquired."""

from collections.abc import Sequence
from typing import NamedTuple

from mpidecon.core.axis import Axis, nucleus_of
from mpidecon.formats.spectra.calibration import Field, is_half_dwell, is_usable, recorded_axis

SAME_NUCLEUS = 0.99  # the least ratio of two frequencies of one nucleus


class Dimension(NamedTuple):
    """`full_size`, the number of points before extraction, is None unless the header has it."""

    label: str
    size: int
    width_hz: Field
    mhz: Field
    ppm: Field
    at_point: float
    first_order_phase: float
    transformed: bool = True
    full_size: int | None = None
    nucleus: str = ""  # counts where the label names none

    @property
    def counts_planes(self) -> bool:
        """Converters give such an axis a scale of 1 MHz or 1 Hz, and any label."""
        return self.size == 1 or not self.transformed or 1 in (self.mhz.value, self.width_hz.value)


def display_axes(dimensions: Sequence[Dimension]) -> tuple[Axis, ...]:
    """The nucleus of highest frequency is taken as detected, on the last of its axes.

    Its axes are often extracted, so their sweep width is unknown. Those of other nuclei seldom
    are, and are often aliased on purpose, so they are taken to span the acquired sweep width.
    """
    frequencies = {place: d for place, d in enumerate(dimensions) if not d.counts_planes}
    detected = _of_highest_frequency(frequencies)
    return tuple(
        _frequency_axis(dimension, place in detected, direct=[place] == detected[-1:])
        if place in frequencies
        else _series_axis(dimension)
        for place, dimension in enumerate(dimensions)
    )


def _of_highest_frequency(dimensions: dict[int, Dimension]) -> list[int]:
    mhz = {place: dimension.mhz.value for place, dimension in dimensions.items()}
    if all(map(is_usable, mhz.values())):
        return [place for place in mhz if mhz[place] > SAME_NUCLEUS * max(mhz.values())]
    protons = [place for place in mhz if nucleus_of(dimensions[place].label) == "1H"]
    return protons or list(mhz)


def _series_axis(dimension: Dimension) -> Axis:
    label = "plane" if nucleus_of(dimension.label) else dimension.label
    return Axis(label, dimension.size, series=True)


def _frequency_axis(dimension: Dimension, often_extracted: bool, direct: bool) -> Axis:
    return recorded_axis(
        dimension.label,
        dimension.size,
        width_hz=dimension.width_hz,
        mhz=dimension.mhz,
        ppm=dimension.ppm,
        at_point=dimension.at_point,
        full_size=dimension.full_size or (None if often_extracted else dimension.size),
        nucleus=nucleus_of(dimension.label) or dimension.nucleus,
        direct=direct,
        half_dwell=not direct and is_half_dwell(dimension.first_order_phase),
    )
