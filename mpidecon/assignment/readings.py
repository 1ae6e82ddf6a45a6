"""The likeliest ways to read each amide's strips, and which of them can follow each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mpidecon.assignment.observed import CARBONS, student
from mpidecon.assignment.resonances import ITSELF, Evidence
from mpidecon.assignment.sites import FEATURES, Prior

OWN, PREVIOUS = range(2)  # the sides of an amide
CARBON_FEATURES = slice(2, 5)
MOST_READINGS = 24  # per amide and residue
UNLIKELY = 7.0  # ln of the odds against the best reading
IMPROBABLE = 1e-3  # whatever the sequence
CONTEST = 0.1  # of the best rival's claim to a peak
WEAKEST_LINK = 0.03  # per ppm; unrelated shifts of one type of residue have about 0.2


class Readings(NamedTuple):
    """A choice of C, CA and CB for an amide's own residue, or for the one before it."""

    amide: np.ndarray
    resonances: np.ndarray  # [reading, carbon]
    values: np.ndarray  # [reading, feature]; NaN where nothing was seen
    unseen: np.ndarray  # likewise: the probability of that, if the residue has the atom
    typical: np.ndarray  # its density, for a residue of unknown type
    regret: np.ndarray  # ln of the odds against it, among those of its amide

    @property
    def pattern(self) -> np.ndarray:
        """A bit for each carbon that has a value."""
        return np.asarray(np.isfinite(self.values[:, CARBON_FEATURES]) @ [1, 2, 4])


class Links(NamedTuple):
    """An own and a previous reading that may be of one residue, since their shifts agree."""

    own: np.ndarray
    previous: np.ndarray
    shared: np.ndarray  # [link, carbon]
    density: np.ndarray  # of the differences


class Constraint(NamedTuple):
    """A spin system must be at a site, or must not."""

    site: int
    is_pin: bool
    readings: Sequence[np.ndarray]  # per side: which are the system's
    barred: Sequence[np.ndarray]  # likewise: from other sites by a pin, or else from this one


@dataclass(frozen=True, eq=False)
class Choices:
    own: Readings
    previous: Readings
    links: Links
    amides: np.ndarray  # the resonance of each
    constraints: Sequence[Constraint] = ()

    @classmethod
    def of(cls, evidence: Evidence, prior: Prior) -> Self:
        merit, _ = evidence.weighed(_contested(evidence))
        own, previous = (_readings(evidence, prior, merit, side) for side in (OWN, PREVIOUS))
        amides = np.flatnonzero(evidence.resonances.role == ITSELF)
        return cls(own, previous, _links(evidence, own, previous), amides)

    def narrowed(self, evidence: Evidence, own: np.ndarray, previous: np.ndarray) -> Self:
        """To those that are not too improbable, given each reading's probability."""
        ours, theirs = (
            Readings._make(column[probability > IMPROBABLE] for column in readings)._replace(
                regret=-np.log(probability[probability > IMPROBABLE].clip(max=1))
            )
            for readings, probability in ((self.own, own), (self.previous, previous))
        )
        return type(self)(ours, theirs, _links(evidence, ours, theirs), self.amides)

    def is_pinned(self, site: int) -> bool:
        return any(one.is_pin and one.site == site for one in self.constraints)

    def allowed(self, site: int, side: int) -> np.ndarray:
        """Which readings of one side the amide at a site may have."""
        allowed = np.ones(len((self.own, self.previous)[side].amide), bool)
        for one in self.constraints:
            if one.is_pin and one.site == site:
                return one.readings[side]
            if one.is_pin or one.site == site:
                allowed &= ~one.barred[side]
        return allowed


def density_at(prior: Prior, site: int, values: np.ndarray, unseen: np.ndarray) -> np.ndarray:
    """[component, row], with each component's weight."""
    weight, density = prior.components(site, values)
    return np.asarray(weight[:, None] * np.where(np.isnan(density), unseen, density).prod(axis=2))


def _contested(evidence: Evidence) -> np.ndarray:
    """A discount on each option, by the best claim of another amide or role to its peak."""
    amide, role, *_ = evidence.resonances
    sighting, weight = evidence.options.sighting, evidence.options.weight
    claimant = (amide * (ITSELF + 1) + role)[evidence.owner]
    best, leader = np.zeros(len(evidence.seen.peak)), np.zeros(len(evidence.seen.peak), int)
    np.maximum.at(best, sighting, weight)
    leader[sighting[weight == best[sighting]]] = claimant[weight == best[sighting]]
    leads, second = claimant == leader[sighting], np.zeros_like(best)
    np.maximum.at(second, sighting[~leads], weight[~leads])
    return np.asarray(1 / (1 + CONTEST * np.where(leads, second[sighting], best[sighting])))


def _readings(evidence: Evidence, prior: Prior, merit: np.ndarray, side: int) -> Readings:
    resonances, amides = evidence.resonances, evidence.amides
    keys = resonances.amide * (ITSELF + 1) + resonances.role
    groups = np.split(np.arange(len(keys)), np.flatnonzero(np.diff(keys)) + 1)
    firsts = range(side * len(CARBONS), len(groups), ITSELF + 1)
    grids = [np.meshgrid(*groups[first : first + len(CARBONS)]) for first in firsts]
    chosen = np.concatenate([np.reshape(grid, (len(CARBONS), -1)).T for grid in grids])
    amide = resonances.amide[chosen[:, 0]]

    values, unseen = np.full((len(chosen), FEATURES), np.nan), np.ones((len(chosen), FEATURES))
    values[:, CARBON_FEATURES] = resonances.ppm[chosen]
    has_value = np.isfinite(resonances.ppm)
    unseen[:, CARBON_FEATURES] = np.exp(np.where(has_value, 0, merit))[chosen]
    merit = np.where(has_value, merit, 0)[chosen].sum(axis=1)
    typical = _typical(prior, values, unseen)
    merit += np.log(typical + 1e-300)

    order = np.lexsort((-merit, amide))
    first = np.searchsorted(amide, amide)
    regret = merit[order[first]] - merit[order]
    likely = (regret < UNLIKELY) & (np.arange(len(order)) - first < MOST_READINGS)
    rows = order[likely]
    amide, values, unseen = amide[rows], values[rows], unseen[rows]
    if side == OWN:
        values[:, :2], values[:, -1] = amides.ppm[amide], amides.strength[amide]
    typical = _typical(prior, values, unseen)
    return Readings(amide, chosen[rows], values, unseen, typical, regret[likely])


def _typical(prior: Prior, values: np.ndarray, unseen: np.ndarray) -> np.ndarray:
    parts = np.array_split(np.arange(len(values)), 1 + len(values) // 2000)
    return np.concatenate(
        [density_at(prior, prior.unknown, values[part], unseen[part]).sum(axis=0) for part in parts]
    )


def _links(evidence: Evidence, own: Readings, previous: Readings) -> Links:
    _, _, ppm, error, _ = evidence.resonances
    parts = []
    for rows in np.array_split(np.arange(len(own.amide)), 1 + len(own.amide) // 200):
        one, other = own.resonances[rows, None], previous.resonances
        density = student(ppm[one] - ppm[other], np.hypot(error[one], error[other]))
        shared = np.isfinite(density)
        product = np.where(shared, density, 1).prod(axis=2)
        regret = own.regret[rows, None] + previous.regret
        likely = shared.any(axis=2) & (own.amide[rows, None] != previous.amide)
        likely &= product > WEAKEST_LINK ** shared.sum(axis=2) * np.exp(regret - 3)
        first, second = np.nonzero(likely)
        parts.append((rows[first], second, shared[likely], product[likely]))
    return Links._make(map(np.concatenate, zip(*parts, strict=True)))
