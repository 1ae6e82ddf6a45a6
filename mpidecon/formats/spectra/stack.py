"""Several files of one shape, read as one series."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Box, Source, shape_of

MAX_DRIFT = 0.25  # points by which the calibrations of a series may differ


class Stack:
    """The sources' axes, after a new series axis that runs over the sources."""

    def __init__(self, sources: Sequence[Source], paths: Sequence[Path], files: list[Path]) -> None:
        for source, path in zip(sources, paths, strict=True):
            if shape_of(source) != shape_of(sources[0]) or not all(
                map(_same_grid, source.axes, sources[0].axes)
            ):
                raise InputError(
                    f"{path}: its axes differ from those of {paths[0]}. Several spectra are "
                    "picked as one series; pick unrelated ones separately"
                )
        self.sources = list(sources)
        self.files = files
        self.axes: tuple[Axis, ...] = (Axis("file", len(sources), series=True), *sources[0].axes)

    def read(self, box: Box) -> np.ndarray:
        return np.stack([source.read(box[1:]) for source in self.sources[box[0]]])


def _same_grid(one: Axis, other: Axis) -> bool:
    if one.series or other.series:
        return one.series == other.series
    if len({one.nucleus, other.nucleus} - {""}) > 1:
        return False
    drift = one.point([other.first_ppm, other.last_ppm]) - [0, one.size - 1]
    return bool(np.abs(drift).max() <= MAX_DRIFT)
