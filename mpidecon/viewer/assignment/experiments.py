"""One experiment of an assignment: its peaks, and its values if the spectrum can be found.

Shifts are H, N and C, on the referencing of the assignment. Peaks lie where they appear.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mpidecon.assignment.datasets import Dataset
from mpidecon.assignment.observed import AMIDE, C, H, N
from mpidecon.chemistry.roles import with_experiment
from mpidecon.core.errors import InputError
from mpidecon.core.periodic import wrapped
from mpidecon.formats.assignment_file import Part
from mpidecon.formats.experiments import find_experiment
from mpidecon.formats.peaklists.reading import read_list
from mpidecon.formats.result_file import RESULT_FILE
from mpidecon.model.result import Result
from mpidecon.viewer.assignment.planes import Layout, grid_of_plane
from mpidecon.viewer.messages import listed
from mpidecon.viewer.spectrum import find_spectrum
from mpidecon.workflows.runs.inputs import Input
from mpidecon.workflows.runs.lists import list_of_result
from mpidecon.workflows.runs.saved import open_saved

STRIP = np.array([2.0, 0.6])  # FWHM to either side of an amide, along H and along N
LOWEST_LEVEL, FOOT = 3.0, 0.05  # in noise sd, and of the median peak


class Experiment:
    def __init__(self, folder: Path, part: Part, moved: Sequence[Path]) -> None:
        self.part, own = part, folder / part.name
        self.result = open_saved(own).corrected() if (own / RESULT_FILE).exists() else None
        self.spectrum = _spectrum_of(self.result, own, moved) if self.result else None
        if self.result:
            peaks = list_of_result(self.result, part.name, as_observed=True)
        else:
            peaks = read_list(own).listed
        dataset = Dataset(with_experiment(peaks, find_experiment(part.experiment)), self.result)
        self.columns, offset = dataset.columns, np.zeros(3)
        offset[: len(self.columns)] = np.array(part.offset)[self.columns]
        self.peaks = replace(dataset.observed(), offset=offset)
        self.upright = C if dataset.roles else N  # H lies across
        self.reach = STRIP * self.peaks.fwhm[AMIDE]

    def description(self) -> dict[str, Any]:
        return {
            "name": self.part.name,
            "experiment": self.part.experiment,
            "atoms": [*dict.fromkeys(role.atom for role in self.peaks.roles)],
            "showsOwn": any(role.step == 0 for role in self.peaks.roles),
            "reach": self.reach[H],
            "window": self.result and self._window(self.result),
        }

    def plane(self, amide: np.ndarray) -> dict[str, Any]:
        """The strip of an amide, or all of a 2D. Values are in units of the lowest contour."""
        ppm, grid = self.peaks.referenced, None
        near = (np.abs(wrapped(ppm[:, AMIDE] - amide, self.peaks.period[AMIDE])) < self.reach).all(
            1
        )
        marks = np.column_stack([ppm[:, H], ppm[:, self.upright], self.peaks.height])
        if self.result and self.spectrum:
            foot = FOOT * np.nanmedian(np.abs(self.peaks.height))
            level = np.fmax(LOWEST_LEVEL * self.result.noise, foot)
            layout = self._layout(self.result)
            grid = grid_of_plane(self.spectrum.source, layout, amide, self.reach[H], level)
        return {"peaks": listed(marks[near | (self.upright == N)]), "grid": grid}

    def _layout(self, result: Result) -> Layout:
        numbers = [result.settings["axis_order"][column] - 1 for column in self.columns]
        return Layout(result.axes, numbers, self.peaks.offset)

    def _window(self, result: Result) -> dict[str, float]:
        """Into which the shifts of the upright axis alias."""
        layout = self._layout(result)
        middle = (result.axes[layout.numbers[self.upright]].size - 1) / 2
        centre = layout.ppm(self.upright, np.array(middle)).item()
        return {"centre": centre, "period": self.peaks.period[self.upright]}


def _spectrum_of(result: Result, folder: Path, moved: Sequence[Path]) -> Input | None:
    """Among the files given, where it was, or where it has moved along with the folder."""
    for given in (*([path] for path in moved), []):
        with suppress(InputError):
            found, doubts = find_spectrum(result, folder, given)
            if not doubts:
                return found
    return None
