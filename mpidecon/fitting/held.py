"""Fitting peaks whose number is settled: none is dropped and none added."""

from dataclasses import dataclass

import numpy as np

from mpidecon.kernels.patch import Patch, SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import fitted
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement import fit_round

MOST_ROUNDS = 10
CANCELLING = 0.3  # of the tallest value in the box


@dataclass(frozen=True, eq=False)
class Held:
    """The rules of a round in which each row keeps its `entry` and stays within its `limits`."""

    rows: np.ndarray

    def apply(
        self, patch: Patch, neighbours: Peaks, members: np.ndarray, start: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        before = self.rows[members]
        fit = patch.fit(start, before["limits"].copy())
        # Peaks that draw together can grow without bound, in opposite signs; then none may move.
        if (
            np.abs(fit.height[patch.against_the_data(fit)])
            > CANCELLING * np.abs(patch.values).max()
        ).any():
            fit = patch.fit(start, np.stack([before["position"]] * 2, axis=1))
        after = fitted(fit)
        after["entry"], after["limits"], after["support"] = (
            before["entry"],
            before["limits"],
            np.nan,
        )
        return after, after[:0]


def fit_held(
    planes: Planes, executor: Executor, model: SignalModel, rows: np.ndarray
) -> np.ndarray:
    """Fit the unsettled rows, and then whatever they disturb."""
    for _ in range(MOST_ROUNDS):
        rows, _ = fit_round(planes, executor, model, Held(rows), rows)
    return rows
