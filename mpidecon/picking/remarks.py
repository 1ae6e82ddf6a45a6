"""What a result says about itself: the lines that were used, and reasons for caution."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from mpidecon.core.axis import Axis
from mpidecon.core.peaklist import PeakList
from mpidecon.kernels.envelope import Envelope
from mpidecon.picking.calibration import Calibration


def describe_lines(calibration: Calibration, axes: Sequence[Axis]) -> dict[str, Any]:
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
    return {"lines": lines}


def plain(record: dict[str, Any]) -> dict[str, Any]:
    """The same in the types of JSON, as it will be after a result is saved and loaded."""
    return dict(json.loads(json.dumps(record, default=lambda value: value.tolist())))


def cautions(peaks: PeakList, missing: PeakList | None) -> Iterator[str]:
    if not len(peaks):
        yield "no peak reaches the threshold"
    elif missing is not None and (peaks["reference_id"] == 0).mean() > 0.5:
        yield (
            "most picks lie on no reference peak; check that the list is of this sample "
            "and is referenced like the spectrum"
        )
