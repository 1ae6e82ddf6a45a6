"""One round of the refinement: regroup the peaks, and fit the unsettled groups turn by turn.

A task fits the groups of one district, against the table as it was when the turn began. Whatever
a change disturbs is unsettled again, so that the next round repairs it.
"""

from typing import NamedTuple

import numpy as np

from mpidecon.kernels.lines import NEGLIGIBLE, reach_into
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import (
    component_type,
    peaks_in,
    rows_from,
    size_of,
    without_wrapped_twins,
)
from mpidecon.parallel.executor import Executor
from mpidecon.partition.groups import Grouped, grouped, turns_of
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement.group_fit import Rules, fit_group

# A group is fitted again when the model under it has changed by this many sd, plus this
# fraction of its height.
DISTURBED = 0.7, 0.003


class District(NamedTuple):
    """Rows travel as bytes, since their type takes longer to pickle than a fit takes."""

    grouped: Grouped
    rows: bytes


class Refitted(NamedTuple):
    rows: bytes
    counts: np.ndarray  # of the new rows of each group
    disturbed: np.ndarray  # the rows of the global table under which the model has changed
    disturbance: np.ndarray  # by how much


def fit_round(
    planes: Planes, executor: Executor, model: SignalModel, rules: Rules, rows: np.ndarray
) -> np.ndarray:
    if not (rows["unsettled"] & ~rows["fixed"]).any():
        return rows
    # Fitted rows are appended, so that the numbers of rows hold throughout the round.
    peaks, tables, due = peaks_in(rows), [rows.tobytes()], unsettled_groups(planes, model, rows)
    # The rows of a group share a note of disturbance, which outlives their replacement.
    note, worst = np.arange(len(rows)), np.zeros(len(rows))
    for turn in turns_of(planes, model.table, peaks, due):
        districts = [District(part, rows.take(part.rows).tobytes()) for part in turn]
        costs = [len(part.rows) for part in turn]
        results = executor.map(
            "refine", _fit_district, districts, planes, model, rules, peaks, costs=costs
        )
        new, *columns = zip(*results, strict=True)
        counts, disturbed, disturbance = map(np.concatenate, columns)
        old = Grouped(*map(np.concatenate, zip(*turn, strict=True)))
        tables += new
        peaks = peaks.plus(peaks_in(rows_from(new, rows.dtype)))
        peaks.height[old.rows] = worst[old.rows] = 0
        leaders = old.rows[old.firsts]
        note[old.rows] = leaders.repeat(np.diff(old.firsts, append=len(old.rows)))
        note = np.append(note, leaders.repeat(counts))
        np.maximum.at(worst, note[disturbed], disturbance)

    kept = np.delete(np.arange(len(note)), due.rows)
    rows = rows_from(tables, rows.dtype).take(kept)
    rows["unsettled"] |= worst[note[kept]] > DISTURBED[0] + DISTURBED[1] * size_of(rows)
    rows["unsettled"] &= ~rows["fixed"]
    return without_wrapped_twins(rows, model.table)


def unsettled_groups(planes: Planes, model: SignalModel, rows: np.ndarray) -> Grouped:
    """Strongest first, so that weak peaks meet their strong neighbours already fitted."""
    free = np.flatnonzero(~rows["fixed"])
    free = free[np.argsort(-size_of(rows)[free], kind="stable")]
    return grouped(planes, model.table, peaks_in(rows), free, rows["unsettled"])


def _fit_district(
    planes: Planes, model: SignalModel, rules: Rules, everyone: Peaks, district: District
) -> Refitted:
    rows = rows_from([district.rows], component_type(len(planes.axes), planes.count))
    own, start, stop = (
        district.grouped.rows,
        district.grouped.start.min(axis=0),
        district.grouped.stop.max(axis=0),
    )
    others = reach_into(model.table, everyone, start, stop - start) >= NEGLIGIBLE
    others[own] = False
    number = np.append(own, np.flatnonzero(others))
    peaks, rules = everyone.select(number), rules.within(start, stop)

    worst, tables = np.zeros(len(number)), []
    for group in district.grouped._replace(rows=np.arange(len(own))).groups():
        new, neighbours, change = fit_group(planes, model, rules, peaks, group, rows[group.members])
        worst[neighbours] = np.maximum(worst[neighbours], change)
        tables.append(new)
    disturbed = np.flatnonzero(worst > DISTURBED[0])
    return Refitted(
        b"".join(new.tobytes() for new in tables),
        np.array([len(new) for new in tables]),
        number[disturbed],
        worst[disturbed],
    )
