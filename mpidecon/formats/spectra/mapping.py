"""Looking into a large file without holding it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.formats.opening import read_errors


def mapped(
    path: Path, dtype: np.dtype, offset: int, shape: Sequence[int], strides: Sequence[int]
) -> np.ndarray:
    """A view that maps only the stretch of the file from its first value to its last."""
    length = dtype.itemsize + sum((n - 1) * step for n, step in zip(shape, strides, strict=True))
    with read_errors(path):
        if path.stat().st_size < offset + length:
            raise InputError(f"{path}: has shrunk since it was opened; wait until it is written")
        stretch = np.memmap(path, np.uint8, "r", offset, length)
    return np.ndarray(shape, dtype, stretch, 0, strides)
