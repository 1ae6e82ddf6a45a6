"""One revision of a list, on the grid of its spectrum."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Source
from mpidecon.editing.anchors import Anchors
from mpidecon.editing.edited_list import Change, Revision, Rows
from mpidecon.editing.modelling import Modelled, modelled, shown_at
from mpidecon.editing.revising import Reviser
from mpidecon.formats.edits import Place
from mpidecon.model.drawing import model_spectrum
from mpidecon.model.result import Result, is_tracked, observed_points, with_grid
from mpidecon.partition.planes import OnePlane, Planes


class Listing:
    def __init__(
        self, result: Result, spectrum: Source, anchors: Anchors, revision: Revision
    ) -> None:
        self.result, self.spectrum, self.anchors = result, spectrum, anchors
        self.revision, self.peaks, self.rows = revision, revision.peaks, revision.rows
        self.position = observed_points(self.result, self.peaks.table)

    @cached_property
    def modelled(self) -> Modelled:
        return modelled(self.result, self.peaks, self.revision.edits.heights)

    @cached_property
    def rejected(self) -> np.ndarray:
        return shown_at(self.result, self.revision.edits.rejected)

    @cached_property
    def reviser(self) -> Reviser:
        source = OnePlane(Planes(self.spectrum), 0) if is_tracked(self.result) else self.spectrum
        return Reviser(self.result, source, self.modelled, len(self.peaks))

    @cached_property
    def model(self) -> Source:
        return model_spectrum(with_grid(self.result, peaks=self.modelled.peaks))

    @cached_property
    def _indices(self) -> dict[int, int]:
        return {number: index for index, number in enumerate(self.rows)}

    def row_of(self, number: int) -> int:
        if number not in self.rows:
            raise InputError(f"the list has no peak {number}")
        return self._indices[number]

    def place_of(self, number: int) -> np.ndarray:
        """Of a peak, or by its negative id of a candidate."""
        if number >= 0:
            return np.asarray(self.position[self.row_of(number)])
        candidate = self.result.doubtful[self.result.doubtful["id"] == -number]
        if not len(candidate):
            raise InputError(f"there is no candidate {-number}")
        return np.asarray(observed_points(self.result, candidate.table)[0])

    def change(self, name: str, rows: Rows, rejected: Sequence[Place] = ()) -> Change:
        """To these rows, and with further places in which no pick is wanted."""
        return Change(name, rows, [*self.revision.edits.rejected, *rejected])
