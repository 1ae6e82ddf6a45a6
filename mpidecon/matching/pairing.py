"""Some axes of a reference beside those of a target, in units of their tolerances."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.nuclei import is_proton_like
from mpidecon.matching.points import Points
from mpidecon.matching.score import Score
from mpidecon.matching.settings import MatchSettings

LEAST_OVERLAP = 0.02  # of either list
SHORTEST_PERIOD = 8.0  # tolerances; a header's sweep width below this is no use


@dataclass(frozen=True, eq=False)
class Pairing:
    reference: AnnotatedList
    target: AnnotatedList
    settings: MatchSettings
    axes: tuple[tuple[int, int], ...]  # a column of the reference, and one of the target
    expected: tuple[float, float] | None = None  # q and E, where experiments give them
    unmatched: tuple[int, ...] = ()  # the target's columns that should match too, but do not

    def on(self, *axes: tuple[int, int]) -> "Pairing":
        return replace(self, axes=axes)

    @cached_property
    def nuclei(self) -> list[str]:
        known = self.reference.nuclei
        return [
            self.reference.dimensions[r].nucleus or self.target.dimensions[t].nucleus or known[r]
            for r, t in self.axes
        ]

    @cached_property
    def tolerance(self) -> np.ndarray:
        """In ppm."""
        return np.array([self.settings.tolerance_for(nucleus) for nucleus in self.nuclei])

    @cached_property
    def reach(self) -> np.ndarray:
        return np.array([self.settings.reach_for(nucleus) for nucleus in self.nuclei])

    @cached_property
    def period(self) -> np.ndarray:
        """The sweep widths that were given, or that a list records for an indirect heavy axis."""
        given = {self.target.column(name): ppm for name, ppm in self.settings.sweep_width.items()}
        period = np.zeros(len(self.axes))
        for at, (r, t) in enumerate(self.axes):
            recorded = [
                dimension.sweep_ppm
                for dimension in (self.target.dimensions[t], self.reference.dimensions[r])
                if dimension.sweep_ppm > SHORTEST_PERIOD * self.tolerance[at]
                and not (dimension.direct or is_proton_like(self.nuclei[at]))
            ]
            period[at] = given.get(t, min(recorded, default=0.0))
        return period / self.tolerance

    @cached_property
    def points(self) -> tuple[Points, Points]:
        """Of the reference and the target."""
        one, other = (
            Points(listed.peaks.ppm[:, columns] / self.tolerance, self.period)
            for listed, columns in zip(
                (self.reference, self.target), np.transpose(self.axes), strict=True
            )
        )
        return one, other

    @cached_property
    def score(self) -> Score:
        """Without experiments, q is the target's peaks per strip, and E the pairs in strips."""
        reference, target = self.points
        q, expected = self.expected or (
            target.peaks_per_strip,
            len(target) * reference.peaks_per_strip,
        )
        return Score(reference.position, target, q, expected)

    def could_correspond(self, column: int, other: int) -> bool:
        """Whether the named nuclei agree, and an offset within reach makes the ranges meet."""
        named = {self.reference.dimensions[column].nucleus, self.target.dimensions[other].nucleus}
        alone = self.on((column, other))
        reach = math.inf if alone.period[0] else alone.reach[0] * alone.tolerance[0]
        (low, high), (least, most) = (
            _range_of(ppm)
            for ppm in (self.reference.peaks.ppm[:, column], self.target.peaks.ppm[:, other])
        )
        is_dummy = least == most and len(self.target.peaks) > 2
        return (
            len(named - {""}) < 2 and not is_dummy and least - reach < high and low < most + reach
        )

    @property
    def looks_alike(self) -> bool:
        """Whether protons are paired with protons, to judge by the shifts."""
        guessed = self.target.nuclei
        return all(
            is_proton_like(guessed[t]) == is_proton_like(nucleus)
            for (_, t), nucleus in zip(self.axes, self.nuclei, strict=True)
        )


def _range_of(ppm: np.ndarray) -> np.ndarray:
    """Without the few most extreme shifts."""
    beyond = int(LEAST_OVERLAP * len(ppm))
    return np.sort(ppm)[[beyond, -1 - beyond]]
