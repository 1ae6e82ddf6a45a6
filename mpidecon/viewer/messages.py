"""What the page sends, checked, and arrays in the forms in which it takes them."""

import base64
import json
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.core.axis import Axis
from mpidecon.core.errors import InputError
from mpidecon.core.options import require_number


@dataclass(frozen=True)
class Request:
    """Places are in points, with a number per frequency axis in the spectrum's own order."""

    fields: dict[str, Any]

    @classmethod
    def parsed(cls, content: bytes) -> "Request":
        try:
            fields = json.loads(content or "{}")
        except (RecursionError, ValueError):
            fields = None
        if not isinstance(fields, dict):
            raise InputError("a request must be a JSON object")
        return cls(fields)

    def __contains__(self, name: str) -> bool:
        return self.fields.get(name) is not None

    def text(self, name: str, choices: Collection[str] | None = None) -> str:
        value = self.fields.get(name)
        if not isinstance(value, str) or (choices is not None and value not in choices):
            raise InputError(f"{name} must be {' or '.join(choices) if choices else 'text'}")
        return value

    def flag(self, name: str) -> bool:
        return self.fields.get(name) is True

    def whole(self, name: str, lowest: int, highest: float = math.inf) -> int:
        value = self.fields.get(name)
        require_number(name, "nothing" if value is None else value, lowest, highest, whole=True)
        return int(self.fields[name])

    def ids(self) -> list[int]:
        ids = self.fields.get("ids")
        if not (isinstance(ids, list) and ids and all(type(one) is int for one in ids)):
            raise InputError("ids must be whole numbers")
        return ids

    def numbers(self, name: str, *shape: int) -> np.ndarray:
        """A size of -1 stands for any."""
        try:
            values = np.array(self.fields.get(name), float)
        except (OverflowError, TypeError, ValueError):
            values = np.array(np.nan)
        sizes = zip(values.shape, shape, strict=False)
        fits = values.ndim == len(shape) and all(wanted in (-1, size) for size, wanted in sizes)
        if not (fits and np.isfinite(values).all()):
            raise InputError(f"{name} must be {'numbers' if shape else 'a number'}")
        return values

    def place(self, name: str, axes: Sequence[Axis]) -> np.ndarray:
        return self.numbers(name, len(axes)).clip(0, [axis.size - 1 for axis in axes])

    def box(self, axes: Sequence[Axis]) -> np.ndarray:
        """[lowest, highest] x axis."""
        return np.sort([self.place("low", axes), self.place("high", axes)], axis=0)


def listed(values: ArrayLike) -> Any:
    """As nested lists, with None for what is unknown."""
    array = np.asarray(values)
    if array.dtype.kind != "f":
        return array.tolist()
    cells = array.astype(object)
    cells[~np.isfinite(array)] = None
    return cells.tolist()


def floats(values: np.ndarray) -> bytes:
    return np.ascontiguousarray(values, "<f4").tobytes()


def packed(values: np.ndarray) -> str:
    return base64.b64encode(floats(values)).decode()
