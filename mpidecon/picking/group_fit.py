"""The task of the refinement: fit one group of peaks, with all other peaks subtracted."""

from typing import NamedTuple

import numpy as np

from mpidecon.kernels.decomposition import Decomposer
from mpidecon.kernels.lines import NEGLIGIBLE, Peaks, reach_into, subtract_peaks, values_at
from mpidecon.kernels.patch import Patch, SignalModel, peaks_of
from mpidecon.picking.components import fitted
from mpidecon.picking.planes import Planes

RECENTRE = 0.5  # FWHM: a peak that ends further from every start needs a box of its own
PROBE = 0.7  # FWHM from a neighbour's centre, on the side that faces the group


class Group(NamedTuple):
    members: np.ndarray  # rows of the global table
    start: np.ndarray
    stop: np.ndarray


class Rules(NamedTuple):
    significance: float
    least_height: float  # of a peak that is added
    grow: bool
    expected: np.ndarray  # positions at which symmetry predicts a peak


class GroupResult(NamedTuple):
    components: np.ndarray
    near_misses: np.ndarray
    neighbours: np.ndarray  # rows of the global table
    disturbance: np.ndarray  # how much the model has changed under each of them


def fit_groups(
    planes: Planes, model: SignalModel, rules: Rules, peaks: Peaks, groups: list[Group]
) -> list[GroupResult]:
    return [_fit_group(planes, model, rules, peaks, group) for group in groups]


def _fit_group(
    planes: Planes, model: SignalModel, rules: Rules, peaks: Peaks, group: Group
) -> GroupResult:
    members, start, stop = group
    reach = reach_into(model.table, peaks, start, stop - start)
    reach[members] = 0
    near = np.flatnonzero(reach >= NEGLIGIBLE)
    before, neighbours = peaks.select(members), peaks.select(near)
    values = planes.read_scaled(start, stop, model.noise)
    subtract_peaks(model.table, neighbours, start, values)

    patch = Patch(model, start, values)
    expected = rules.expected[((rules.expected >= start) & (rules.expected < stop)).all(axis=1)]
    decomposer = Decomposer(patch, neighbours, rules.significance, rules.least_height, expected)
    fit, support = decomposer.decompose(
        np.hstack([before.position, before.broadening]), grow=rules.grow
    )

    rows, after = fitted(fit), peaks_of(fit)
    rows["support"] = support
    if len(rows):
        moved = (after.position[:, None] - before.position) / model.table.typical_fwhm
        rows["unsettled"] = (moved**2).sum(axis=2).min(axis=1) > RECENTRE**2
    misses = np.zeros(len(decomposer.near_misses), rows.dtype)
    for place, (missed, peak, missed_support) in enumerate(decomposer.near_misses):
        misses[place] = fitted(missed)[peak]
        misses["support"][place] = missed_support
    return GroupResult(rows, misses, near, _disturbance(model, before, after, neighbours.position))


def _disturbance(
    model: SignalModel, before: Peaks, after: Peaks, neighbours: np.ndarray
) -> np.ndarray:
    fwhm = model.table.typical_fwhm
    towards = (before.position.mean(axis=0) - neighbours) / fwhm
    towards *= PROBE / np.sqrt((towards**2).sum(axis=1, keepdims=True)).clip(PROBE)
    change = after.plus(before._replace(height=-before.height))
    return np.abs(values_at(model.table, change, neighbours + towards * fwhm)).max(axis=1)
