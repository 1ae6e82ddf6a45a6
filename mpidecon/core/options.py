"""Checks that the settings of all commands share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from numbers import Integral, Real
from typing import Any

from mpidecon.core.errors import InputError


def fill_defaults(settings: Any) -> None:
    """Read None as the default, one region as a list of one, and "15N,HN" as two axes."""
    for option in fields(settings):
        value = getattr(settings, option.name)
        if value is None:
            value = {} if option.default is MISSING else option.default
        elif isinstance(value, str) and option.name.endswith(("_axes", "_order")):
            value = value.replace(",", " ").split()
        elif isinstance(value, Mapping) and option.name in ("regions", "exclude"):
            value = [value]
        object.__setattr__(settings, option.name, value)


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def require_number(
    name: str, value: object, lowest: float, highest: float = math.inf, *, whole: bool = False
) -> None:
    if value is None:
        return
    valid = isinstance(value, Integral if whole else Real)
    if not (valid and lowest <= (number := float(value)) <= highest and math.isfinite(number)):  # type: ignore[arg-type]
        bounds = (
            f"from {lowest:g} to {highest:g}" if highest < math.inf else f"of at least {lowest:g}"
        )
        bounds = "above 0" if 0 < lowest < 1e-6 else bounds
        raise InputError(f"{name} must be a {'whole ' * whole}number {bounds}, not {value!r}")
