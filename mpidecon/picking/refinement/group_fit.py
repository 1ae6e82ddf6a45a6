"""The heart of the refinement: fit one group of peaks, with all other peaks subtracted."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from mpidecon.kernels.decomposition import Decomposer
from mpidecon.kernels.lines import NEGLIGIBLE, reach_into, subtract_peaks
from mpidecon.kernels.neighbours import disturbance, nearest_distance
from mpidecon.kernels.patch import Patch, SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import fitted, peaks_in
from mpidecon.partition.groups import Group
from mpidecon.partition.planes import Planes

# The broadening that a round may add, shared among the axes. A line that outgrew its box would
# upset the groups that are fitted at the same time.
SWELLING = 1.6
RECENTRE = 0.5  # FWHM: a peak that ends further from every start needs a box of its own


class Rules(Protocol):
    """What a round does to a group."""

    def within(self, start: np.ndarray, stop: np.ndarray) -> Self:
        """The same rules, for use in this box alone."""

    def apply(
        self, patch: Patch, neighbours: Peaks, before: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        """The new rows, from those `before` and their parameters."""


class Deciding(NamedTuple):
    """The rules of picking: peaks are dropped and, with `grow`, added."""

    significance: float
    least_height: float  # of a peak that is added
    grow: bool
    expected: np.ndarray  # positions at which symmetry predicts a peak

    def within(self, start: np.ndarray, stop: np.ndarray) -> Self:
        inside = (self.expected >= start) & (self.expected < stop)
        return self._replace(expected=self.expected[inside.all(axis=1)])

    def apply(
        self, patch: Patch, neighbours: Peaks, before: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        widest = before["broadening"].max(axis=0, initial=0) + SWELLING / len(patch.shape)
        patch.broadest = np.minimum(patch.broadest, widest)
        expected = self.within(patch.start, patch.start + patch.shape).expected
        decomposer = Decomposer(patch, neighbours, self.significance, self.least_height, expected)
        fit, support, evidence = decomposer.decompose(start, grow=self.grow)
        rows = fitted(fit)
        rows["support"], rows["evidence"] = support, evidence
        rows["unsettled"] = (rows["broadening"] >= widest).any(axis=1)
        return rows


def patch_of(
    planes: Planes, model: SignalModel, peaks: Peaks, group: Group
) -> tuple[Patch, np.ndarray]:
    """The group's box less all other peaks, and the rows of those that reach into it."""
    members, start, stop = group
    reach = reach_into(model.table, peaks, start, stop - start)
    reach[members] = 0
    near = (reach >= NEGLIGIBLE).nonzero()[0]
    values = planes.read_scaled(start, stop, model.noise)
    tallest = max(values.max(), -values.min())
    subtract_peaks(model.table, peaks.select(near), start, values)
    return Patch(model, start, values, tallest), near


def fit_group(
    planes: Planes, model: SignalModel, rules: Rules, peaks: Peaks, group: Group, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows that replace the group's, its neighbours, and how much the model changes at each."""
    patch, near = patch_of(planes, model, peaks, group)
    before, neighbours = peaks.select(group.members), peaks.select(near)
    rows = rules.apply(patch, neighbours, rows, np.hstack([before.position, before.broadening]))
    after = peaks_in(rows)
    rows["unsettled"] |= nearest_distance(model.table, after.position, before.position) > RECENTRE
    return rows, near, disturbance(model.table, before, after, neighbours.position)
