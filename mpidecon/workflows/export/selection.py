"""Choosing the peaks to export by their kind and probability."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.options import require_choice, require_number
from mpidecon.core.peaklist import KINDS, PeakList, rows_of
from mpidecon.editing.flags import is_decided
from mpidecon.formats.peaklists.cells import numbers
from mpidecon.model.result import Result
from mpidecon.workflows.runs.lists import Names, words


class Selection(NamedTuple):
    kinds: tuple[str, ...] = ()
    min_probability: float | None = None

    @classmethod
    def of(cls, kind: Names, min_probability: float | None) -> Self:
        kinds = tuple(map(_spelled, words(kind)))
        for one in kinds:
            require_choice("kind", one, KINDS)
        require_number("min probability", min_probability, 0, 1)
        return cls(kinds, min_probability)

    def of_result(self, result: Result, name: str) -> Result:
        is_unjudged = np.isnan(result.peaks["probability"]).all()
        are_decided = (is_decided({"flags": flags}) for flags in result.peaks["flags"])
        if self.min_probability and is_unjudged and not all(are_decided):
            raise InputError(
                f"{name}: has no probabilities, since it comes from fit, --no-refine or an earlier "
                "mpidecon; pick it again, or leave out --min-probability"
            )
        peaks, series, noes = self.of_list(result.peaks), result.series, result.noes
        if series:
            series = rows_of(series, np.isin(series["id"], peaks["id"]))
        if noes:
            is_mirror_kept = np.isin(noes["id_ba"], peaks["id"]) | (noes["id_ba"] == 0)  # or none
            noes = rows_of(noes, np.isin(noes["id_ab"], peaks["id"]) & is_mirror_kept)
        doubtful = self.of_list(result.doubtful)
        return replace(result, peaks=peaks, doubtful=doubtful, series=series, noes=noes)

    def of_list(self, peaks: PeakList) -> PeakList:
        # As peaks.csv shows it. A peak that was placed or confirmed by hand has none, and stays.
        wanted = ~(np.round(numbers(peaks, "probability"), 3) < (self.min_probability or 0))
        if self.kinds:
            wanted &= np.isin([_spelled(kind) or KINDS[0] for kind in peaks["kind"]], self.kinds)
        return peaks[wanted]


def _spelled(kind: str) -> str:
    return kind.strip().lower().replace("-", "_").replace(" ", "_")
