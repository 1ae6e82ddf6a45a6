"""Reading small boxes from chunks that follow one another in a file."""

import math
import os
import weakref
from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from threading import Lock

import numpy as np

from mpidecon.core.spectrum import Box

CACHE_BYTES = 80 << 20
ABSENT = -1


class ChunkCache:
    """Not a memory map, which may bring in megabytes around each chunk, all counted as ours."""

    def __init__(self, path: Path, first: int, grid: Sequence[int], edges: Sequence[int]) -> None:
        self._file, self._first, self._edges = os.open(path, os.O_RDONLY), first, edges
        weakref.finalize(self, os.close, self._file)
        self._slots = np.full(grid, ABSENT)
        self._numbers = np.arange(self._slots.size).reshape(grid)
        size = math.prod(edges)
        self._chunks = np.empty((min(CACHE_BYTES // (4 * size), self._slots.size), size), "f4")
        self._used, self._lock = 0, Lock()
        # A chunk's row moves as one item, which is several times quicker than value by value.
        self._rows = self._chunks.view(f"V{4 * edges[-1]}")
        self._within = [
            np.arange(chunks * edge) % edge * math.prod(edges[axis + 1 : -1])
            for axis, (chunks, edge) in enumerate(zip(grid[:-1], edges, strict=False))
        ]

    def read(self, box: Box) -> np.ndarray | None:
        """None if the box has more chunks than fit."""
        spans = tuple(
            slice(part.start // edge, -(-part.stop // edge))
            for part, edge in zip(box, self._edges, strict=True)
        )
        if self._slots[spans].size > len(self._chunks):
            return None
        with self._lock:
            first_rows = self._loaded(spans) * self._rows.shape[1]
            for axis, (part, edge) in enumerate(zip(box[:-1], self._edges, strict=False)):
                points = np.arange(part.start % edge, part.stop - part.start // edge * edge)
                first_rows = first_rows.take(points // edge, axis)
            terms = [along[part] for along, part in zip(self._within, box, strict=False)]
            within = reduce(np.add.outer, terms, np.zeros((), int))
            values = self._rows.take(first_rows + within[..., None]).view(np.float32)
        before = spans[-1].start * self._edges[-1]
        return values[..., box[-1].start - before : box[-1].stop - before]

    def _loaded(self, spans: Box) -> np.ndarray:
        """The slots of these chunks. A full cache is emptied."""
        slots = self._slots[spans]
        absent = slots == ABSENT
        if self._used + np.count_nonzero(absent) > len(self._chunks):
            self._slots[...], self._used, absent[...] = ABSENT, 0, True
        if absent.any():
            numbers, size = self._numbers[spans][absent].tolist(), self._chunks[0].nbytes
            for slot, number in enumerate(numbers, self._used):
                if os.preadv(self._file, [self._chunks[slot]], self._first + number * size) < size:
                    raise OSError("it has shrunk since it was opened")
            slots[absent] = self._used + np.arange(len(numbers))
            self._used += len(numbers)
        return slots
