"""Reading Bruker's raw data: a fid or ser, with acqus and its fellows beside it."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpidecon.core.acquisition import Acquisition, TimeAxis
from mpidecon.core.errors import InputError
from mpidecon.formats.raw.bruker_parameters import Experiment
from mpidecon.formats.raw.files import FidFiles, RawFile, labelled, wrong_size
from mpidecon.formats.raw.halting import acquired_count, as_acquired
from mpidecon.formats.raw.referencing import is_aqueous
from mpidecon.formats.raw.schedule import (
    fids_per_sample,
    read_schedule,
    sampled,
    schedule_beside,
    unclear_sampling,
)

BLOCK_BYTES = 1024  # every FID begins at a multiple
NON_UNIFORM = 2  # FnTYPE
UNSUPPORTED_TYPES = {1: "full sampling by points", 3: "projection spectroscopy"}


def open_bruker(path: Path) -> RawFile:
    experiment = Experiment(path)
    kind = experiment.direct.whole("FnTYPE", range(4), default=0)
    if kind in UNSUPPORTED_TYPES and len(experiment.acquisition) > 1:
        raise InputError(
            f"{path}: FnTYPE {kind} ({UNSUPPORTED_TYPES[kind]}) is not supported; "
            "process it with TopSpin"
        )
    axes = labelled([experiment.axis(number) for number in experiment.slowest_first()])
    acquisition = Acquisition(
        axes,
        np.empty(0, int),
        group_delay=experiment.group_delay(),
        aqueous=is_aqueous(experiment.direct.text("$SOLVENT")),
        channels=experiment.channels(),
    )
    fids, files = _fids(path, experiment, axes), [path, *experiment.files]
    rows = [axis.rows for axis in axes[:-1]]
    listed = schedule_beside(path) if rows else None
    if kind == NON_UNIFORM and rows and not listed:
        raise InputError(f"{path}: was sampled non-uniformly; copy its nuslist beside it")
    schedule = read_schedule(listed) if listed else np.empty((0, 0))
    count, planned = acquired_count(fids), math.prod(rows)
    scheduled = len(schedule) * fids_per_sample(acquisition)
    if listed and (kind == NON_UNIFORM or scheduled in (fids.count, max(fids.count, planned))):
        schedule = _in_axis_order(schedule, experiment, axes, listed)
        acquisition, files = sampled(acquisition, schedule, count, listed), [*files, listed]
    elif listed and fids.count < planned:
        raise unclear_sampling(path, listed, fids.count, planned)
    # When halted, TopSpin may lower TD to the whole points, and leave a part of the next behind.
    elif count >= planned + (planned // axes[0].rows * axes[0].parts if rows else 1):
        raise wrong_size(path, path.stat().st_size, planned * fids.block_bytes)
    else:
        axes = as_acquired(axes, 0, axes[0].parts, count, path) if rows else axes
        rows = [axis.rows for axis in axes[:-1]]
        order = np.arange(math.prod(rows)).reshape(rows)
        acquisition = replace(acquisition, axes=axes, order=order)
    return RawFile("bruker", path, acquisition, fids, files, _conversion(experiment, fids))


def _fids(path: Path, experiment: Experiment, axes: tuple[TimeAxis, ...]) -> FidFiles:
    dtype = experiment.direct.dtype("BYTORDA", "DTYPA")
    size, length = path.stat().st_size, axes[-1].rows * dtype.itemsize
    expected = math.prod(axis.rows for axis in axes[:-1])
    stride = length if size == expected * length else -(-length // BLOCK_BYTES) * BLOCK_BYTES
    if size % stride or not size:
        raise wrong_size(path, size, expected * stride)
    scale = 2.0 ** experiment.direct.whole("NC", range(-64, 64), default=0)
    return FidFiles(
        [path.absolute()], size // stride, axes[-1].rows // 2, dtype, stride, scale=scale
    )


def _in_axis_order(
    schedule: np.ndarray, experiment: Experiment, axes: tuple[TimeAxis, ...], path: Path
) -> np.ndarray:
    """Where AQSEQ exchanges two axes, the planned sizes tell whether the columns went along."""
    numbers = experiment.slowest_first()[:-1]
    planned = [
        experiment.acquisition[number].number("$NusTD", 0) / axis.parts or math.inf
        for number, axis in zip(numbers, axes, strict=False)
    ]
    if schedule.shape[1] != len(planned) or not experiment.direct.number("$FnTYPE", 0):
        return schedule
    exchanged = numbers != sorted(numbers, reverse=True)
    for candidate in (schedule, schedule[:, ::-1])[: 1 + exchanged]:
        if (candidate < planned).all():
            return candidate
    raise InputError(
        f"{path}: has points beyond the {' x '.join(f'{n:g}' for n in planned[::-1])} that NusTD "
        "plans; put this experiment's own list there"
    )


def _conversion(experiment: Experiment, fids: FidFiles) -> list[str]:
    flags = ["-bad", "0.0", "-ext", "-noaswap" if fids.dtype.str[0] == ">" else "-aswap", "-AMX"]
    if experiment.group_delay():
        for name in ("DECIM", "DSPFVS", "GRPDLY"):
            value = experiment.direct.number(f"${name}", -1)
            flags += [f"-{name.lower()}", f"{value:.12g}"]
    if fids.dtype.kind == "f":
        flags += ["-ws", str(fids.dtype.itemsize), "-noi2f"]
    return flags
