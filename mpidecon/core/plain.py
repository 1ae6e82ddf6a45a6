"""Values in the types of JSON."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

ENDLESS = 1e9  # JSON has no infinity


def plain(value: Any) -> Any:
    """As it will be after a result is saved and loaded."""
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [plain(entry) for entry in value]
    value = value.item() if isinstance(value, np.generic) else value
    return math.copysign(ENDLESS, value) if value in (math.inf, -math.inf) else value
