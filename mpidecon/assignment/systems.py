"""From probabilities to one answer: the spin systems, their peaks, and the residues' shifts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mpidecon.assignment.observed import ROLES, Role
from mpidecon.assignment.placement import Placement
from mpidecon.assignment.resonances import ITSELF
from mpidecon.assignment.sites import SIDE_CHAIN
from mpidecon.chemistry.statistics import ATOMS

UNPLACED = -1
WORTH_NAMING = 0.2  # the least probability of a place or a label that is given
# Shifts this close, in ppm, count as the same answer.
SAME_AMIDE, SAME_CARBON = np.array([0.02, 0.2]), {"C": 0.12, "CA": 0.25, "CB": 0.3}


class System(NamedTuple):
    amide: int
    site: int
    probability: float  # of that place
    gain: float  # that over its share in the placement
    resonances: np.ndarray  # by role
    reality: np.ndarray  # the probability of each, wherever the system lies
    is_side_chain: bool

    def likelihood(self, share: float) -> float:
        """The probability of something that holds at its place in this share of the placement."""
        return min(share * self.gain, self.probability)


class Shift(NamedTuple):
    ppm: float
    error: float
    probability: float


Shifts = dict[tuple[int, str], Shift]
"""By the index of the residue, and the atom."""


class Claim(NamedTuple):
    """A system's peak."""

    system: int
    role: int
    sighting: int
    probability: float  # of the label


def spin_systems(placement: Placement) -> list[System]:
    """The surest places are taken first, and no amide more often than it is there."""
    evidence, sites, table = placement.evidence, placement.prior.sites, placement.resonances
    ppm, (amide_of, role_of, *_) = evidence.amides.ppm, evidence.resonances
    at_site, real = table[:, placement.choices.amides].toarray(), table.sum(axis=0)
    same = (np.abs(ppm - ppm[:, None]) < SAME_AMIDE).all(axis=2)
    pooled, left, unclaimed = at_site @ same, at_site.sum(axis=0), real.copy()
    on_side_chains = at_site[[site.kind == SIDE_CHAIN for site in sites]].sum(axis=0) > left / 2

    def taken(amide: int, site: int, preference: np.ndarray) -> System:
        others = np.flatnonzero(same[amide])
        others = others[np.argsort(others != amide, kind="stable")]
        left[others] -= np.diff(left[others].cumsum().clip(max=1), prepend=0)
        own = np.flatnonzero(amide_of == amide)
        rivals = (own[role_of[own] == role] for role in range(ITSELF + 1))
        chosen = np.array([rows[preference[rows].argmax()] for rows in rivals])
        unclaimed[chosen] -= 1
        reality = (real[chosen] / real[chosen[ITSELF]].clip(1e-9, 1)).clip(max=1)
        reality *= min(1, real[placement.choices.amides[others]].sum())
        if site == UNPLACED:
            return System(amide, site, np.nan, np.nan, chosen, reality, on_side_chains[amide])
        share = min(pooled[site, amide], 1)
        probability = 1.0 if placement.choices.is_pinned(site) else placement.probability_of(share)
        is_side_chain = sites[site].kind == SIDE_CHAIN
        return System(amide, site, probability, probability / share, chosen, reality, is_side_chain)

    named = np.array([site.residue >= 0 for site in sites])[:, None]
    places = np.argwhere(named & (pooled >= WORTH_NAMING) & (at_site > pooled / 5))
    merit = pooled[*places.T].round(2) + at_site[*places.T] / 100
    placed: dict[int, System] = {}
    for site, amide in places[np.argsort(-merit, kind="stable")].tolist():
        if site not in placed and left[same[amide]].sum() > WORTH_NAMING:
            placed[site] = taken(amide, site, table[[site]].toarray()[0])
    systems = [placed[site] for site in sorted(placed)]
    while (remaining := left * (same @ left > 0.5)).any():
        systems.append(taken(int(remaining.argmax()), UNPLACED, unclaimed))
    return systems


def shifts_by_system(placement: Placement, systems: Sequence[System]) -> np.ndarray:
    """A row for each, like SYSTEM_SHIFTS."""
    amides = placement.evidence.amides.ppm[[one.amide for one in systems]]
    chosen = np.reshape([one.resonances[:ITSELF] for one in systems], (-1, ITSELF)).astype(int)
    return np.column_stack([amides, placement.evidence.resonances.ppm[chosen]])


def shifts_of(placement: Placement, systems: list[System]) -> Shifts:
    """A carbon is seen from two amides. Its probability is that of the surer view."""
    amides, sites = placement.evidence.amides, placement.prior.sites
    shifts: Shifts = {}
    views: dict[tuple[int, str], list[Shift]] = {}
    for system in systems:
        if system.site == UNPLACED or system.is_side_chain:
            continue
        site = sites[system.site]
        for atom, *shift in zip(
            site.names, amides.ppm[system.amide], amides.error[system.amide], strict=True
        ):
            shifts[site.residue, atom] = Shift(shift[0], shift[1], system.probability)
        for role, view in _carbons(placement, system):
            if site.residue + role.step >= 0:
                views.setdefault((site.residue + role.step, role.atom), []).append(view)
    for (residue, atom), both in views.items():
        best = max(both, key=lambda view: (round(view.probability, 1), -view.error))
        agreeing = [view for view in both if abs(view.ppm - best.ppm) < SAME_CARBON[atom]]
        ppm, error, probability = np.transpose(agreeing)
        if probability.max() >= WORTH_NAMING:
            mean = np.average(ppm, weights=error**-2)
            shifts[residue, atom] = Shift(mean, (error**-2).sum() ** -0.5, probability.max())
    return dict(sorted(shifts.items(), key=lambda one: (one[0][0], ATOMS.index(one[0][1]))))


def _carbons(placement: Placement, system: System) -> Iterator[tuple[Role, Shift]]:
    _, roles, ppm, error, _ = placement.evidence.resonances
    here = placement.resonances[[system.site]].toarray()[0]
    for number, (role, chosen) in enumerate(zip(ROLES, system.resonances, strict=False)):
        if np.isfinite(ppm[chosen]):
            same = (roles == number) & (np.abs(ppm - ppm[chosen]) < SAME_CARBON[role.atom])
            yield role, Shift(ppm[chosen], error[chosen], system.likelihood(here[same].sum()))


def claims_of(placement: Placement, systems: list[System]) -> list[Claim]:
    """One to one: a peak has one claim at most, and so has a role in a spectrum."""
    evidence, share = placement.evidence, placement.options
    owner, sighting, peak = evidence.owner, evidence.options.sighting, evidence.peak
    label = peak * (ITSELF + 1) + evidence.resonances.role[owner]
    shape = len(evidence.resonances.role), label.max() + 1
    labelled = placement.resonances @ csr_array((share, (owner, label)), shape)
    system_of: dict[int, list[int]] = {}
    for number, system in enumerate(systems):
        for resonance in system.resonances.tolist():
            system_of.setdefault(resonance, []).append(number)

    bids = []
    for option in np.flatnonzero(share >= WORTH_NAMING).tolist():
        for number in system_of.get(owner[option], ()):
            system, probability = systems[number], 0.0
            if system.site != UNPLACED:
                probability = system.likelihood(labelled[system.site, label[option]])
            bids.append((-probability, -share[option], option, number))
    claims = []
    taken: set[object] = set()
    for probability, _, option, number in sorted(bids):
        slots = {peak[option], (number, evidence.options.expectation[option])}
        if taken.isdisjoint(slots):
            taken |= slots
            role = evidence.resonances.role[owner[option]]
            claims.append(Claim(number, role, sighting[option], -probability))
    return claims
