"""The values that one plot shows: a box, projected onto its axes and thinned to its pixels."""

import math
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import frequency_axes
from mpidecon.core.chunks import chunk_shape, slabs
from mpidecon.core.spectrum import Source, box_between, box_shape, box_start
from mpidecon.formats.spectra.store import Store

# Pages of a mapped file count as memory, and the system maps those around each value too.
WIDEST_SPAN = 1 << 24  # points of the file from the first value of one read to its last


class Tile(NamedTuple):
    """With a number per frequency axis. Each cell of `step` points gives one value."""

    start: tuple[int, ...]
    stop: tuple[int, ...]
    step: tuple[int, ...]
    plane: int

    @property
    def points(self) -> int:
        return math.prod(stop - start for start, stop in zip(self.start, self.stop, strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, map(range, self.start, self.stop, self.step)))


def read_tile(source: Source, tile: Tile) -> np.ndarray:
    """Per cell, the value of largest size with its sign: no peak is lost, as in a skyline."""
    start, step = np.array(tile.start), np.array(tile.step)
    highest, lowest = np.zeros((2, *tile.shape), np.float32)
    for first, end in _pieces(source, start, np.array(tile.stop)):
        values = _read_plane(source, tile.plane, first, end)
        cells = box_between((first - start) // step, (end - 1 - start) // step + 1)
        for extreme, so_far in ((np.fmax, highest), (np.fmin, lowest)):
            extreme(so_far[cells], _pooled(extreme, values, first - start, step), out=so_far[cells])
    return np.nan_to_num(np.where(highest >= -lowest, highest, lowest), posinf=0, neginf=0)


def _pieces(source: Source, start: np.ndarray, stop: np.ndarray) -> list[np.ndarray]:
    """The start and stop of each of the small reads that cover a box."""
    sizes = [axis.size for axis in frequency_axes(source.axes)]
    unit, rows = [1] * len(sizes), sizes[0]
    if isinstance(source, Store):
        unit = [
            e for e, a in zip(chunk_shape(source.axes), source.axes, strict=True) if not a.series
        ]
    elif hasattr(getattr(source, "minuend", source), "files"):
        rows = max(1, WIDEST_SPAN // math.prod(sizes[1:]))
    pieces = []
    for row in range(start[0], stop[0], rows):
        first, end = np.append(row, start[1:]), np.append(min(row + rows, stop[0]), stop[1:])
        for slab in slabs((end - first).tolist(), unit):
            pieces.append(first + box_start(slab) + np.outer([0, 1], box_shape(slab)))
    return pieces


def _read_plane(source: Source, plane: int, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    counts = [axis.size for axis in source.axes if axis.series]
    planes = iter(np.unravel_index(plane, counts) if counts else ())
    parts = iter(box_between(start, stop))
    box = [slice(n := int(next(planes)), n + 1) if a.series else next(parts) for a in source.axes]
    return source.read(tuple(box)).reshape(stop - start)


def _pooled(
    extreme: np.ufunc, values: np.ndarray, first: np.ndarray, step: np.ndarray
) -> np.ndarray:
    """Axes that fall into one cell go in a single pass, which is most of a projection's time."""
    is_one_cell = first % step + values.shape <= step
    values = extreme.reduce(values, axis=tuple(np.flatnonzero(is_one_cell)), keepdims=True)
    for axis in np.flatnonzero((step > 1) & ~is_one_cell):
        later = np.arange(step[axis] - first[axis] % step[axis], values.shape[axis], step[axis])
        values = extreme.reduceat(values, np.append(0, later), axis=axis)
    return values
