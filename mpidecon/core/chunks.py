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
HASHED = "sha256:"  # begins a fingerprint, unless it is an earlier version's


def chunk_shape(axes: Sequence[Axis]) -> tuple[int, ...]:
    edges = iter(CHUNK_EDGES[len(frequency_axes(axes))])
    return tuple(min(axis.size, CHUNK_PLANES if axis.series else next(edges)) for axis in axes)


def chunk_grid(axes: Sequence[Axis]) -> tuple[int, ...]:
    return tuple(-(-axis.size // edge) for axis, edge in zip(axes, chunk_shape(axes), strict=True))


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
    """Per chunk: the extremes (0 included at the edges), and 64 bits of the values' SHA-256."""

    lowest: np.ndarray
    highest: np.ndarray
    digest: np.ndarray

    @classmethod
    def joined(cls, axes: Sequence[Axis], parts: Sequence["ChunkSummary"]) -> "ChunkSummary":
        """From those of all slabs, in their order."""
        columns = zip(*((part.lowest, part.highest, part.digest) for part in parts), strict=True)
        return cls(*(np.concatenate(column).reshape(chunk_grid(axes)) for column in columns))

    @property
    def fingerprint(self) -> str:
        """Identifies the values, whatever file format or byte order they came in."""
        return HASHED + _hash_of_grid(self.digest.astype("<u8"))


def summed_fingerprint(source: Source) -> str:
    """That of earlier versions, from each chunk's sum of words: blind to sign and to order."""
    sums = [
        _chunks_of(source.read(box), source.axes).view(np.uint32).sum(axis=1, dtype=np.uint32)
        for box in chunk_slabs(source)
    ]
    return _hash_of_grid(np.concatenate(sums).reshape(chunk_grid(source.axes)).astype("<u4"))


def _hash_of_grid(per_chunk: np.ndarray) -> str:
    return hashlib.sha256(repr(per_chunk.shape).encode() + per_chunk.tobytes()).hexdigest()[:32]


def chunk_slabs(source: Source) -> list[Box]:
    """Their chunks, one slab after another, are in row-major order."""
    return list(slabs(shape_of(source), chunk_shape(source.axes)))


def scan_slab(source: Source, box: Box) -> tuple[np.ndarray, ChunkSummary]:
    """A slab's values as [chunk, point], and their summary. Refuses what cannot be picked."""
    values = source.read(box)
    chunks = _chunks_of(values, source.axes)
    digests = b"".join(hashlib.sha256(chunk).digest()[:8] for chunk in chunks)
    summary = ChunkSummary(chunks.min(axis=1), chunks.max(axis=1), np.frombuffer(digests, "<u8"))
    if not np.isfinite([summary.lowest, summary.highest]).all():
        raise not_finite(values, box)
    return chunks, summary


def _chunks_of(values: np.ndarray, axes: Sequence[Axis]) -> np.ndarray:
    edges = chunk_shape(axes)
    return cut_into_chunks(values, edges).reshape(-1, math.prod(edges))


def not_finite(values: np.ndarray, box: Box) -> BadValues:
    point = (box_start(box) + np.argwhere(~np.isfinite(values))[0]).tolist()
    return BadValues(
        f"the spectrum holds NaN or infinite values, one at point {point}; process it again"
    )


def cut_into_chunks(values: np.ndarray, edges: Sequence[int]) -> np.ndarray:
    padding = [(0, -size % edge) for size, edge in zip(values.shape, edges, strict=True)]
    if any(after for _, after in padding):
        values = np.pad(values, padding)
    # A chunk's row moves as one item, which is several times quicker than value by value.
    rows = np.ascontiguousarray(values).view(f"V{values.itemsize * edges[-1]}")
    split = [
        n
        for size, edge in zip(rows.shape, (*edges[:-1], 1), strict=True)
        for n in (size // edge, edge)
    ]
    order = [*range(0, len(split), 2), *range(1, len(split), 2)]
    return np.ascontiguousarray(rows.reshape(split).transpose(order)).view(values.dtype)


def summarise(source: Source) -> ChunkSummary:
    """The summary that a store carries, or else the result of one pass over the source."""
    return getattr(source, "summary", None) or scan(source)


def scan(source: Source) -> ChunkSummary:
    parts = [scan_slab(source, box)[1] for box in chunk_slabs(source)]
    return ChunkSummary.joined(source.axes, parts)
