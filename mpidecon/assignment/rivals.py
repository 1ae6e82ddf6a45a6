"""All the places that each spin system could have, and not only the one that it was given."""

from collections.abc import Sequence

import numpy as np

from mpidecon.assignment.identity import owners
from mpidecon.assignment.placement import Placement
from mpidecon.assignment.systems import UNPLACED, System, shifts_by_system
from mpidecon.chemistry.residues import Residue
from mpidecon.core.peaklist import Table, texts

WORTH_LISTING = 0.001


def place_table(
    placement: Placement, systems: Sequence[System], sequence: Sequence[Residue]
) -> Table:
    """A row per spin system and residue, each system's likeliest first."""
    probability = _probabilities(placement, systems)[1 : 1 + len(sequence)]
    residue, system = np.nonzero(probability >= WORTH_LISTING)
    order = np.lexsort((-probability[residue, system], system))
    residue, system = residue[order], system[order]
    places = [sequence[at] for at in residue.tolist()]
    return {
        "spin_system_id": system + 1,
        "residue": texts([place.code for place in places]),
        "residue_name": texts([place.type for place in places]),
        "probability": probability[residue, system],
    }


def _probabilities(placement: Placement, systems: Sequence[System]) -> np.ndarray:
    """[site, system]. What a given place gains over its share, its rivals lose."""
    owned = owners(placement, shifts_by_system(placement, systems))[0]
    share = placement.own @ (owned / owned.sum(axis=1, keepdims=True).clip(min=1))
    placed = [(one.site, at) for at, one in enumerate(systems) if one.site != UNPLACED]
    left_at_site, left_of_system = np.ones((len(share), 1)), np.ones(len(systems))
    for site, at in placed:
        given = min(share[site, at], 1)
        doubt = max(1 - systems[at].probability / placement.trust, 0)
        left_at_site[site] = left_of_system[at] = min(doubt / max(1 - given, 1e-9), 1)
    probability = placement.trust * share.clip(max=1) * np.minimum(left_at_site, left_of_system)
    for site, at in placed:
        probability[site, at] = systems[at].probability
    return np.asarray(probability)
