"""Where FIDs lie in their files, whoever wrote them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from mpidecon.core.acquisition import Acquisition, TimeAxis
from mpidecon.core.errors import InputError
from mpidecon.formats.opening import read_errors

COPY_AGAIN = "copy the experiment again"


@dataclass(frozen=True)
class FidFiles:
    """`count` FIDs, shared evenly among files that each hold blocks of `per_block` FIDs.

    `first` is the byte at which the first FID begins. `split` puts all real parts of a FID
    before its imaginary ones.
    """

    paths: Sequence[Path]
    count: int
    points: int
    dtype: np.dtype
    block_bytes: int
    first: int = 0
    per_block: int = 1
    split: bool = False
    conjugate: bool = False
    scale: float = 1.0

    def read(self, numbers: np.ndarray) -> np.ndarray:
        values = np.empty((len(numbers), 2 * self.points), self.dtype)
        length = values.strides[0]
        files, within = np.divmod(numbers, self.count // len(self.paths))
        blocks, places = np.divmod(within.astype(np.int64), self.per_block)
        offsets = self.first + blocks * self.block_bytes + places * length
        for index in np.unique(files):
            path = self.paths[index]
            with read_errors(path), path.open("rb") as file:
                for row in np.flatnonzero(files == index):
                    if os.preadv(file.fileno(), [values[row].view("u1")], offsets[row]) < length:
                        raise InputError(f"{path}: has shrunk since it was opened; {COPY_AGAIN}")
        if self.split:
            values = values.reshape(len(values), 2, -1).swapaxes(1, 2).reshape(values.shape)
        with np.errstate(over="ignore", invalid="ignore"):
            fids = values.astype(np.float32, order="C") * np.float32(self.scale)
        if not np.isfinite(fids).all():
            raise InputError(f"{self.paths[0]}: holds NaN or infinite values; {COPY_AGAIN}")
        return fids.view(np.complex64).conj() if self.conjugate else fids.view(np.complex64)


@dataclass(frozen=True, eq=False)
class RawFile:
    """`path` is that of the FIDs, and `files` are all that is read.

    `conversion` has what NMRPipe's converter must know, as flags.
    """

    format: Literal["bruker", "varian", "pipe"]
    path: Path
    acquisition: Acquisition
    fids: FidFiles
    files: list[Path]
    conversion: list[str] = field(default_factory=list)


def labelled(axes: Sequence[TimeAxis]) -> tuple[TimeAxis, ...]:
    """Of axes with one label, the fastest keeps it, and the others add their number."""
    labels = [axis.label for axis in axes]
    return tuple(
        replace(axis, label=f"{axis.label[:6]}-{number}") if axis.label in labels[number:] else axis
        for number, axis in enumerate(axes, start=1)
    )


def wrong_size(path: Path, found: int, expected: int, unit: str = "bytes") -> InputError:
    return InputError(
        f"{path}: holds {found} {unit} where its parameters call for {expected}; {COPY_AGAIN}"
    )
