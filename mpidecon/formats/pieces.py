"""A scratch file of float32 tables, which tasks on any rank write and read."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mpidecon.formats.spectra.store import PAGE


@dataclass(frozen=True, eq=False)
class Pieces:
    """A table of [plane, row, column], cut at `edges` between its columns.

    A piece is written whole, and read a run of rows at a time: so the file transposes. Each begins
    on a page of its own, since over NFS two hosts that write one page undo each other's work.
    """

    path: Path
    planes: int
    rows: int
    edges: Sequence[int]

    @classmethod
    def cut(cls, path: Path, planes: int, rows: int, columns: int, width: int) -> "Pieces":
        return cls(path.absolute(), planes, rows, [*range(0, columns, width), columns])

    @property
    def keys(self) -> list[tuple[int, int]]:
        """The plane and number of each piece."""
        return list(np.ndindex(self.planes, len(self.edges) - 1))

    @property
    def size(self) -> int:
        """In bytes."""
        return self._offset(self.planes, 0)

    def columns(self, number: int) -> slice:
        return slice(self.edges[number], self.edges[number + 1])

    def create(self) -> None:
        with self.path.open("wb") as file:
            file.truncate(self.size)

    def write(self, plane: int, number: int, values: np.ndarray) -> None:
        with self.path.open("r+b") as file:
            file.seek(self._offset(plane, number))
            file.write(np.ascontiguousarray(values, np.float32).data)

    def read(self, plane: int, rows: slice) -> np.ndarray:
        values = np.empty((rows.stop - rows.start, self.edges[-1]), np.float32)
        with self.path.open("rb") as file:
            for number in range(len(self.edges) - 1):
                part = values[:, self.columns(number)]
                offset = self._offset(plane, number) + 4 * rows.start * part.shape[1]
                content = os.pread(file.fileno(), 4 * part.size, offset)
                part[...] = np.frombuffer(content, np.float32).reshape(part.shape)
        return values

    def _offset(self, plane: int, number: int) -> int:
        pages = -(-4 * self.rows * self.edges[1] // PAGE)
        return PAGE * pages * (plane * (len(self.edges) - 1) + number)
