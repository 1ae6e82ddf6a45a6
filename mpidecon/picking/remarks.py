"""What a result records of how it was made."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.kernels.envelope import Envelope
from mpidecon.picking.calibration import Calibration

ENDLESS = 1e9  # JSON has no infinity


def describe_lines(calibration: Calibration, axes: Sequence[Axis]) -> list[dict[str, Any]]:
    model, lines = calibration.model, []
    for index, (axis, line) in enumerate(zip(axes, calibration.lines, strict=True)):
        fwhm = model.table.typical_fwhm[index]
        record = {
            "axis": axis.label,
            "shape": "windowed" if isinstance(line, Envelope) else "pseudo-voigt",
            "fwhm_hz": fwhm * axis.step_hz,
            "fwhm_ppm": fwhm * abs(axis.step_ppm),
            "fwhm_points": fwhm,
            "width_spread": model.width_spread[index],
            "mismatch": model.mismatch[index, 0],
        }
        if isinstance(line, Envelope):
            record["phase_degrees"] = math.degrees(line.phase)
        lines.append(record)
    return list(plain(lines))


def plain(value: Any) -> Any:
    """The same in the types of JSON, as it will be after a result is saved and loaded."""
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [plain(entry) for entry in value]
    value = value.item() if isinstance(value, np.generic) else value
    return math.copysign(ENDLESS, value) if value in (math.inf, -math.inf) else value
