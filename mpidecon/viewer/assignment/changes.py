"""What a new run has changed, residue by residue."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from mpidecon.assignment.systems import SAME_CARBON
from mpidecon.chemistry.residues import Residue
from mpidecon.model.decisions import amide_text
from mpidecon.model.result import SURE
from mpidecon.viewer.assignment.snapshot import Snapshot
from mpidecon.viewer.assignment.systems import found_among


class Change(NamedTuple):
    residue: int
    text: str  # follows the residue's name


def changes_between(before: Snapshot, after: Snapshot) -> Iterator[Change]:
    if before.contents.sequence != after.contents.sequence:
        return
    old, new = ({system.residue: system for system in one.systems} for one in (before, after))
    for at in range(len(after.contents.sequence)):
        if at not in new:
            if at in old:
                yield Change(at, "has lost its spin system")
            continue
        now, chance = new[at], new[at].places[at]
        origins = [before.systems[row].residue for row in found_among([now.ppm], before.systems)[0]]
        if at not in origins:
            origin = _origin(origins, before.contents.sequence)
            yield Change(at, f"now has {amide_text(now.ppm)} ({chance:.2f}), which {origin}")
            continue
        earlier = old[at].places[at]
        if (earlier >= SURE) != (chance >= SURE) and round(earlier, 2) != round(chance, 2):
            state = "now" if chance >= SURE else "no longer"
            yield Change(at, f"is {state} sure ({earlier:.2f} → {chance:.2f})")
        if atoms := _other_carbons(old[at].ppm, now.ppm):
            yield Change(at, f"has another reading of {', '.join(atoms)}")


def _origin(residues: Sequence[int | None], sequence: Sequence[Residue]) -> str:
    if places := [sequence[at].group for at in residues if at is not None]:
        return f"was on {' and '.join(places)}"
    return "had no place" if residues else "is new"


def _other_carbons(old: Mapping[str, float], new: Mapping[str, float]) -> list[str]:
    return [
        atom + words
        for side, words in (("", ""), ("_previous", " (i - 1)"))
        for atom, reach in SAME_CARBON.items()
        if abs(old.get(atom + side, 0) - new.get(atom + side, 0)) > reach
    ]
