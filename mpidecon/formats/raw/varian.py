"""Reading Varian's and Agilent's raw data: a fid, with its procpar beside it."""

import math
import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpidecon.core.acquisition import Acquisition, TimeAxis
from mpidecon.core.errors import InputError, warn_user
from mpidecon.formats.raw.files import COPY_AGAIN, FidFiles, RawFile, labelled, wrong_size
from mpidecon.formats.raw.halting import acquired_count, as_acquired
from mpidecon.formats.raw.procpar import Procpar, suffixed
from mpidecon.formats.raw.referencing import is_aqueous
from mpidecon.formats.raw.schedule import (
    fids_per_sample,
    read_schedule,
    sampled,
    schedule_beside,
    unclear_sampling,
)
from mpidecon.formats.spectra.raw import VARIAN_HEADER

STATUS, IS_FLOAT = struct.Struct(">26x h"), 0x8
PHASES = {suffixed("phase", dimension): dimension for dimension in (1, 2, 3)}

Loop = tuple[int, int]
"""The dimension that a loop steps, from 1, or 0 for the series; and its length."""


def open_varian(path: Path, start: bytes) -> RawFile:
    beside = path.with_name("procpar")
    if not beside.is_file():
        raise InputError(f"{path}: procpar is not beside it; copy the whole folder")
    procpar, fids = Procpar(beside), _fids(path, start)
    dimensions = [number for number in (3, 2, 1) if procpar.increments(number) > 1]
    arrayed = _arrayed(procpar, dimensions)
    increments = [(number, procpar.increments(number)) for number in dimensions]
    if dimensions and _length(increments + arrayed, of_series=False) == fids.count:
        if (planes := _length(arrayed, of_series=True)) > 1:
            warn_user(f"{path}: holds one plane, though its procpar describes {planes}")
        arrayed = [loop for loop in arrayed if loop[0]]
    planes = _length(arrayed, of_series=True)
    axes = [TimeAxis("series", planes, "series")] if planes > 1 else []
    axes += [procpar.indirect_axis(number, dict(arrayed).get(number, 1)) for number in dimensions]
    acquisition = Acquisition(
        labelled([*axes, procpar.direct_axis(2 * fids.points)]),
        np.empty(0, int),
        aqueous=is_aqueous(procpar.text("solvent")),
        channels=procpar.channels(),
    )
    phases = [number for number, _ in arrayed if number]
    flags = ["-noaswap", *(["-aqORD", "1"] if phases != sorted(phases, reverse=True) else [])]
    raw = RawFile("varian", path, acquisition, fids, [path, beside], flags)

    loops, sparse = increments + arrayed, procpar.text("SPARSE") == "y"
    count, planned = acquired_count(fids), math.prod(length for _, length in loops)
    if listed := schedule_beside(path) if dimensions else None:
        schedule = read_schedule(listed)
        scheduled = len(schedule) * fids_per_sample(acquisition)
        if sparse or scheduled in (fids.count, max(fids.count, planned)):
            if planes > 1:
                raise InputError(
                    f"{path}: non-uniform sampling of an arrayed experiment is not supported; "
                    "split it into its planes"
                )
            part_order = [dimensions.index(number) for number in phases]
            acquisition = sampled(acquisition, schedule, count, listed, part_order)
            return replace(raw, acquisition=acquisition, files=[*raw.files, listed])
        if fids.count < planned:
            raise unclear_sampling(path, listed, fids.count, planned)
    if sparse and fids.count < planned:
        raise InputError(f"{path}: was sampled non-uniformly; copy its sampling.sch beside it")
    if fids.count > planned:
        raise wrong_size(path, fids.count, planned, "FIDs")
    return replace(raw, acquisition=_in_loops(acquisition, loops, count, path))


def _in_loops(acquisition: Acquisition, loops: list[Loop], count: int, path: Path) -> Acquisition:
    """`count` FIDs follow the loops. If they are too few, the outermost ends early."""
    axes = acquisition.axes
    if len(axes) > 1:
        dimension, length = loops[0]
        slowest = int(dimension > 0 and axes[0].mode == "series")
        step = axes[slowest].rows // length
        axes = as_acquired(axes, slowest, step, count, path)
        loops = [(dimension, axes[slowest].rows // step), *loops[1:]]
    lengths = [length for _, length in loops]
    by_axis = sorted(range(len(loops)), key=lambda place: -(loops[place][0] or math.inf))
    order = np.arange(math.prod(lengths)).reshape(lengths).transpose(by_axis)
    return replace(acquisition, axes=axes, order=order.reshape([axis.rows for axis in axes[:-1]]))


def _fids(path: Path, start: bytes) -> FidFiles:
    """The header's count of blocks is often wrong, so the file's size counts."""
    traces, values, value_bytes, trace_bytes, block_bytes, _ = VARIAN_HEADER.unpack_from(start)
    size = path.stat().st_size
    blocks, rest = divmod(size - VARIAN_HEADER.size, max(1, block_bytes))
    if rest or blocks * traces < 1:
        raise wrong_size(path, size, VARIAN_HEADER.size + (blocks + 1) * block_bytes)
    if values % 2:
        raise InputError(f"{path}: is damaged: its FIDs have {values} values; {COPY_AGAIN}")
    is_float = STATUS.unpack_from(start)[0] & IS_FLOAT and value_bytes == 4
    return FidFiles(
        [path.absolute()],
        blocks * traces,
        values // 2,
        np.dtype(f">{'f' if is_float else 'i'}{value_bytes}"),
        block_bytes,
        first=VARIAN_HEADER.size + block_bytes - traces * trace_bytes,
        per_block=traces,
        conjugate=True,
    )


def _arrayed(procpar: Procpar, dimensions: list[int]) -> list[Loop]:
    """The loops inside the increments, slowest first. Parameters in brackets step together."""
    loops = []
    for group in re.findall(r"\([^)]*\)|[^,\s]+", procpar.text("array")):
        names = re.findall(r"\w+", group) or [group]
        stepped = [PHASES[name] for name in names if PHASES.get(name) in dimensions]
        if len(stepped) > 1 or procpar.count(names[0]) < 1:
            raise InputError(
                f"{procpar.path}: the array {group[:40]} is not supported; process it with VnmrJ"
            )
        loops.append((stepped[0] if stepped else 0, procpar.count(names[0])))
    return loops


def _length(loops: list[Loop], *, of_series: bool) -> int:
    return math.prod(length for number, length in loops if (number == 0) == of_series)
