"""Fitting peaks whose number is settled: none is dropped and none added."""

from typing import Self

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


class Held:
    """The rules of a round in which each row stays, and stays within its `limits`."""

    def within(self, start: np.ndarray, stop: np.ndarray) -> Self:
        return self

    def apply(
        self, patch: Patch, neighbours: Peaks, before: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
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
        rows = fit_round(planes, executor, model, Held(), rows)
    return rows
