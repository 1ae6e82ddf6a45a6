"""The part of a result that lives on the grid: enough to redraw it, and to fit again."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from mpidecon.kernels.background import Background
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.noise import Noise
from mpidecon.kernels.peaks import Peaks, Sources

if TYPE_CHECKING:  # it loads numba, which reading a result does not need
    from mpidecon.kernels.patch import SignalModel


@dataclass(frozen=True, eq=False)
class GridState:
    """Heights are in the result's noise sd, in every plane.

    Of a tracked series, the lines and the background are the first plane's, and a peak has a row
    for each plane that shows it.
    """

    table: LineTable
    noise: Noise
    width_spread: np.ndarray
    mismatch: np.ndarray
    sources: Sources
    peaks: Peaks  # the listed ones
    doubtful: Peaks
    neighbours: Peaks | None = None  # what a fit has modelled beside its list
    background: Background | None = None

    @classmethod
    def of(
        cls, model: "SignalModel", sources: Sources, background: Background | None, **groups: Peaks
    ) -> Self:
        """From heights in the noise sd of their own planes."""
        scale = model.noise.plane_scale
        strength = sources.strength * scale[np.abs(sources.values).argmax(axis=1)]
        sources = Sources(sources.point, strength, sources.values * scale)
        groups = {name: one._replace(height=one.height * scale) for name, one in groups.items()}
        return cls(
            model.table,
            model.noise,
            model.width_spread,
            model.mismatch,
            sources,
            background=background,
            **groups,
        )
