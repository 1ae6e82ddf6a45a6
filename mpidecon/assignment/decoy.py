"""Testing the sequence. A few stretches of spin systems fit any by chance, and would seem sure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpidecon.assignment.learning import roughly_referenced
from mpidecon.assignment.placement import Placement, place
from mpidecon.assignment.sites import KnownShifts, Prior
from mpidecon.chemistry.residues import Residue
from mpidecon.parallel.executor import Executor

CLEAR, BEYOND_CHANCE = 0.9, 0.5  # a share of a site, and the part of the amides that have one
# From the gain in ln likelihood, over the root of the amides placed, to the trust. The gains of
# wrong sequences scatter about zero by 1 to 1.5.
GAINS, TRUSTS = (2.0, 3.6), (0.4, 1.0)


def against_a_decoy(
    placement: Placement, sequence: Sequence[Residue], known: KnownShifts, executor: Executor
) -> Placement:
    """With its trust. The decoy is the sequence reversed, with any known N left in its place."""
    at_site = placement.resonances[1 : 1 + len(sequence), placement.choices.amides].toarray()
    placed = at_site.sum()
    if (at_site > CLEAR).sum() > BEYOND_CHANCE * max(placed, len(sequence) / 2):
        return placement
    nitrogens = (atoms["N"] for atoms in known if "N" in atoms)
    scrambled = [
        {**atoms, "N": next(nitrogens)} if "N" in atoms else atoms for atoms in known[::-1]
    ]
    prior = replace(placement.prior, sites=Prior.of(sequence[::-1], scrambled).sites)
    if any(known):  # among so few narrow places, the search for the offsets gains much by chance
        prior = roughly_referenced(prior, placement.evidence)
    decoy = place(placement.evidence, placement.choices, prior, placement.prices, executor)
    gain = (placement.log_likelihood - decoy.log_likelihood) / np.sqrt(placed + 1)
    return replace(placement, trust=float(np.interp(gain, GAINS, TRUSTS)))
