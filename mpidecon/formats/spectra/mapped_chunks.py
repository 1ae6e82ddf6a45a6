"""Reading boxes from chunks that follow one another in a file, through a memory map."""

import math
import mmap
from collections.abc import Sequence
from functools import reduce
from pathlib import Path

import numpy as np

from mpidecon.core.spectrum import Box

MOST_HELD_BYTES = 72 << 20


class MappedChunks:
    """The ranks of a node share its pages, but each counts as its memory those that it has read."""

    def __init__(self, path: Path, first: int, shape: Sequence[int], edges: Sequence[int]) -> None:
        grid = [-(-size // edge) for size, edge in zip(shape, edges, strict=True)]
        with path.open("rb") as file:
            self._map = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        # A chunk's row moves as one item, which is several times quicker than value by value.
        count, self._edges = math.prod([*grid, *edges[:-1]]), edges
        self._rows = np.frombuffer(self._map, f"V{4 * edges[-1]}", count, first)
        self._is_held = np.zeros(grid, bool)
        self._most_held, self._held = MOST_HELD_BYTES // (4 * math.prod(edges)), 0
        # A row's place in the file is a sum of one term per axis.
        rows = (*edges[:-1], 1)
        self._terms = [
            np.arange(chunks * edge) // edge * math.prod([*grid[axis + 1 :], *rows])
            + np.arange(chunks * edge) % edge * math.prod(rows[axis + 1 :])
            for axis, (chunks, edge) in enumerate(zip(grid, rows, strict=True))
        ]

    def read(self, box: Box) -> np.ndarray:
        chunks = [
            slice(part.start // edge, -(-part.stop // edge))
            for part, edge in zip(box, self._edges, strict=True)
        ]
        self._hold(self._is_held[*chunks])
        terms = [
            term[part] for term, part in zip(self._terms, (*box[:-1], chunks[-1]), strict=True)
        ]
        values = self._rows.take(reduce(np.add.outer, terms)).view(np.float32)
        before = chunks[-1].start * self._edges[-1]
        return values[..., box[-1].start - before : box[-1].stop - before]

    def _hold(self, chunks: np.ndarray) -> None:
        if self._held > self._most_held:
            self._map.madvise(mmap.MADV_DONTNEED)
            self._is_held[...], self._held = False, 0
        self._held += chunks.size - int(np.count_nonzero(chunks))
        chunks[...] = True
