"""The grid of chunks that a spectrum is stored and skipped by, and what is noted of each."""

import hashlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mpidecon.core.axis import Axis, frequency_axes
from mpidecon.core.errors import BadValues
from mpidecon.core.spectrum import Box, Source, box_start, shape_of

# 32 kB each: a few line widths along every axis, yet large enough to read efficiently.
CHUNK_EDGES = {1: (8192,), 2: (64, 128), 3: (16, 16, 32), 4: (8, 8, 8, 16)}
CHUNK_PLANES = 8
SLAB_POINTS = 1 << 21


def chunk_shape(axes: Sequence[Axis]) -> tuple[int, ...]:
    edges = iter(CHUNK_EDGES[len(frequency_axes(axes))])
    return tuple(min(axis.size, CHUNK_PLANES if axis.series else next(edges)) for axis in axes)


def slabs(shape: Sequence[int], unit: Sequence[int]) -> Iterator[Box]:
    """Boxes of whole `unit`s and bounded size that cover `shape`, in row-major order."""
    extent = list(unit)
    for axis in reversed(range(len(shape))):
        extent[axis] *= max(1, SLAB_POINTS // math.prod(extent))
        if extent[axis] < shape[axis]:
            break
        extent[axis] = shape[axis]
    cuts = (
        [slice(start, min(start + step, size)) for start in range(0, size, step)]
        for size, step in zip(shape, extent, strict=True)
    )
    return itertools.product(*cuts)


@dataclass(frozen=True)
class ChunkSummary:
    """Per chunk: the extremes (0 included at the edges), and the sum of the values' bits."""

    lowest: np.ndarray
    highest: np.ndarray
    checksum: np.ndarray

    @classmethod
    def blank(cls, axes: Sequence[Axis]) -> "ChunkSummary":
        grid = [-(-axis.size // edge) for axis, edge in zip(axes, chunk_shape(axes), strict=True)]
        return cls(np.zeros(grid, "f4"), np.zeros(grid, "f4"), np.zeros(grid, "u4"))

    @property
    def fingerprint(self) -> str:
        """Identifies the values, whatever file format or byte order they came in."""
        digest = hashlib.sha256(repr(self.checksum.shape).encode())
        digest.update(self.checksum.astype("<u4").tobytes())
        return digest.hexdigest()[:32]


def scan_chunks(source: Source, summary: ChunkSummary) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Read every slab once, fill in `summary`, and refuse values that cannot be picked.

    Yields each slab's first point and its chunks, indexed [*chunk, *point in the chunk].
    """
    edges = chunk_shape(source.axes)
    for box in slabs(shape_of(source), edges):
        values = source.read(box)
        chunks = cut_into_chunks(values, edges)
        counts = chunks.shape[: len(edges)]
        first = box_start(box) // edges
        cells = tuple(slice(low, low + count) for low, count in zip(first, counts, strict=True))
        flat = chunks.reshape(*counts, -1)
        summary.lowest[cells], summary.highest[cells] = flat.min(axis=-1), flat.max(axis=-1)
        summary.checksum[cells] = flat.view(np.uint32).sum(axis=-1, dtype=np.uint32)
        if not np.isfinite([summary.lowest[cells], summary.highest[cells]]).all():
            point = (box_start(box) + np.argwhere(~np.isfinite(values))[0]).tolist()
            raise BadValues(
                f"the spectrum holds NaN or infinite values, one at point {point}; process it again"
            )
        yield box_start(box), chunks


def cut_into_chunks(values: np.ndarray, edges: Sequence[int]) -> np.ndarray:
    padding = [(0, -size % edge) for size, edge in zip(values.shape, edges, strict=True)]
    if any(after for _, after in padding):
        values = np.pad(values, padding)
    split = [
        n for size, edge in zip(values.shape, edges, strict=True) for n in (size // edge, edge)
    ]
    order = [*range(0, len(split), 2), *range(1, len(split), 2)]
    return np.ascontiguousarray(values.reshape(split).transpose(order))


def summarise(source: Source) -> ChunkSummary:
    """The summary that a store carries, or else the result of one pass over the source."""
    summary = getattr(source, "summary", None)
    if summary is None:
        summary = ChunkSummary.blank(source.axes)
        for _ in scan_chunks(source, summary):
            pass
    return summary
