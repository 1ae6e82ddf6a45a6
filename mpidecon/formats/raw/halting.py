"""Experiments that were halted: their files end early, or end in blank FIDs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpidecon.core.acquisition import TimeAxis
from mpidecon.core.errors import InputError, warn_user
from mpidecon.formats.raw.files import COPY_AGAIN, FidFiles

POINTS_AT_ONCE = 1 << 20


def acquired_count(fids: FidFiles) -> int:
    """The FIDs up to the last that is not blank."""
    end, step = fids.count, 1
    while end:
        numbers = np.arange(max(0, end - step), end)
        if len(filled := numbers[fids.read(numbers).any(axis=1)]):
            return int(filled[-1]) + 1
        end, step = int(numbers[0]), 1 + POINTS_AT_ONCE // fids.points
    return 0


def as_acquired(
    axes: Sequence[TimeAxis], slowest: int, step: int, count: int, path: Path
) -> tuple[TimeAxis, ...]:
    """The axes that `count` FIDs fill. The `slowest` one advances by `step` rows at a time."""
    axis, planned = axes[slowest], math.prod(axis.rows for axis in axes[:-1])
    if count >= planned:
        return tuple(axes)
    steps = count // (planned // axis.rows * step)
    fewest, unit = (1, "planes") if axis.mode == "series" else (2, "points")
    found = f"{path}: holds {count} of the {planned} FIDs that its parameters call for"
    if steps < fewest:
        raise InputError(
            f"{found}, too few for axis {axis.label}; unless it was halted so early, {COPY_AGAIN}"
        )
    warn_user(
        f"{found}, so axis {axis.label} has only the first {steps} of its {axis.rows // step} "
        f"{unit}; unless it was halted, {COPY_AGAIN}"
    )
    return (*axes[:slowest], replace(axis, rows=steps * step), *axes[slowest + 1 :])


def complete_samples(planes: np.ndarray, points: np.ndarray) -> int:
    """How many of a schedule's first rows give each of their planes the same points."""

    def distinct_so_far(rows: np.ndarray) -> np.ndarray:
        first = np.unique(rows, axis=0, return_index=True)[1]
        return np.bincount(first, minlength=len(rows)).cumsum()

    pairs = distinct_so_far(np.hstack([planes, points]))
    return int(np.flatnonzero(distinct_so_far(planes) * distinct_so_far(points) == pairs)[-1]) + 1
