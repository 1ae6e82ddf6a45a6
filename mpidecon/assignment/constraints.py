"""From a person's decisions to the readings that each site may take."""

from collections.abc import Sequence

import numpy as np

from mpidecon.assignment.identity import NOBODY, misfits, owners, recognised, shift_rows
from mpidecon.assignment.placement import Placement
from mpidecon.assignment.readings import Constraint, density_at
from mpidecon.assignment.systems import shifts_by_system, spin_systems
from mpidecon.chemistry.residues import Residue
from mpidecon.model.decisions import Decision, Ruling

Ruled = Sequence[tuple[Decision, int]]
"""Decisions that hold, each with the number of its spin system."""


def objection_to(decision: Decision, system: int, ruled: Ruled, sequence: Sequence[Residue]) -> str:
    """Why it cannot hold beside the others; empty if it can."""
    place = decision.group
    if (decision.residue, decision.residue_name) not in [(r.code, r.type) for r in sequence]:
        return f"the sequence has no {place}"
    if decision.is_pin and decision.residue_name == "PRO":
        return f"{place} is a proline, which has no amide proton"
    if system == NOBODY:
        return "no spin system has these shifts any more"
    for other, its_system in ruled:
        same_place, same_system = other.residue == decision.residue, its_system == system
        if same_place and same_system and other.is_pin != decision.is_pin:
            return f"this spin system is {'pinned' if other.is_pin else 'forbidden'} on {place}"
        if other.is_pin and decision.is_pin and same_place != same_system:
            return f"{'another' if same_place else 'this'} spin system is pinned on {other.group}"
    return ""


def constraints_of(
    decisions: Sequence[Decision], free: Placement, sequence: Sequence[Residue]
) -> tuple[list[Constraint], list[Ruling]]:
    """`free` is the placement without them. Of two that contradict each other, the first holds."""
    wanted = shift_rows(decision.ppm for decision in decisions)
    systems = shifts_by_system(free, spin_systems(free))
    for shifts in wanted[:, None]:  # a faint amide may become a system only through other decisions
        if np.isinf(misfits(shifts, systems)).all():
            systems = np.vstack([systems, shifts])
    sides = owners(free, systems)
    unshared = [side.sum(axis=1) == 1 for side in sides]
    site_of = {residue.code: site for site, residue in enumerate(sequence, start=1)}

    constraints, rulings, ruled = [], [], list[tuple[Decision, int]]()
    for decision, system in zip(decisions, recognised(wanted, systems), strict=True):
        readings = [side[:, system] for side in sides]
        system = system if all(map(np.any, readings)) else NOBODY
        objection = objection_to(decision, system, ruled, sequence)
        if decision.is_pin and not objection:
            objection = _surplus_carbon(free, site_of[decision.residue], readings, sequence)
        rulings.append(Ruling(decision, objection))
        if not objection:
            ruled.append((decision, system))
            alone = [*map(np.logical_and, readings, unshared)]
            site = site_of[decision.residue]
            constraints.append(Constraint(site, decision.is_pin, readings, alone))
    return constraints, rulings


def _surplus_carbon(
    free: Placement, site: int, chosen: Sequence[np.ndarray], sequence: Sequence[Residue]
) -> str:
    """Any shifts may be pinned, however odd, but not those of an atom that is not there."""
    sides = (site, free.choices.own), (site - 1, free.choices.previous)
    for (at, readings), rows in zip(sides, chosen, strict=True):
        if not density_at(free.prior, at, readings.values[rows], readings.unseen[rows]).any():
            return f"this spin system shows a CB for {sequence[at - 1].group}, which has none"
    return ""
