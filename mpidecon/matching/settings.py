"""What a user can override in a match."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from mpidecon.chemistry.nuclei import is_proton_like, tolerance_of
from mpidecon.core.axis import AxisName, nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.core.options import fill_defaults, require_choice, require_number

METHODS = ("auto", "grid", "simplex")
PROTON_REACH, OTHER_REACH = 1.2, 12.0  # ppm


@dataclass(frozen=True, kw_only=True)
class MatchSettings:
    """The options of `match`.

    Attributes:
        method: the search from all pair differences, or one of the paper's two.
        tolerance: per nucleus, in ppm; by default 0.03 for 1H and 0.4 for 13C and 15N.
        sigma: a factor on the tolerances in the score.
        gamma: the largest offset, in tolerances; by default 1.2 ppm for 1H and 12 ppm for others.
        restarts: simplex runs in each of its three steps.
        reference_axes: the reference's columns to match; by default all that correspond.
        target_axes: the targets' columns that correspond to those, in the same order.
        sweep_width: per axis of the targets, the sweep width in ppm by which peaks may be aliased.
    """

    method: Literal["auto", "grid", "simplex"] = "auto"
    tolerance: Mapping[str, float] = field(default_factory=dict)
    sigma: float = 1.0
    gamma: float | None = None
    restarts: int = 4
    reference_axes: Sequence[AxisName] | None = None
    target_axes: Sequence[AxisName] | None = None
    sweep_width: Mapping[AxisName, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fill_defaults(self)
        require_choice("method", self.method, METHODS)
        require_number("sigma", self.sigma, 0.1, 20)
        require_number("gamma", self.gamma, 1, 1000)
        require_number("restarts", self.restarts, 1, 1000, whole=True)
        for name, ppm in self.tolerance.items():
            if not nucleus_of(str(name)):
                raise InputError(f"a tolerance is for a nucleus such as 1H, not {name!r}")
            require_number(f"the tolerance of {name}", ppm, 0.001, 20)
        for axis, ppm in self.sweep_width.items():
            require_number(f"the sweep width of axis {axis}, in ppm,", ppm, 0.2, 500)

    def tolerance_for(self, nucleus: str) -> float:
        given = {nucleus_of(name): ppm for name, ppm in self.tolerance.items()}
        return given.get(nucleus, tolerance_of(nucleus))

    def reach_for(self, nucleus: str) -> float:
        """In tolerances."""
        ppm = PROTON_REACH if is_proton_like(nucleus) else OTHER_REACH
        return self.gamma or max(2.0, ppm / self.tolerance_for(nucleus))
