"""From the outcomes of a sweep to its tables, in the order of its cells."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mpidecon.benchmark.sweeps.definition import KINDS, Sweep
from mpidecon.benchmark.sweeps.scaling_trial import PROJECTED_RANKS, ScalingTrial, Timing
from mpidecon.core.peaklist import Table

PerCell = dict[int, list[Any]]
"""The outcomes of each cell that was run."""

DIGITS = 4


def count_table(sweep: Sweep, outcomes: PerCell) -> Table:
    """What is true or false is counted. An error is the mean over the trials that have one."""
    rows = []
    for cell, own in outcomes.items():
        row = sweep.cells[cell] | {KINDS[sweep.kind].unit: len(own)}
        for name, values in zip(own[0]._fields, zip(*own, strict=True), strict=True):
            row[name] = sum(values) if isinstance(values[0], bool) else _mean(values)
        rows.append(row)
    return _table(rows)


def timing_table(sweep: Sweep, outcomes: PerCell) -> Table:
    """Each cell's fastest run. Its speed-up is that of picking, over one rank with one thread."""
    alone, rows = _alone(sweep, outcomes), []
    for cell, own in outcomes.items():
        trial, best = sweep.trials[cell], _fastest(own)
        measured = {
            name: value for name, value in best._asdict().items() if name != "projected_seconds"
        }
        first = alone[trial.spectrum].picking_seconds if trial.spectrum in alone else math.nan
        measured["speedup"] = first / best.picking_seconds
        rounded = {name: round(value, DIGITS) for name, value in measured.items()}
        rows.append(vars(trial) | {"runs": len(own)} | rounded)
    return _table(rows)


def view_table(sweep: Sweep, outcomes: PerCell) -> Table:
    """Of each cell, the run whose slowest change of plane was quickest."""
    rows = []
    for cell, own in outcomes.items():
        best = min(own, key=lambda timing: timing.slowest_seconds)
        rounded = {name: round(value, DIGITS) for name, value in best._asdict().items()}
        rows.append(sweep.cells[cell] | {"runs": len(own)} | rounded)
    return _table(rows)


def projection_table(sweep: Sweep, outcomes: PerCell) -> Table:
    """The replay of each spectrum's run on one rank with one thread; empty without such a run."""
    return _table(
        [
            {
                "experiment": experiment,
                "megabytes": megabytes,
                "ranks": ranks,
                "projected_seconds": round(seconds, DIGITS),
                "projected_speedup": round(timing.projected_seconds[0] / seconds, DIGITS),
            }
            for (experiment, megabytes), timing in _alone(sweep, outcomes).items()
            for ranks, seconds in zip(PROJECTED_RANKS, timing.projected_seconds, strict=True)
        ]
    )


def _alone(sweep: Sweep, outcomes: PerCell) -> dict[tuple[str, float], Timing]:
    trials: list[ScalingTrial] = sweep.trials
    return {
        trials[n].spectrum: _fastest(own) for n, own in outcomes.items() if trials[n].cores == 1
    }


def _fastest(timings: Sequence[Timing]) -> Timing:
    """Other work on a machine can only slow a run."""
    return min(timings, key=lambda timing: timing.seconds)


def _mean(values: Sequence[float]) -> float:
    known = [value for value in values if math.isfinite(value)]
    return round(math.fsum(known) / len(known), DIGITS) if known else math.nan


def _table(rows: list[dict[str, Any]]) -> Table:
    return {name: np.array([row[name] for row in rows]) for name in (rows[0] if rows else ())}
