"""Non-uniform sampling: the list of sampled points, and which FID belongs to each."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpidecon.core.acquisition import PAIRED_MODES, Acquisition
from mpidecon.core.errors import InputError, warn_user
from mpidecon.formats.raw.files import FidFiles
from mpidecon.formats.raw.halting import complete_samples
from mpidecon.formats.spectra.jcamp_records import number_or_nan
from mpidecon.formats.text import read_lines

NAMES = ("nuslist", "sampling.sch")
MOST_POINTS = 1 << 14


def schedule_beside(data: Path) -> Path | None:
    return next(filter(Path.is_file, map(data.with_name, NAMES)), None)


def read_schedule(path: Path) -> np.ndarray:
    """As [sample, axis], slowest axis first and counted from 0. The file has the fastest first."""
    rows: list[list[int]] = []
    for number, line in enumerate(read_lines(path), start=1):
        cells = [*map(number_or_nan, re.findall(r"[^\s,;]+", line.partition("#")[0]))]
        if not all(cell.is_integer() and 0 <= cell < MOST_POINTS for cell in cells):
            raise InputError(
                f"{path}: line {number}: {line.strip()[:40]!r} is no sampled point; "
                f"give a whole number under {MOST_POINTS} per indirect axis"
            )
        if cells and rows and len(cells) != len(rows[0]):
            raise InputError(
                f"{path}: line {number} has {len(cells)} numbers where others have {len(rows[0])}"
            )
        if cells:
            rows.append([*map(int, cells)])
    if not rows:
        raise InputError(f"{path}: lists no sampled point")
    schedule = np.array(rows)[:, ::-1]
    if not (schedule.min(axis=0) == 1).all():
        return schedule
    warn_user(f"{path}: has no 0, so it is counted from 1")
    return schedule - 1


def fids_per_sample(acquisition: Acquisition) -> int:
    return math.prod(axis.parts for axis in acquisition.axes[:-1])


def sampled(
    acquisition: Acquisition,
    schedule: np.ndarray,
    count: int,
    path: Path,
    part_order: Sequence[int] | None = None,
) -> Acquisition:
    """`count` FIDs follow the schedule, with the parts of each sample together.

    `part_order` lists the frequency axes from the one whose part changes slowest.
    """
    indirect, per_sample = acquisition.axes[:-1], fids_per_sample(acquisition)
    is_series = np.array([axis.mode == "series" for axis in indirect], bool)
    if odd := next((a for a in indirect if a.mode not in (*PAIRED_MODES, "series")), None):
        raise InputError(
            f"{path}: non-uniform sampling is not supported with the mode {odd.mode} of axis "
            f"{odd.label}; process these data with the spectrometer's software"
        )
    frequencies = int((~is_series).sum())
    if 0 < frequencies == schedule.shape[1] < len(indirect) and not is_series[-frequencies:].any():
        planes = np.ndindex(*(axis.rows for axis in indirect[:-frequencies]))
        schedule = np.array([(*plane, *point) for plane in planes for point in schedule])
    if schedule.shape[1] != len(indirect) or not frequencies:
        raise InputError(
            f"{path}: has {schedule.shape[1]} columns for {len(indirect)} indirect axes, "
            f"{is_series.sum()} of them series; give a column per axis"
        )
    schedule = _acquired(schedule, is_series, count, per_sample, path)
    order = np.arange(len(schedule) * per_sample).reshape(-1, *[2] * frequencies)
    order = order.transpose(0, *(1 + np.argsort(part_order or range(frequencies))))
    return _by_plane(acquisition, schedule, order, is_series, path)


def thinned(acquisition: Acquisition, schedule: np.ndarray, fids: FidFiles) -> Acquisition | None:
    """For data that were expanded to the whole grid with blank FIDs; None for any others."""
    indirect = acquisition.axes[:-1]
    points = [axis.points for axis in indirect]
    paired = all(axis.mode in PAIRED_MODES for axis in indirect)
    if not paired or schedule.shape[1] != len(points) or (schedule >= points).any():
        return None
    count = len(points)
    order = acquisition.order.reshape([size for n in points for size in (n, 2)])
    order = order.transpose(*range(0, 2 * count, 2), *range(1, 2 * count, 2))
    unlisted = np.ones(points, bool)
    unlisted[tuple(schedule.T)] = False
    if not unlisted.any() or fids.read(order[unlisted].ravel()[:8]).any():
        return None
    return replace(acquisition, order=order[None, ~unlisted], schedule=np.argwhere(~unlisted))


def unclear_sampling(data: Path, listed: Path, count: int, planned: int) -> InputError:
    return InputError(
        f"{data}: holds {count} FIDs, which fits neither the {planned} of its parameters nor "
        f"{listed.name}; if it was halted, cut that list to the acquired points, or move it away "
        "if the sampling was uniform"
    )


def _acquired(
    schedule: np.ndarray, is_series: np.ndarray, count: int, per_sample: int, path: Path
) -> np.ndarray:
    samples = count // per_sample
    if is_series.any() and 0 < samples < len(schedule):
        samples = complete_samples(schedule[:samples, is_series], schedule[:samples, ~is_series])
    if not 2 <= samples <= len(schedule):
        raise InputError(
            f"{path}: calls for {len(schedule) * per_sample} FIDs, but {count} were acquired; "
            "put this experiment's own list there"
        )
    if samples < len(schedule):
        warn_user(f"{path}: only the first {samples} of its {len(schedule)} points were acquired")
    return schedule[:samples]


def _by_plane(
    acquisition: Acquisition,
    schedule: np.ndarray,
    order: np.ndarray,
    is_series: np.ndarray,
    path: Path,
) -> Acquisition:
    """Of a point that was sampled twice, the first counts."""
    sizes = schedule.max(axis=0) + 1
    columns = np.argsort(~is_series, kind="stable")
    ranked, first = np.unique(schedule[:, columns], axis=0, return_index=True)
    planes, points = math.prod(sizes[is_series]), ranked[:, is_series.sum() :]
    own = points[: len(points) // planes]
    if not np.array_equal(points, np.tile(own, (planes, 1))):
        raise InputError(f"{path}: the planes of a series must all have the same sampled points")
    axes = [
        replace(axis, rows=int(size) * axis.parts)
        for axis, size in zip(acquisition.axes, sizes, strict=False)
    ]
    return replace(
        acquisition,
        axes=(*axes, acquisition.axes[-1]),
        order=order[first].reshape(planes, len(own), *order.shape[1:]),
        schedule=own,
    )
