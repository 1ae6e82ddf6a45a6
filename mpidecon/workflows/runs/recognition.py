"""Telling whether a spectrum is the one that a result was picked from."""

import numpy as np

from mpidecon.core.chunks import HASHED, summarise, summed_fingerprint
from mpidecon.core.spectrum import Source, box_between
from mpidecon.model.result import Result, observed_points
from mpidecon.partition.planes import Planes

SAMPLES = 32  # peaks


def was_picked_from(result: Result, source: Source) -> bool:
    if result.fingerprint.startswith(HASHED):
        return summarise(source).fingerprint == result.fingerprint
    # An inverted or mirrored spectrum may have the same sums, but none of the same heights.
    return summed_fingerprint(source) == result.fingerprint and unchanged_share(result, source) > 0


def unchanged_share(result: Result, source: Source) -> float:
    """Of the strongest peaks, those under which the spectrum has the value that it had."""
    planes, peaks = Planes(source), result.peaks[np.isfinite(result.peaks["data_height"])][:SAMPLES]
    values = [
        planes.read(box_between(*planes.box_around(point, point)))[0].item()
        for point in observed_points(result, peaks.table)
    ]
    return float(np.isclose(values, peaks["data_height"], 1e-4, 0).mean()) if values else 1.0
