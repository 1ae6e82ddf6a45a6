"""Fitting peaks whose number is settled: none is dropped and none added."""

from dataclasses import dataclass

import numpy as np

from mpidecon.kernels.patch import Patch, SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import fitted
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement.rounds import fit_round

MOST_ROUNDS = 10
CANCELLING = 0.3  # of the tallest value in the box
KEPT = ("entry", "limits", "probability")


@dataclass(frozen=True, eq=False)
class Held:
    """The rules of a round in which each row stays, and stays within its `limits`."""

    rows: np.ndarray

    def apply(
        self, patch: Patch, neighbours: Peaks, members: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        before = self.rows[members]
        fit = patch.fit(start, before["limits"].copy())
        # Peaks that draw together can grow without bound, in opposite signs; then none may move.
        if (
            np.abs(fit.height[patch.against_the_data(fit)])
            > CANCELLING * np.abs(patch.values).max()
        ).any():
            fit = patch.fit(start, np.stack([before["position"]] * 2, axis=1))
        after = fitted(fit)
        for name in KEPT:
            after[name] = before[name]
        return after


def fit_held(
    planes: Planes,
    executor: Executor,
    model: SignalModel,
    rows: np.ndarray,
    rounds: int = MOST_ROUNDS,
) -> np.ndarray:
    """Fit the unsettled rows, and then whatever they disturb."""
    for _ in range(rounds):
        rows = fit_round(planes, executor, model, Held(rows), rows)
    return rows
