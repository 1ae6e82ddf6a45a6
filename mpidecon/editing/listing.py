"""One revision of a list, on the grid of its spectrum."""

from functools import cached_property

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Source
from mpidecon.editing.edited_list import Revision
from mpidecon.editing.modelling import modelled
from mpidecon.editing.revising import Reviser
from mpidecon.model.drawing import model_spectrum
from mpidecon.model.result import Result, is_tracked, observed_points, with_grid
from mpidecon.partition.planes import OnePlane, Planes


class Listing:
    def __init__(self, result: Result, spectrum: Source, revision: Revision) -> None:
        self.result, self.spectrum, self.revision = result, spectrum, revision
        self.peaks = revision.peaks
        self.position = observed_points(self.result, self.peaks.table)
        self.modelled = modelled(self.result, self.peaks, revision.edits.heights)

    @cached_property
    def reviser(self) -> Reviser:
        source = OnePlane(Planes(self.spectrum), 0) if is_tracked(self.result) else self.spectrum
        return Reviser(self.result, source, self.modelled, len(self.peaks))

    @cached_property
    def model(self) -> Source:
        return model_spectrum(with_grid(self.result, peaks=self.modelled.peaks))

    def row_of(self, number: int) -> int:
        if not len(rows := np.flatnonzero(self.peaks["id"] == number)):
            raise InputError(f"the list has no peak {number}")
        return int(rows[0])
