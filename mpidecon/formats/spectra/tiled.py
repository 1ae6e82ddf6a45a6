"""Files that hold a spectrum as tiles, as those of Sparky, Bruker and NMRView do."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.spectrum import Box, box_shape
from mpidecon.formats.spectra.mapping import mapped
from mpidecon.formats.spectra.refusals import damaged_header, wrong_length


@dataclass(frozen=True)
class Tiling:
    """Tiles in row-major order, each in row-major order, and padded at the far edges."""

    shape: tuple[int, ...]
    tile: tuple[int, ...]
    dtype: np.dtype
    header_bytes: int = 0
    tile_header_bytes: int = 0

    @property
    def grid(self) -> list[int]:
        return [-(-size // edge) for size, edge in zip(self.shape, self.tile, strict=True)]

    @property
    def tile_bytes(self) -> int:
        return self.tile_header_bytes + self.dtype.itemsize * math.prod(self.tile)

    @property
    def file_bytes(self) -> int:
        return self.header_bytes + self.tile_bytes * math.prod(self.grid)

    def check(self, path: Path) -> None:
        """Sizes are believed only if the file's length bears them out."""
        if min(*self.shape, *self.tile) < 1:
            raise damaged_header(f"it gives {self.shape} points in tiles of {self.tile}")
        if (found := path.stat().st_size) != self.file_bytes:
            raise wrong_length(found, self.file_bytes)


class Run(NamedTuple):
    """Along one axis, the same `points` of each of `tiles` successive tiles."""

    start: int
    tiles: int
    points: int


@dataclass
class TiledFile:
    """`files` begins with the one that holds the values. `axes` may leave out the last planes."""

    files: list[Path]
    axes: tuple[Axis, ...]
    tiling: Tiling
    scale: float = 1.0

    def read(self, box: Box) -> np.ndarray:
        values = np.empty(box_shape(box), np.float32)
        # Tiles along the slowest axis are mapped one by one, which keeps every mapping small.
        runs = [
            _runs(part, edge, most_tiles=part.stop if axis else 1)
            for axis, (part, edge) in enumerate(zip(box, self.tiling.tile, strict=True))
        ]
        with np.errstate(all="ignore"):  # what is not finite is refused later, with its place
            for piece in itertools.product(*runs):
                stored = self._mapped(piece)
                place = tuple(
                    slice(run.start - part.start, run.start - part.start + run.tiles * run.points)
                    for run, part in zip(piece, box, strict=True)
                )
                values[place].reshape(stored.shape)[...] = stored
            if self.scale != 1:
                values *= np.float32(self.scale)
        return values

    def _mapped(self, piece: Sequence[Run]) -> np.ndarray:
        """Indexed by tile and point in the tile, for each axis in turn."""
        tiling = self.tiling
        offset, shape, strides = tiling.header_bytes + tiling.tile_header_bytes, [], []
        for axis, run in enumerate(piece):
            tile_stride = tiling.tile_bytes * math.prod(tiling.grid[axis + 1 :])
            point_stride = tiling.dtype.itemsize * math.prod(tiling.tile[axis + 1 :])
            tile, point = divmod(run.start, tiling.tile[axis])
            offset += tile * tile_stride + point * point_stride
            shape += [run.tiles, run.points]
            strides += [tile_stride, point_stride]
        return mapped(self.files[0], tiling.dtype, offset, shape, strides)


def _runs(part: slice, edge: int, most_tiles: int) -> Iterator[Run]:
    start, stop = int(part.start), int(part.stop)
    while start < stop:
        points = min(edge - start % edge, stop - start)
        tiles = min((stop - start) // edge, most_tiles) if points == edge else 1
        yield Run(start, tiles, points)
        start += tiles * points
