"""Reading NMRPipe data: one stream, or a numbered file per plane or cube."""

import itertools
import math
import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.errors import InputError, naming, warn_user
from mpidecon.core.spectrum import Box, box_shape
from mpidecon.formats.opening import first_bytes
from mpidecon.formats.spectra.mapping import mapped
from mpidecon.formats.spectra.pipe_header import HEADER_BYTES, PipeHeader, parse_header
from mpidecon.formats.spectra.refusals import time_domain_axis, wrong_length

INDEX = re.compile(r"%0?\d?d")


@dataclass
class PipeFiles:
    """Files that each hold the last `inner` axes, listed in row-major order of the others."""

    header: PipeHeader
    files: list[Path]
    inner: int
    axes: tuple[Axis, ...] = field(init=False)

    def __post_init__(self) -> None:
        self.axes = self.header.axes

    def read(self, box: Box) -> np.ndarray:
        stored = self.header.stored_shape
        outer = len(stored) - self.inner
        # An imaginary row or plane follows each real one; along X, all reals come first.
        steps = [1 + extra for extra in self.header.imaginary[:-1]] + [1]
        ranges = [range(p.start * s, p.stop * s, s) for p, s in zip(box, steps, strict=True)]
        values = np.empty(box_shape(box), np.float32)
        parts = values.reshape(-1, *values.shape[outer:])
        for part, index in zip(parts, itertools.product(*ranges[:outer]), strict=True):
            number = np.ravel_multi_index(index, stored[:outer]) if outer else 0
            part[...] = self._mapped(self.files[number], stored[outer:], ranges[outer:])
        return values

    def _mapped(self, path: Path, shape: tuple[int, ...], ranges: list[range]) -> np.ndarray:
        strides = [4 * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        first = sum(part.start * stride for part, stride in zip(ranges, strides, strict=True))
        steps = [part.step * stride for part, stride in zip(ranges, strides, strict=True)]
        return mapped(path, self.header.dtype, HEADER_BYTES + first, [*map(len, ranges)], steps)


def is_pattern(path: Path) -> bool:
    """Whether a name such as test%03d.ft3 stands for numbered files."""
    return bool(INDEX.search(path.name)) and not os.path.lexists(path)


def numbered_file(pattern: Path, *indices: int) -> Path:
    """The file with these indices; any that are left out are 1."""
    numbers = itertools.chain(indices, itertools.repeat(1))
    return pattern.with_name(INDEX.sub(lambda field: field[0] % next(numbers), pattern.name))


def open_file(path: Path) -> PipeFiles:
    header = _header_of(path)
    inner = _axes_held(path, header)
    outer_axes = header.axes[:-inner]
    if not all(axis.series for axis in outer_axes):
        pattern = re.sub(r"\d+(?=\D*$)", lambda number: f"%0{len(number[0])}d", path.stem)
        example = (pattern if pattern != path.stem else "test%03d") + path.suffix
        raise InputError(
            f"{path}: holds {path.stat().st_size} bytes where its header calls for "
            f"{_file_size(header, len(header.axes))}: it is truncated or one plane of many; "
            f"for numbered planes give a pattern such as {example}"
        )
    if outer_axes and header.stream:
        with naming(InputError, path):
            raise wrong_length(path.stat().st_size, _file_size(header, len(header.axes)))
    if outer_axes:
        warn_user(f"{path}: holds one plane, though its header describes a series")
    header = replace(header, axes=header.axes[-inner:], imaginary=header.imaginary[-inner:])
    return PipeFiles(header, [path.absolute()], inner)


def open_pattern(pattern: Path) -> PipeFiles:
    first = numbered_file(pattern)
    header = _header_of(first)
    inner = _axes_held(first, header)
    counts = header.stored_shape[:-inner]
    fields = len(INDEX.findall(pattern.name))
    if not counts or fields not in (1, len(counts)):
        raise InputError(
            f"{pattern}: has {fields} index fields, but the header of {first.name} calls for "
            f"{len(counts)}; correct the pattern, or give the files by name"
        )
    present = _indices_present(pattern) if fields == 1 else {1}
    if 0 in present:
        raise InputError(
            f"{pattern}: {numbered_file(pattern, 0).name} exists, "
            "but planes are numbered from 1; rename them"
        )
    files: list[Path] = []
    for number in range(math.prod(counts)):
        indices = (number,) if fields == 1 else divmod(number, counts[1])
        path = numbered_file(pattern, *(index + 1 for index in indices))
        if len(counts) == 1 and header.axes[0].series and max(present) <= number:
            warn_user(f"{pattern}: found {number} of the header's {counts[0]} planes")
            header = replace(header, axes=(replace(header.axes[0], size=number), *header.axes[1:]))
            break
        if _header_of(path).axes != header.axes or _axes_held(path, header) != inner:
            raise InputError(f"{path}: its axes differ from those of {first.name}")
        files.append(path.absolute())
    return PipeFiles(header, files, inner)


def _indices_present(pattern: Path) -> set[int]:
    name = re.compile(r" *(\d+)".join(map(re.escape, INDEX.split(pattern.name))))
    with suppress(OSError):  # a folder may let files be opened, yet not be listed
        return {
            int(found[1])
            for path in pattern.parent.iterdir()
            if (found := name.fullmatch(path.name))
        }
    return {sys.maxsize}


def _header_of(path: Path) -> PipeHeader:
    start = first_bytes(path, HEADER_BYTES)
    with naming(InputError, path):
        return parse_header(start)


def _file_size(header: PipeHeader, inner: int) -> int:
    return HEADER_BYTES + 4 * math.prod(header.stored_shape[-inner:])


def _axes_held(path: Path, header: PipeHeader) -> int:
    """How many of the fastest axes a file holds: all of them, a cube's or a plane's."""
    size, count = path.stat().st_size, len(header.axes)
    held = [n for n in range(count, min(count, 2) - 1, -1) if size == _file_size(header, n)]
    expected = _file_size(header, count if header.stream else min(count, 2))
    with naming(InputError, path):
        if header.time_domain and (held or size > expected):
            untouched = all(axis.series for axis in header.axes)
            raise time_domain_axis(header.time_domain[0], can_be_processed=untouched)
        if not held:
            raise wrong_length(size, expected)
    return held[0]
