"""Sharing a plan's transforms among the ranks, through two scratch files."""

import math
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mpidecon.core.acquisition import Fids
from mpidecon.core.axis import Axis
from mpidecon.core.errors import warn_user
from mpidecon.core.spectrum import Box, box_shape, box_start
from mpidecon.formats.pieces import Pieces
from mpidecon.parallel.executor import Executor
from mpidecon.processing.baseline import without_baseline
from mpidecon.processing.direct import direct_spectra
from mpidecon.processing.indirect import column_points, indirect_spectra
from mpidecon.processing.plan import Plan
from mpidecon.processing.reconstruction import column_noise

# Tasks are cut by the data alone, so that the result does not depend on the ranks.
TASK_POINTS, SPARSE_TASK_POINTS, POINTS_AT_ONCE = 1 << 21, 1 << 16, 1 << 18


@dataclass(frozen=True, eq=False)
class Processed:
    """The spectrum, in pieces of [plane, indirect point, direct point]."""

    axes: tuple[Axis, ...]
    pieces: Pieces
    baseline: int

    def read(self, box: Box) -> np.ndarray:
        count = sum(axis.series for axis in self.axes)
        planes, rows = _flat(box[:count], self.axes), _flat(box[count:-1], self.axes[count:])
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        parts = [
            without_baseline(self.pieces.read(plane, slice(run[0], run[-1] + 1)), self.baseline)
            for plane in planes
            for run in runs
        ]
        return np.concatenate(parts)[:, box[-1]].reshape(box_shape(box))


def transformed(plan: Plan, fids: Fids, executor: Executor, folder: Path) -> Processed:
    """The direct axis goes a few FIDs at a time, and the others a few of its columns at a time."""
    planes, samples, *parts = plan.numbers.shape
    columns, per_sample = plan.direct.result.size, math.prod(parts)
    points = math.prod(transform.result.size for transform in plan.indirect)
    width = per_sample * max(1, TASK_POINTS // (per_sample * plan.direct.size))
    halfway = Pieces.cut(folder / "direct", planes, columns, samples * per_sample, width)
    budget = SPARSE_TASK_POINTS if plan.is_sparse else TASK_POINTS
    width = max(1, budget // column_points(plan))
    finished = Pieces.cut(folder / "indirect", planes, points, columns, width)
    needed, free = halfway.size + finished.size, shutil.disk_usage(folder).free
    if needed > free:
        raise OSError(f"processing needs {needed >> 20} MB, and {free >> 20} MB are free")
    halfway.create()
    if blank := sum(
        executor.map("direct", _direct, halfway.keys, plan, fids, halfway, threaded=True)
    ):
        warn_user(
            f"{blank} of {plan.numbers.size} FIDs are blank; if the experiment was halted, set "
            "`points` in the recipe, and if it was sampled sparsely, put its nuslist beside it"
        )
    finished.create()
    noise = column_noise(plan, fids)
    executor.map(
        "indirect", _indirect, finished.keys, plan, noise, halfway, finished, threaded=True
    )
    halfway.path.unlink()
    return Processed(plan.axes, finished, plan.direct.recipe.baseline or 0)


def _direct(plan: Plan, fids: Fids, halfway: Pieces, key: tuple[int, int]) -> int:
    """Gives the number of blank FIDs."""
    plane, number = key
    numbers = plan.numbers[plane].ravel()[halfway.columns(number)]
    numbers = numbers.reshape(-1, *plan.numbers.shape[2:])
    batches = min(len(numbers), -(-numbers.size * plan.direct.size // POINTS_AT_ONCE))
    spectra = [direct_spectra(plan, fids, batch) for batch in np.array_split(numbers, batches)]
    rows = np.concatenate(spectra).reshape(numbers.size, -1)
    halfway.write(plane, number, rows.T)
    return int((~rows.any(axis=1)).sum())


def _indirect(
    plan: Plan, noise: float, halfway: Pieces, finished: Pieces, key: tuple[int, int]
) -> None:
    plane, number = key
    columns = halfway.read(plane, finished.columns(number))
    spectra = indirect_spectra(plan, columns.reshape(-1, *plan.numbers.shape[1:]), noise)
    finished.write(plane, number, spectra.reshape(len(columns), -1).T)


def _flat(box: Box, axes: tuple[Axis, ...]) -> np.ndarray:
    """The row-major numbers of a box's points, on the first of these axes."""
    if not box:
        return np.zeros(1, int)
    points = np.indices(box_shape(box)).reshape(len(box), -1) + box_start(box)[:, None]
    return np.ravel_multi_index(tuple(points), [axis.size for axis in axes[: len(box)]])
