"""Traces through the peaks that stand most alone, by which a line shape can be judged."""

from typing import NamedTuple

import numpy as np

from mpidecon.editing.revising import Reviser
from mpidecon.kernels.clustering import close_pairs
from mpidecon.kernels.lines import lines_along

EXAMPLES = 10
REACH = 3.0  # FWHM to either side
SAMPLES = 121
LONELY = 4.0  # FWHM


class Profiles(NamedTuple):
    """Along one axis. Each curve is [offset in points, value relative to the top] x sample."""

    line: np.ndarray
    examples: list[np.ndarray]


def isolated_profiles(reviser: Reviser) -> list[Profiles]:
    """The typical line of each axis, and the data through the tall peaks with fewest neighbours."""
    planes, model, peaks = reviser.planes, reviser.calibration.model, reviser.peaks
    table, fwhm = model.table, model.table.typical_fwhm
    size, rival = np.abs(peaks.height).max(axis=1), np.zeros(reviser.count)
    pairs, _ = close_pairs(peaks.position / (LONELY * fwhm))
    np.maximum.at(rival, pairs.ravel(), size[pairs[:, ::-1].ravel()])
    # Among a hundred times the noise, being alone counts for more than being taller.
    merit = np.minimum(size / model.noise.at(peaks.position), 100) / (
        1 + 30 * rival / size.clip(1e-9)
    )
    chosen = np.argsort(-merit, kind="stable")[:EXAMPLES]

    def line(axis: int, offsets: np.ndarray, broadening: float) -> np.ndarray:
        return lines_along(table, axis, -offsets, np.full(len(offsets), broadening), 0, 1)[:, 0]

    profiles = []
    for axis, reach in enumerate(np.diag(REACH * fwhm)):
        examples = []
        for position, broadening, height in zip(
            *peaks.select(chosen[size[chosen] > 0]), strict=True
        ):
            start, stop = planes.box_around(position - reach, position + reach)
            plane = np.abs(height).argmax()
            values = planes.read_scaled(start, stop, model.noise)[plane].ravel()
            beside = [
                line(other, (start - position)[[other]], broadening[other])
                for other in range(len(fwhm))
                if other != axis
            ]
            offsets = np.arange(start[axis], stop[axis]) - position[axis]
            examples.append(np.array([offsets, values / height[plane] / np.prod(beside)]))
        offsets = np.linspace(-reach[axis], reach[axis], SAMPLES)
        profiles.append(Profiles(np.array([offsets, line(axis, offsets, 0.0)]), examples))
    return profiles
