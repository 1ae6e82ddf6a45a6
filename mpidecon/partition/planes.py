"""A source as the stages see it: planes first, then the frequency axes."""

from dataclasses import dataclass

import numpy as np

from mpidecon.core.axis import Axis, direct_axis, frequency_axes, plane_count
from mpidecon.core.chunks import ChunkSummary, chunk_shape
from mpidecon.core.spectrum import Box, Source, box_between, box_start
from mpidecon.kernels.background import Background
from mpidecon.kernels.noise import Noise


class Planes:
    """All series axes, wherever they lie, become one leading axis: of size 1 without any."""

    def __init__(self, source: Source, background: Background | None = None) -> None:
        self.source, self.background = source, background
        self.axes = frequency_axes(source.axes)
        self.direct_axis = direct_axis(self.axes)
        self.shape = np.array([axis.size for axis in self.axes])
        self._series = tuple(place for place, axis in enumerate(source.axes) if axis.series)
        self._frequency = tuple(place for place, axis in enumerate(source.axes) if not axis.series)
        self.count = plane_count(source.axes)
        self.chunk = np.array(chunk_shape(source.axes))[list(self._frequency)]

    def read(self, box: Box) -> np.ndarray:
        """[plane, *box] less the background, in the spectrum's units. It must not be changed."""
        return self.less_background(self.read_as_stored(box), box)

    def less_background(self, stored: np.ndarray, box: Box) -> np.ndarray:
        return stored - self.background.at(box) if self.background else stored

    def read_as_stored(self, box: Box) -> np.ndarray:
        if not self._series:
            return self.source.read(box)[None]
        parts = iter(box)
        full = tuple(
            slice(0, axis.size) if axis.series else next(parts) for axis in self.source.axes
        )
        values = self.source.read(full).transpose(self._series + self._frequency)
        return values.reshape(self.count, *values.shape[len(self._series) :])

    def background_at(self, position: np.ndarray) -> np.ndarray:
        """The most that is subtracted in each position's column, in the spectrum's units."""
        if not self.background:
            return np.zeros(len(position))
        bound = self.background.bound
        return np.interp(position[:, self.direct_axis], range(len(bound)), bound)

    def read_scaled(self, start: np.ndarray, stop: np.ndarray, noise: Noise) -> np.ndarray:
        """A private copy of a box, in noise sd and less the baseline. Blanks are 0."""
        box = box_between(start, stop)
        return self.scaled(self.read_as_stored(box), box, noise)

    def scaled(self, stored: np.ndarray, box: Box, noise: Noise) -> np.ndarray:
        values = noise.scaled(self.less_background(stored, box), box_start(box))
        if noise.fills:
            values[noise.is_blank(stored)] = 0
        return values

    def box_around(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The start and stop of the grid points from `low` to `high`; never empty."""
        start = np.minimum(np.maximum(np.rint(low).astype(int), 0), self.shape - 1)
        return start, np.minimum(np.maximum(np.rint(high).astype(int), start) + 1, self.shape)

    def largest_per_chunk(self, summary: ChunkSummary, noise: Noise) -> np.ndarray:
        """A bound on the size of each chunk's scaled values."""
        firsts = np.arange(0, self.shape[self.direct_axis], self.chunk[self.direct_axis])
        along = [-1 if axis == self.direct_axis else 1 for axis in range(len(self.axes))]
        low = np.minimum.reduceat(noise.baseline.min(axis=0), firsts).reshape(along)
        high = np.maximum.reduceat(noise.baseline.max(axis=0), firsts).reshape(along)
        highest, lowest = (
            summary.highest.max(axis=self._series),
            summary.lowest.min(axis=self._series),
        )
        sd = noise.plane_sd.min()
        if self.background:
            bound = np.maximum.reduceat(self.background.bound, firsts).reshape(along) / sd
            low, high = low - bound, high + bound
        return np.maximum(highest / sd - low, high - lowest / sd)


@dataclass(frozen=True, eq=False)
class OnePlane:
    """A plane of a series, as a source of its own."""

    planes: Planes
    number: int

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.planes.axes

    def read(self, box: Box) -> np.ndarray:
        return self.planes.read(box)[self.number]
