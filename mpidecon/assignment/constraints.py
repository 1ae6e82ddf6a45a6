"""From a person's decisions to the readings that each site may take."""

from collections.abc import Sequence

import numpy as np

from mpidecon.assignment.identity import nearest_amides, owners, recognised, shift_rows
from mpidecon.assignment.placement import Placement
from mpidecon.assignment.readings import Constraint, density_at
from mpidecon.assignment.systems import shifts_by_system, spin_systems
from mpidecon.chemistry.residues import Residue
from mpidecon.model.decisions import Decision, Ruling

Ruled = Sequence[tuple[Decision, list[int]]]
"""Decisions that hold, each with the number of its spin system, and those of its twins."""


def objection_to(
    decision: Decision, twins: list[int], ruled: Ruled, sequence: Sequence[Residue]
) -> str:
    """Why it cannot hold beside the others; empty if it can."""
    place = decision.group
    if (decision.residue, decision.residue_name) not in [(r.code, r.type) for r in sequence]:
        return f"the sequence has no {place}"
    if decision.is_pin and decision.residue_name == "PRO":
        return f"{place} is a proline, which has no amide proton"
    if not twins:
        return "no spin system has these shifts any more"
    elsewhere = set()
    for other, its_twins in ruled:
        same_place, same_system = other.residue == decision.residue, its_twins == twins
        if same_place and same_system and other.is_pin != decision.is_pin:
            return f"this spin system is {'pinned' if other.is_pin else 'forbidden'} on {place}"
        if other.is_pin and decision.is_pin and same_place != same_system:
            if same_place:
                return f"another spin system is pinned on {place}"
            elsewhere.add(other.group)
    if len(elsewhere) >= len(twins):
        return f"this spin system is pinned on {' and '.join(sorted(elsewhere))}"
    return ""


def constraints_of(
    decisions: Sequence[Decision], free: Placement, sequence: Sequence[Residue]
) -> tuple[list[Constraint], list[Ruling]]:
    """`free` is the placement without them. Of two that contradict each other, the first holds."""
    wanted = shift_rows(decision.ppm for decision in decisions)
    systems = shifts_by_system(free, spin_systems(free))
    # A faint amide may become a system only through other decisions.
    amides, firsts = np.unique(nearest_amides(free, wanted), return_index=True)
    faint = np.sort(firsts[~np.isin(amides, nearest_amides(free, systems))])
    systems = np.vstack([systems, wanted[faint]])
    sides = owners(free, systems)
    site_of = {residue.code: site for site, residue in enumerate(sequence, start=1)}

    constraints, rulings, ruled = [], [], list[tuple[Decision, list[int]]]()
    for decision, twins in zip(decisions, recognised(wanted, systems), strict=True):
        readings = _of_whole_amides(free, [side[:, twins].sum(axis=1) > 0 for side in sides])
        objection = objection_to(decision, twins if readings[0].any() else [], ruled, sequence)
        if decision.is_pin and not objection:
            objection = _surplus_carbon(free, site_of[decision.residue], readings, sequence)
        rulings.append(Ruling(decision, objection))
        if not objection:
            ruled.append((decision, twins))
            barred = [_barred(side, twins, decision.is_pin) for side in sides]
            site = site_of[decision.residue]
            constraints.append(Constraint(site, decision.is_pin, readings, barred))
    return constraints, rulings


def _of_whole_amides(free: Placement, readings: Sequence[np.ndarray]) -> list[np.ndarray]:
    """A placement reads both sides from one amide, so a pin on halves of two would leave none."""
    amides = free.choices.own.amide, free.choices.previous.amide
    whole = np.intersect1d(*(amide[rows] for amide, rows in zip(amides, readings, strict=True)))
    return [rows & np.isin(amide, whole) for amide, rows in zip(amides, readings, strict=True)]


def _barred(owned: np.ndarray, twins: list[int], is_pin: bool) -> np.ndarray:
    """Of one side's readings. Those of a system with the same amide must stay open to it."""
    ours = owned[:, twins].sum(axis=1) > 0
    if is_pin:
        return np.asarray(ours & (owned.sum(axis=1) == 1))
    # If this side tells the two apart, a reading that merely lacks the telling carbon is no escape.
    return np.asarray(ours & (ours & ~np.delete(owned, twins, axis=1).any(axis=1)).any())


def _surplus_carbon(
    free: Placement, site: int, chosen: Sequence[np.ndarray], sequence: Sequence[Residue]
) -> str:
    """Any shifts may be pinned, however odd, but not those of an atom that is not there."""
    sides = (site, free.choices.own), (site - 1, free.choices.previous)
    for (at, readings), rows in zip(sides, chosen, strict=True):
        if not density_at(free.prior, at, readings.values[rows], readings.unseen[rows]).any():
            return f"this spin system shows a CB for {sequence[at - 1].group}, which has none"
    return ""
