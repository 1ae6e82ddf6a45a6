"""The task of the refinement: fit one group of peaks, with all other peaks subtracted."""

from typing import NamedTuple, Protocol

import numpy as np

from mpidecon.kernels.decomposition import Decomposer
from mpidecon.kernels.lines import NEGLIGIBLE, reach_into, subtract_peaks
from mpidecon.kernels.neighbours import disturbance, nearest_distance
from mpidecon.kernels.patch import Patch, SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import fitted, peaks_in
from mpidecon.partition.groups import Group
from mpidecon.partition.planes import Planes

RECENTRE = 0.5  # FWHM: a peak that ends further from every start needs a box of its own


class Rules(Protocol):
    """What a round does to a group."""

    def apply(
        self, patch: Patch, neighbours: Peaks, members: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        """The new rows, from the members' starting parameters."""


class Deciding(NamedTuple):
    """The rules of picking: peaks are dropped and, with `grow`, added."""

    significance: float
    least_height: float  # of a peak that is added
    grow: bool
    expected: np.ndarray  # positions at which symmetry predicts a peak

    def apply(
        self, patch: Patch, neighbours: Peaks, members: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        inside = (self.expected >= patch.start) & (self.expected < patch.start + patch.shape)
        expected = self.expected[inside.all(axis=1)]
        decomposer = Decomposer(patch, neighbours, self.significance, self.least_height, expected)
        fit, support, evidence = decomposer.decompose(start, grow=self.grow)
        rows = fitted(fit)
        rows["support"], rows["evidence"] = support, evidence
        return rows


class GroupResult(NamedTuple):
    """Rows travel as bytes, since their type takes longer to pickle than a fit takes."""

    components: bytes
    neighbours: np.ndarray  # rows of the global table
    disturbance: np.ndarray  # how much the model has changed under each of them


def patch_of(
    planes: Planes, model: SignalModel, peaks: Peaks, group: Group
) -> tuple[Patch, np.ndarray]:
    """The group's box less all other peaks, and the rows of those that reach into it."""
    members, start, stop = group
    reach = reach_into(model.table, peaks, start, stop - start)
    reach[members] = 0
    near = (reach >= NEGLIGIBLE).nonzero()[0]
    values = planes.read_scaled(start, stop, model.noise)
    subtract_peaks(model.table, peaks.select(near), start, values)
    return Patch(model, start, values), near


def fit_group(
    planes: Planes, model: SignalModel, rules: Rules, peaks: Peaks, group: Group
) -> GroupResult:
    patch, near = patch_of(planes, model, peaks, group)
    before, neighbours = peaks.select(group.members), peaks.select(near)
    rows = rules.apply(
        patch, neighbours, group.members, np.hstack([before.position, before.broadening])
    )
    after = peaks_in(rows)
    rows["unsettled"] = nearest_distance(model.table, after.position, before.position) > RECENTRE
    change = disturbance(model.table, before, after, neighbours.position)
    return GroupResult(rows.tobytes(), near, change)
