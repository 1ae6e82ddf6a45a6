"""The spectra that a result implies, as sources that compute any box on request."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.spectrum import Box, Source, box_shape, box_start
from mpidecon.kernels.lines import add_peaks
from mpidecon.kernels.peaks import strongest_plane
from mpidecon.model.result import Result, grid_of

Painter = Callable[[np.ndarray, np.ndarray, np.ndarray], None]
"""Given plane numbers and a box's first point, fills `out[plane, *box]` in noise sd."""


@dataclass(frozen=True)
class Drawn:
    axes: tuple[Axis, ...]
    noise: float
    paint: Painter

    def read(self, box: Box) -> np.ndarray:
        series = [place for place, axis in enumerate(self.axes) if axis.series]
        frequency = [place for place, axis in enumerate(self.axes) if not axis.series]
        sizes = [self.axes[place].size for place in series]
        planes = np.arange(np.prod(sizes, dtype=int)).reshape(sizes)[
            tuple(box[place] for place in series)
        ]
        region = tuple(box[place] for place in frequency)
        values = np.zeros((planes.size, *box_shape(region)))
        self.paint(planes.reshape(-1), box_start(region), values)
        scaled = (self.noise * values).astype(np.float32).reshape(planes.shape + box_shape(region))
        return scaled.transpose(np.argsort(series + frequency))


@dataclass(frozen=True)
class Difference:
    minuend: Source
    subtrahend: Source

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.minuend.axes

    def read(self, box: Box) -> np.ndarray:
        return self.minuend.read(box) - self.subtrahend.read(box)


def model_spectrum(result: Result) -> Source:
    """The back-calculated spectrum: the sum of the listed peaks."""
    table, peaks = grid_of(result).table, grid_of(result).peaks

    def paint(planes: np.ndarray, start: np.ndarray, out: np.ndarray) -> None:
        shown = peaks._replace(height=np.ascontiguousarray(peaks.height[:, planes]))
        add_peaks(table, shown, 1.0, start, np.array(out.shape[1:]), out.reshape(len(planes), -1))

    return Drawn(result.axes, result.noise, paint)


def sharpened_spectrum(result: Result) -> Source:
    """The deconvolved sources before clustering. In a series, each follows the data's decay."""
    point, strength, values = grid_of(result).sources
    per_plane = values * (strength / strongest_plane(values.T))[:, None]

    def paint(planes: np.ndarray, start: np.ndarray, out: np.ndarray) -> None:
        inside = ((point >= start) & (point < start + out.shape[1:])).all(axis=1)
        out[:, *(point[inside] - start).T] = per_plane[inside][:, planes].T

    return Drawn(result.axes, result.noise, paint)
