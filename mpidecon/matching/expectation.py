"""How many matches two types of experiment should have: Peakmatch's Eq. 1."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.expected_peaks import expected_peaks
from mpidecon.chemistry.topology import Site


class Expectation(NamedTuple):
    reference: list[tuple[Site, ...]]
    target: list[tuple[Site, ...]]
    has_sequence: bool

    @classmethod
    def of(cls, reference: AnnotatedList, target: AnnotatedList) -> "Expectation":
        """Atoms are comparable only within one sequence, and a shift list brings its own."""
        sequence = reference.sequence or target.sequence
        one, other = (expected_peaks(replace(x, sequence=sequence)) for x in (reference, target))
        return cls(one, other, bool(sequence))

    def matches(self, axes: Sequence[tuple[int, int]]) -> int:
        """E: the pairs of expected peaks that have the same atoms on these axes."""
        known = Counter(tuple(peak[r] for r, _ in axes) for peak in self.reference)
        return sum(known[tuple(peak[t] for _, t in axes)] for peak in self.target)

    def norm(self, axes: Sequence[tuple[int, int]]) -> tuple[float, float] | None:
        """q and E; None if they are not this protein's, or the axes share no atoms."""
        if not (self.has_sequence and (matches := self.matches(axes))):
            return None
        return max(1.0, matches / len(self.reference)), float(matches)
