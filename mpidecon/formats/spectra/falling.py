"""A spectrum as formats need it whose axes always run from high to low ppm."""

from dataclasses import replace

import numpy as np

from mpidecon.core.chunks import not_finite
from mpidecon.core.spectrum import Box, Source


class Falling:
    """The source, mirrored along every axis whose ppm rise. NaN is refused, as in a store."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.rising = tuple(
            place for place, axis in enumerate(source.axes) if not axis.series and axis.step_ppm > 0
        )
        self.axes = tuple(
            replace(axis, first_ppm=axis.last_ppm, last_ppm=axis.first_ppm)
            if place in self.rising
            else axis
            for place, axis in enumerate(source.axes)
        )

    def read(self, box: Box) -> np.ndarray:
        mirrored = tuple(
            slice(axis.size - part.stop, axis.size - part.start) if place in self.rising else part
            for place, (part, axis) in enumerate(zip(box, self.axes, strict=True))
        )
        values = self.source.read(mirrored)
        if not np.isfinite(values).all():
            raise not_finite(values, mirrored)
        return np.flip(values, self.rising)
