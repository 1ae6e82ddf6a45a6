"""The tables of an assignment, and its labels on the peaks of each list."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.assignment.datasets import Dataset
from mpidecon.assignment.faint import Predictions, Reviewer
from mpidecon.assignment.observed import ROLES, Observed
from mpidecon.assignment.placement import Placement
from mpidecon.assignment.resonances import ITSELF, sign_of
from mpidecon.assignment.rivals import place_table
from mpidecon.assignment.systems import (
    UNPLACED,
    WORTH_NAMING,
    Shift,
    claims_of,
    shifts_by_system,
    shifts_of,
    spin_systems,
)
from mpidecon.chemistry.labels import UNKNOWN, Atom, label_of
from mpidecon.chemistry.residues import Residue
from mpidecon.core.peaklist import KINDS, PeakList, Table, numbered, texts
from mpidecon.core.periodic import turns
from mpidecon.model.decisions import SYSTEM_SHIFTS, Ruling
from mpidecon.model.result import SURE
from mpidecon.parallel.executor import Executor

DECIMALS = 3  # of a probability, as in the files, so that all counts of sure ones agree


class Assigned(NamedTuple):
    datasets: list[Dataset]  # with their labels
    offsets: list[np.ndarray]  # for the columns of each: the ppm to the shifts' referencing
    shifts: Table
    spin_systems: Table
    places: Table
    deviation: np.ndarray  # per atom: the ppm by which the shifts exceed the expected ones
    rulings: list[Ruling]
    warnings: list[str]


class Tag(NamedTuple):
    """Whose a peak is."""

    system: int
    role: int
    probability: float
    ppm: np.ndarray  # H, N and C as the system has them, on the list's own referencing


class Answer:
    def __init__(self, lists: Sequence[Observed], placement: Placement) -> None:
        self.lists, self.placement, self.evidence = lists, placement, placement.evidence
        self.systems = spin_systems(placement)
        self.shifts = shifts_of(placement, self.systems)
        self.claims = claims_of(placement, self.systems)

    def labelled(
        self,
        at: int,
        dataset: Dataset,
        reviewer: Reviewer | None,
        sequence: Sequence[Residue],
        executor: Executor,
    ) -> Dataset:
        one, seen, result = self.lists[at], self.evidence.seen, dataset.result
        tags = {
            int(seen.row[row]): Tag(system, role, probability, seen.ppm[row] - one.offset)
            for system, role, row, probability in self.claims
            if seen.spectrum[row] == at and seen.listed[row]
        }
        if reviewer:
            wanted, predictions = self._predicted(one, {tag[:2] for tag in tags.values()})
            result, found = reviewer.completed(predictions, executor)
            tags |= {one.listed + new: wanted[row] for new, row in enumerate(found)}
        table = (result.peaks if result else dataset.peaks).table
        table = _unfolded(table, tags, one, dataset.columns) | self._columns(
            table, tags, dataset, sequence
        )
        peaks = PeakList.from_table(table)
        listed = replace(dataset.listed, peaks=peaks)
        return replace(dataset, listed=listed, result=result and replace(result, peaks=peaks))

    def assigned(
        self,
        datasets: list[Dataset],
        sequence: Sequence[Residue],
        rulings: list[Ruling],
        warnings: list[str],
    ) -> Assigned:
        residues = [sequence[residue] for residue, _ in self.shifts]
        ppm, error, probability = np.reshape([*self.shifts.values()], (-1, 3)).T
        shifts = {
            "residue": texts([residue.code for residue in residues]),
            "residue_name": texts([residue.type for residue in residues]),
            "atom": texts([atom for _, atom in self.shifts]),
            "ppm": ppm,
            "ppm_err": error,
            "probability": probability.round(DECIMALS),
        }
        offsets = [
            one.offset[np.argsort(dataset.columns)]
            for one, dataset in zip(self.lists, datasets, strict=True)
        ]
        deviation = self.placement.prior.offset[:-1]
        systems, places = self._table(sequence), place_table(self.placement, self.systems, sequence)
        return Assigned(datasets, offsets, shifts, systems, places, deviation, rulings, warnings)

    def carbon(self, number: int, role: int) -> Shift | None:
        """As a system shows it, or else as its neighbour in the sequence does."""
        system, (_, _, ppm, error, _) = self.systems[number], self.evidence.resonances
        if np.isfinite(ppm[own := system.resonances[role]]):
            return Shift(ppm[own], error[own], system.reality[role])
        if system.site == UNPLACED or system.is_side_chain:
            return None
        step, atom = ROLES[role]
        shift = self.shifts.get((self.placement.prior.sites[system.site].residue + step, atom))
        return shift and shift._replace(probability=shift.probability * system.probability)

    def _predicted(self, one: Observed, met: set[tuple[int, int]]) -> tuple[list[Tag], Predictions]:
        """The peaks that the systems imply and the list lacks."""
        tags, signs, chances = [], [], []
        for role in one.roles or [None]:
            number, sign = ITSELF if role is None else ROLES.index(role), sign_of(one, role)
            for at, system in enumerate(self.systems):
                shift = self.carbon(at, number) if role else Shift(np.nan, 0, system.reality[-1])
                if shift and (at, number) not in met:
                    ppm = np.append(self.evidence.amides.ppm[system.amide], shift.ppm) - one.offset
                    tags.append(Tag(at, number, min(system.probability, shift.probability), ppm))
                    signs.append(sign)
                    chances.append(shift.probability)
        ppm = np.reshape([tag.ppm for tag in tags], (-1, 3))
        return tags, Predictions(ppm, np.array(signs), np.array(chances))

    def _columns(
        self, table: Table, tags: dict[int, Tag], dataset: Dataset, sequence: Sequence[Residue]
    ) -> Table:
        count = len(table["id"])
        label, kind = texts([""] * count), table.get("kind", texts([KINDS[0]] * count)).copy()
        probability, number = np.full(count, np.nan), np.zeros(count, int)
        for row, tag in tags.items():
            system, number[row] = self.systems[tag.system], tag.system + 1
            if system.is_side_chain or system.probability >= SURE:
                kind[row] = KINDS[int(system.is_side_chain)]
            if system.site != UNPLACED and tag.probability >= WORTH_NAMING:
                label[row] = self._label(tag, dataset.columns, sequence)
                probability[row] = tag.probability
        nuclei = np.tile(texts(dataset.listed.nuclei), (count, 1))
        return numbered("nucleus{}", nuclei) | {
            "label": label,
            "kind": kind,
            "label_probability": probability,
            "spin_system_id": number,
        }

    def _label(self, tag: Tag, columns: list[int], sequence: Sequence[Residue]) -> str:
        system = self.systems[tag.system]
        site = self.placement.prior.sites[system.site]
        atoms = [Atom(sequence[site.residue].group, name) for name in site.names]
        if tag.role == ITSELF:
            return label_of(atoms[::-1])
        step, name = ROLES[tag.role]
        is_named = site.residue + step >= 0 and not system.is_side_chain
        atoms.append(Atom(sequence[site.residue + step].group, name) if is_named else UNKNOWN)
        return label_of([atoms[at] for at in np.argsort(columns)])

    def _table(self, sequence: Sequence[Residue]) -> Table:
        systems, sites = self.systems, self.placement.prior.sites
        residues = [
            Residue("") if one.site == UNPLACED else sequence[sites[one.site].residue]
            for one in systems
        ]
        shifts = shifts_by_system(self.placement, systems).T
        return {
            "id": np.arange(1, len(systems) + 1),
            "residue": texts([residue.code for residue in residues]),
            "residue_name": texts([residue.type for residue in residues]),
            "probability": np.round([one.probability for one in systems], DECIMALS),
            "kind": texts([KINDS[int(one.is_side_chain)] for one in systems]),
            **{f"ppm_{name}": ppm for name, ppm in zip(SYSTEM_SHIFTS, shifts, strict=True)},
        }


def _unfolded(table: Table, tags: dict[int, Tag], one: Observed, columns: list[int]) -> Table:
    """Aliased peaks get their true shifts, and the sweep widths that were added."""
    table, rows = dict(table), list(tags)
    true = np.reshape([tag.ppm for tag in tags.values()], (-1, 3))
    aliased = np.zeros(len(table["id"]), bool)
    for axis, column in enumerate(columns):
        shifts, folds = f"ppm{column + 1}", f"fold{column + 1}"
        added = np.zeros(len(aliased), int)
        added[rows] = turns(true[:, axis] - table[shifts][rows], one.period[axis])
        if added.any():
            table[shifts] = table[shifts] + added * one.period[axis]
            table[folds] = table.get(folds, 0) + added
        aliased |= added != 0
    if "flags" in table:
        words = zip(table["flags"], aliased, strict=True)
        table["flags"] = texts(
            [" ".join(dict.fromkeys(old.split() + ["aliased"] * int(new))) for old, new in words]
        )
    return table
