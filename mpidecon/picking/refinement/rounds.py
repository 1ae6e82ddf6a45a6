"""One round of the refinement: regroup the peaks, and fit the unsettled groups colour by colour."""

import numpy as np

from mpidecon.kernels.patch import SignalModel
from mpidecon.model.components import joined, peaks_in, rows_from, size_of, without_wrapped_twins
from mpidecon.parallel.executor import Executor
from mpidecon.partition.groups import Group, colours, groups_of
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement.group_fit import Rules, fit_group

# A group is fitted again when the model under it has changed by this many sd, plus this
# fraction of its height.
DISTURBED = 0.7, 0.003


def fit_round(
    planes: Planes, executor: Executor, model: SignalModel, rules: Rules, rows: np.ndarray
) -> np.ndarray:
    groups = unsettled_groups(planes, model, rows)
    if not groups:
        return rows
    start = np.array([group.start for group in groups])
    colour = colours(start, np.array([group.stop for group in groups]))
    by_place = np.lexsort((start // planes.chunk).T[::-1])  # neighbours find their chunks cached
    # Fitted rows are appended, so that the numbers of rows hold throughout the round.
    peaks, alive = peaks_in(rows), np.ones(len(rows), bool)
    # Rows of one group share a note of disturbance, which outlives their replacement.
    note = len(groups) + np.arange(len(rows))
    for number, group in enumerate(groups):
        note[group.members] = number
    disturbance = np.zeros(len(groups) + len(rows))
    tables = [rows]
    costs = np.array([len(group.members) for group in groups])

    for turn in range(colour.max() + 1):
        numbers = by_place[colour[by_place] == turn]
        chosen = [groups[number] for number in numbers]
        results = executor.map(
            "refine", fit_group, chosen, planes, model, rules, peaks, costs=costs[numbers].tolist()
        )
        disturbance[numbers] = 0
        alive[np.concatenate([group.members for group in chosen])] = False
        np.maximum.at(
            disturbance,
            note[np.concatenate([result.neighbours for result in results])],
            np.concatenate([result.disturbance for result in results]),
        )
        new = rows_from([result.components for result in results], rows.dtype)
        tables.append(new)
        peaks = peaks._replace(height=peaks.height * alive[:, None]).plus(peaks_in(new))
        alive = np.append(alive, np.ones(len(new), bool))
        note = np.append(
            note, numbers.repeat([len(result.components) // rows.itemsize for result in results])
        )

    rows = joined(tables)
    rows["unsettled"] |= disturbance[note] > DISTURBED[0] + DISTURBED[1] * size_of(rows)
    rows["unsettled"] &= ~rows["fixed"]
    return without_wrapped_twins(rows[alive], model.table)


def unsettled_groups(planes: Planes, model: SignalModel, rows: np.ndarray) -> list[Group]:
    """Strongest first, so that weak peaks meet their strong neighbours already fitted."""
    free = np.flatnonzero(~rows["fixed"])
    if not rows["unsettled"][free].any():
        return []
    free = free[np.lexsort((*rows["position"][free].T, -size_of(rows)[free]))]
    widths, fwhm = model.table.fwhm_of(rows["broadening"][free]), model.table.typical_fwhm
    groups = groups_of(planes, rows["position"][free], widths, fwhm, rows["unsettled"][free])
    return [Group(free[members], start, stop) for members, start, stop in groups]
