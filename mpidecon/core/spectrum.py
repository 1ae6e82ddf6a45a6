"""Spectra: anything with axes whose values can be read a box at a time."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.core.axis import Axis, frequency_axes
from mpidecon.core.errors import InputError

Box = tuple[slice, ...]
"""A slice per axis, each with an explicit start and stop inside the axis, and no step."""

MAX_DIMENSIONS = 4


class Source(Protocol):
    """An array, a file or a store. Sources can be pickled, and read from several threads."""

    @property
    def axes(self) -> tuple[Axis, ...]:
        """Every axis, series axes included, slowest first."""

    def read(self, box: Box) -> np.ndarray:
        """The float32 values in a box. The caller must not change them."""


class Spectrum:
    """A real, frequency-domain spectrum in memory: `data`, and an `Axis` per dimension."""

    def __init__(self, data: ArrayLike, axes: Sequence[Axis]) -> None:
        if np.iscomplexobj(data):
            raise InputError("the spectrum is complex; phase it and pass its real part")
        self.data = np.asarray(data, np.float32)
        self.axes = tuple(axes)
        if self.data.shape != shape_of(self):
            raise InputError(
                f"the data have shape {self.data.shape}, but the axes have sizes {shape_of(self)}"
            )
        if not 1 <= len(frequency_axes(self.axes)) <= MAX_DIMENSIONS:
            raise InputError(f"a spectrum needs 1 to {MAX_DIMENSIONS} frequency axes")

    def read(self, box: Box) -> np.ndarray:
        return self.data[box]

    def __repr__(self) -> str:
        return f"Spectrum({' x '.join(f'{axis.size} {axis.label}' for axis in self.axes)})"


def shape_of(source: Source) -> tuple[int, ...]:
    return tuple(axis.size for axis in source.axes)


def bytes_of(source: Source) -> int:
    return 4 * math.prod(shape_of(source))


def load(source: Source) -> Spectrum:
    return Spectrum(source.read(tuple(slice(0, size) for size in shape_of(source))), source.axes)


def box_between(start: ArrayLike, stop: ArrayLike) -> Box:
    return tuple(map(slice, np.asarray(start).tolist(), np.asarray(stop).tolist()))


def box_start(box: Box) -> np.ndarray:
    return np.array([part.start for part in box])


def box_shape(box: Box) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in box)
