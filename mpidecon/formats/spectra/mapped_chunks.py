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
        self._values = np.frombuffer(self._map, np.float32, math.prod([*grid, *edges]), first)
        self._edges, self._is_held = edges, np.zeros(grid, bool)
        self._most_held, self._held = MOST_HELD_BYTES // (4 * math.prod(edges)), 0
        # A value's place in the file is a sum of one term per axis.
        self._terms = [
            np.arange(size) // edge * math.prod([*grid[axis + 1 :], *edges])
            + np.arange(size) % edge * math.prod(edges[axis + 1 :])
            for axis, (size, edge) in enumerate(zip(shape, edges, strict=True))
        ]

    def read(self, box: Box) -> np.ndarray:
        self._hold(box)
        terms = [along[part] for along, part in zip(self._terms, box, strict=True)]
        later = reduce(np.add.outer, terms[1:], np.zeros((), int))
        return self._values.take(np.add.outer(terms[0], later), mode="clip")

    def _hold(self, box: Box) -> None:
        if self._held > self._most_held:
            self._map.madvise(mmap.MADV_DONTNEED)
            self._is_held[...], self._held = False, 0
        spans = zip(box, self._edges, strict=True)
        chunks = self._is_held[*(slice(p.start // edge, -(-p.stop // edge)) for p, edge in spans)]
        self._held += chunks.size - int(np.count_nonzero(chunks))
        chunks[...] = True
