"""A peak list with what other programs want to know about it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from mpidecon.chemistry.experiments import Experiment
from mpidecon.chemistry.labels import Assignment, label_of, parse_label, parse_labels
from mpidecon.chemistry.nuclei import guessed_nuclei, guesses, labelled_nuclei
from mpidecon.chemistry.nucleotides import residues_of
from mpidecon.chemistry.residues import Residue
from mpidecon.core.axis import AxisName, find_named
from mpidecon.core.peaklist import PeakList, texts

ALTERNATIVES = "alternatives"
"""The column of a peak's further assignments, between spaces: labels, or XEASY's atom numbers as
in 41-42. Either has a part per axis."""


@dataclass(frozen=True)
class Dimension:
    """What is known about the axis of a list's column."""

    label: str = ""
    nucleus: str = ""
    mhz: float = math.nan
    sweep_ppm: float = math.nan  # as acquired
    direct: bool = False
    place: int | None = None  # in the spectrum's file, from 0 for the fastest axis
    grid: tuple[int, float, float] | None = None  # points, and the first and last one's ppm
    role: str = ""  # in the experiment
    tolerance: float = math.nan  # in ppm, for assigning


class Link(NamedTuple):
    """A transfer between two columns."""

    first: int
    second: int
    type: str
    indirect: bool = False


class Stated(NamedTuple):
    """What a list's file says about its experiment, which may be an unknown one."""

    name: str = ""
    classification: str = ""  # CCPN's, such as H[N]
    links: tuple[Link, ...] = ()

    def reordered(self, order: Sequence[int]) -> "Stated":
        links = (
            link._replace(first=order.index(link.first), second=order.index(link.second))
            for link in self.links
        )
        return self._replace(links=tuple(links))


@dataclass(frozen=True, eq=False)
class AnnotatedList:
    name: str
    peaks: PeakList
    dimensions: tuple[Dimension, ...]
    label_axes: Sequence[int] | None = None  # the columns of the list that gave the labels
    assignments: Sequence[Assignment] = ()  # per peak, once the labels have been placed
    experiment: Experiment | None = None
    sequence: Sequence[Residue] = ()
    as_observed: bool = False  # whether aliased peaks were left where they appear
    stated: Stated = field(default_factory=Stated)

    @cached_property
    def nuclei(self) -> list[str]:
        """As named, or else as the labels' atoms show, or else guessed from the shifts."""
        guessed = guessed_nuclei(self.peaks.ppm)
        return [told or guess for told, guess in zip(self._told_nuclei, guessed, strict=True)]

    @property
    def doubtful_columns(self) -> list[int]:
        """Those whose nucleus is a guess from shifts that others have too."""
        columns = enumerate(zip(self._told_nuclei, guesses(self.peaks.ppm), strict=True))
        return [column for column, (told, (_, sure)) in columns if not (told or sure)]

    @cached_property
    def _told_nuclei(self) -> list[str]:
        named = [dimension.nucleus for dimension in self.dimensions]
        if all(named) or not any(self.peaks.labels):
            return named
        return labelled_nuclei(named, self.peaks.ppm, parse_labels(self.peaks.labels))

    @property
    def alternatives(self) -> list[list[str]]:
        return [cell.split() for cell in self.peaks.table.get(ALTERNATIVES, [""] * len(self.peaks))]

    @cached_property
    def all_assignments(self) -> list[list[Assignment]]:
        """Per peak, that of its label and then the alternatives that name atoms."""
        return [
            [first, *(a for a in map(parse_label, others) if a and len(a) == len(first))]
            for first, others in zip(self.assignments, self.alternatives, strict=True)
        ]

    @cached_property
    def residues(self) -> dict[str, Residue]:
        """By the group of each atom that is no stand-in."""
        return residues_of([a for each in self.all_assignments for a in each], self.sequence)

    @property
    def links(self) -> Sequence[Link]:
        """The file's own, unless they are too few and the experiment has them all."""
        if not self.experiment or len(self.stated.links) >= len(self.experiment.transfers):
            return self.stated.links
        roles = [dimension.role for dimension in self.dimensions]
        return [
            Link(roles.index(t.source), roles.index(t.target), t.type, t.indirect)
            for t in self.experiment.transfers
        ]

    @property
    def axis_names(self) -> list[str]:
        """A plain word for each column, no two the same."""
        names = [
            re.sub(r"[^A-Za-z0-9_]", "", dimension.label) or dimension.role or nucleus
            for dimension, nucleus in zip(self.dimensions, self.nuclei, strict=True)
        ]
        folded = [name.casefold() for name in names]
        if len(set(folded)) == len(names):
            return names
        return [f"{name}_{number}" for number, name in enumerate(names, start=1)]

    def column(self, name: AxisName) -> int:
        labels = [dimension.label or dimension.role for dimension in self.dimensions]
        choices = ", ".join(
            f"{number} = {label or nucleus}"
            for number, (label, nucleus) in enumerate(zip(labels, self.nuclei, strict=True), 1)
        )
        return find_named(labels, self.nuclei, name, choices)

    def shifted(self, offsets: Sequence[float]) -> "AnnotatedList":
        """With an offset in ppm added to each column."""
        moved = {f"ppm{n}": ppm for n, ppm in enumerate((self.peaks.ppm + offsets).T, start=1)}
        dimensions = tuple(
            replace(d, grid=d.grid and (d.grid[0], d.grid[1] + offset, d.grid[2] + offset))
            for d, offset in zip(self.dimensions, offsets, strict=True)
        )
        peaks = PeakList.from_table(self.peaks.table | moved)
        return replace(self, peaks=peaks, dimensions=dimensions)

    def reordered(self, order: Sequence[int]) -> "AnnotatedList":
        """With the columns in this order, and so the parts of labels that have one per column."""

        def source_of(name: str) -> str:
            return re.sub(
                r"^(ppm|width|nucleus|fold|atom_number)(\d)",
                lambda m: f"{m[1]}{order[int(m[2]) - 1] + 1}",
                name,
            )

        table = {name: self.peaks[source_of(name)] for name in self.peaks.table}
        assignments = [tuple(atoms[column] for column in order) for atoms in self.assignments]
        labels = self.peaks.labels
        rows = zip(labels, parse_labels(labels), self.assignments, assignments, strict=True)
        table["label"] = texts(
            [
                label_of(after) if after != before == parsed else label
                for label, parsed, before, after in rows
            ]
        )
        if ALTERNATIVES in table:
            table[ALTERNATIVES] = texts(
                [" ".join(_reordered(one, order) for one in each) for each in self.alternatives]
            )
        return replace(
            self,
            peaks=PeakList.from_table(table),
            dimensions=tuple(self.dimensions[column] for column in order),
            assignments=assignments,
            stated=self.stated.reordered(order),
        )


def _reordered(alternative: str, order: Sequence[int]) -> str:
    atoms, numbers = parse_label(alternative) or (), alternative.split("-")
    if len(atoms) == len(order):
        return label_of([atoms[column] for column in order])
    return "-".join(numbers[at] for at in order) if len(numbers) == len(order) else alternative
