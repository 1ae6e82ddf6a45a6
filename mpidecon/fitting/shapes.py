"""The line shapes that a fit can use, and the parameters that all lines of an axis share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.fitting.upsampling import Grid
from mpidecon.kernels.lineshape import LineTable, skewed
from mpidecon.kernels.mismatch import MOST_MISMATCH
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import peaks_in
from mpidecon.model.lines import Calibration, Line, PseudoVoigt, line_shapes, shape_of
from mpidecon.parallel.executor import Executor
from mpidecon.partition.groups import Group
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement import patch_of, unsettled_groups

LORENTZIAN_FRACTION = {"gaussian": 0.0, "lorentzian": 1.0, "pseudo-voigt": 0.3}
LOOSE_WIDTHS = 0.3
EXAMPLE_GROUPS = 12
STEPS = {"initial_tr_radius": 0.2, "final_tr_radius": 0.01}
BOUNDS = {"fraction": (0.0, 1.0), "skew": (-0.7, 0.7)}


@dataclass(frozen=True, eq=False)
class Shapes:
    """A named shape, with each axis's Lorentzian fraction and skew, at the measured widths."""

    name: str
    axes: Sequence[Axis]
    measured: Calibration
    fraction: np.ndarray
    skew: np.ndarray

    @classmethod
    def named(cls, name: str, axes: Sequence[Axis], measured: Calibration) -> "Shapes":
        fraction = np.full(len(axes), LORENTZIAN_FRACTION.get(name, 0.0))
        return cls(name, axes, measured, fraction, np.zeros(len(axes)))

    def calibration(self) -> Calibration:
        model = self.measured.model
        lines: tuple[Line, ...] = self.measured.lines
        shapes = line_shapes(model.table, self.axes)
        if self.name != "windowed":
            widths = model.table.typical_fwhm.tolist()
            lines = tuple(map(PseudoVoigt, widths, widths, self.fraction.tolist()))
            shapes = list(map(shape_of, lines, self.axes))
            # Whitening would magnify how these shapes differ from real lines, so they get plain
            # least squares, like other programs' fits.
            model = replace(
                model,
                mismatch=np.maximum(model.mismatch, MOST_MISMATCH / 3),
                width_spread=np.full(len(widths), LOOSE_WIDTHS),
                least_damping=1.0,
            )
        table = LineTable.of(list(map(skewed, shapes, self.skew)))
        return Calibration(lines, replace(model, table=table))


def tuned(shapes: Shapes, skew: bool, executor: Executor, grid: Grid, rows: np.ndarray) -> Shapes:
    """With the shared parameters that fit the strongest unsettled groups best."""
    from scipy.optimize import minimize  # slow to import

    planes, peaks = grid.planes, peaks_in(rows)
    groups = unsettled_groups(planes, grid.model(shapes.calibration().model), rows).groups()[
        :EXAMPLE_GROUPS
    ]
    free = ["fraction"] * (shapes.name == "pseudo-voigt") + ["skew"] * skew
    if not groups:
        return shapes

    def with_values(values: np.ndarray) -> Shapes:
        parts: dict[str, Any] = dict(zip(free, np.split(values, len(free)), strict=True))
        return replace(shapes, **parts)

    def cost(values: np.ndarray) -> float:
        model = grid.model(with_values(values).calibration().model)
        return float(np.log1p(executor.map("fit", _group_cost, groups, planes, model, peaks)).sum())

    start = np.concatenate([getattr(shapes, name) for name in free])
    bounds = [BOUNDS[name] for name in free for _ in shapes.axes]
    return with_values(minimize(cost, start, method="COBYQA", bounds=bounds, options=STEPS).x)


def _group_cost(planes: Planes, model: SignalModel, peaks: Peaks, group: Group) -> float:
    patch, _ = patch_of(planes, model, peaks, group)
    members = peaks.select(group.members)
    return max(patch.fit(np.hstack([members.position, members.broadening])).cost, 0)
