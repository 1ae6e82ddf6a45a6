"""A temporary copy of a middling spectrum, which all ranks of a node share in memory."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mpidecon.core.chunks import summarise
from mpidecon.core.spectrum import Box, Source, load, shape_of


class FlatCopy:
    """Its reads are views, and cost nothing. Each process maps it for itself, on first use."""

    def __init__(self, source: Source, path: Path) -> None:
        spectrum = load(source)
        self.path, self.axes, self.summary = path.absolute(), source.axes, summarise(spectrum)
        path.write_bytes(np.ascontiguousarray(spectrum.data).data)

    def read(self, box: Box) -> np.ndarray:
        return self._data[box]

    def close(self) -> None:
        vars(self).pop("_data", None)

    @cached_property
    def _data(self) -> np.ndarray:
        # Copy-on-write, since numba would compile its kernels again for read-only arrays.
        return np.asarray(np.memmap(self.path, np.float32, "c", shape=shape_of(self)))

    def __getstate__(self) -> dict[str, Any]:
        return {"path": self.path, "axes": self.axes}
