"""The choices that turn raw data into a spectrum. What is None is derived from the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from mpidecon.core.acquisition import INDIRECT_MODES
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError, naming
from mpidecon.core.options import require_choice, require_number

# By kind and in NMRPipe's order: each parameter's default, and its least and greatest value.
WINDOWS: dict[str, dict[str, tuple[float, float, float]]] = {
    "sine": {"start": (0.5, 0, 1), "end": (0.98, 0, 1), "power": (2.0, 0, 10)},
    "exponential": {"broadening_hz": (1.0, -1e3, 1e5)},
    "gaussian": {"sharpening_hz": (10.0, -1e3, 1e3), "broadening_hz": (15.0, 0, 1e5)},
    "none": {},
}
LIMITS = {
    "zero_fill": (1, 64),
    "p0": (-1e5, 1e5),
    "p1": (-1e5, 1e5),
    "solvent_hz": (0, 1e4),
    "sweep_hz": (1e-9, 1e9),
    "mhz": (1e-9, 1e5),
    "carrier_ppm": (-1e5, 1e5),
}
WHOLE_LIMITS = {"points": (2, 2**31), "predict": (0, 4096), "baseline": (-1, 8)}
NO_BASELINE = -1
OVERRIDES = ("mode", "reverse", "nucleus", "sweep_hz", "mhz", "carrier_ppm")  # of the acquisition


class BadRecipe(InputError):
    """About a recipe or a mode of acquisition, from code that does not know the files' names."""


@dataclass(frozen=True, kw_only=True)
class AxisRecipe:
    """The keys are described in docs/processing.md. A window is a mapping with a `kind`."""

    remove_offset: bool | None = None
    solvent_hz: float | None = None
    points: int | None = None
    predict: int | None = None
    window: Mapping[str, Any] | None = None
    zero_fill: float | None = None
    p0: float | None = None
    p1: float | None = None
    extract: Sequence[float] | None = None
    baseline: int | None = None
    mode: str | None = None
    reverse: bool | None = None
    nucleus: str | None = None
    sweep_hz: float | None = None
    mhz: float | None = None
    carrier_ppm: float | None = None

    def __post_init__(self) -> None:
        for name, limits in (LIMITS | WHOLE_LIMITS).items():
            require_number(name, getattr(self, name), *limits, whole=name in WHOLE_LIMITS)
        if self.mode is not None:
            require_choice("mode", self.mode, INDIRECT_MODES)
        if self.nucleus is not None and not (self.nucleus.isalnum() and self.nucleus.isascii()):
            raise InputError(f'nucleus must be a name such as "15N", not {self.nucleus!r}')
        if self.nucleus:
            object.__setattr__(self, "nucleus", nucleus_of(self.nucleus) or self.nucleus)
        if self.extract is not None:
            if len(self.extract) not in (0, 2):
                raise InputError("extract must be two shifts in ppm, or [] for the whole axis")
            for ppm in self.extract:
                require_number("extract", ppm, -1e5, 1e5)
            object.__setattr__(self, "extract", tuple(sorted(map(float, self.extract))))
        if self.window is not None:
            object.__setattr__(self, "window", _whole_window(self.window))

    def given(self) -> dict[str, Any]:
        values = {key.name: getattr(self, key.name) for key in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def with_defaults(self, **defaults: Any) -> Self:
        return replace(self, **(defaults | self.given()))


@dataclass(frozen=True)
class Recipe:
    """The choices for each axis, by its label, nucleus or number."""

    axes: Mapping[str, AxisRecipe] = field(default_factory=dict)

    def changed(self, axis: str, **changes: Any) -> "Recipe":
        """Such as `recipe.changed("1H", p0=35, window={"kind": "exponential"})`."""
        with naming(InputError, f"axis {axis}"):
            changed = replace(self.axes.get(axis, AxisRecipe()), **changes)
        return Recipe({**self.axes, axis: changed})


def _whole_window(window: Mapping[str, Any]) -> dict[str, Any]:
    kind = window.get("kind", "")
    require_choice("the window's kind", kind, list(WINDOWS))
    whole = {"kind": kind} | {name: limits[0] for name, limits in WINDOWS[kind].items()}
    if unknown := next((name for name in window if name not in whole), None):
        raise InputError(f"a {kind} window has no {unknown!r}; use {', '.join(whole)}")
    whole |= window
    for name, (_, *limits) in WINDOWS[kind].items():
        require_number(f"the window's {name}", whole[name], *limits)
    if kind == "sine" and whole["start"] >= whole["end"]:
        raise InputError("a sine window's start must lie before its end")
    return whole
