"""The places that a spin system may take, and the shifts that each expects.

Besides the protein's residues there are side chains, and copies of a peptide of unknown sequence.
That takes minor forms, impurities and whatever the given sequence cannot explain.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from mpidecon.chemistry.residues import Residue
from mpidecon.chemistry.statistics import ATOMS, STATES, Distribution, distribution_of

FEATURES = len(ATOMS) + 1  # the last is an amide's strength
PROTEIN, UNLISTED, SIDE_CHAIN, UNKNOWN, NO_AMIDE = range(5)  # kinds of site
FILLED = (0.93, 0.5, 0.7, 0.04, 0.0)  # at first, the share of each kind that shows an amide
BLIND = 0.7  # likewise of the unknown peptide, where it stands for the protein
PERSISTENCE = 0.45  # the correlation of that between neighbours
STRENGTH = {UNKNOWN: (-1.2, 1.3), SIDE_CHAIN: (-0.4, 0.6)}  # mean and scale
USUAL_STRENGTH = 0.0, 0.6
PEPTIDE = 6  # residues
# Known shifts have moved by these factors times so many ppm. Which, is learned like the states.
MOVES, MOVED = (1.0, 3.0, 9.0, 27.0), np.array([0.008, 0.055, 0.04, 0.05, 0.06])
FIRST_SHARES = np.array([0.3, 0.27, 0.38, 0.05, 0.1, 0.35, 0.45, 0.1])  # of STATES, then MOVES
# For each side chain, its N, its protons' names, and the means and scales of their H and N.
NH_GROUPS = {
    "ASN": ("ND2", {"HD21": (7.55, 0.3), "HD22": (6.88, 0.28)}, (112.7, 1.6)),
    "GLN": ("NE2", {"HE21": (7.5, 0.3), "HE22": (6.82, 0.22)}, (112.0, 1.3)),
    "TRP": ("NE1", {"HE1": (10.1, 0.4)}, (129.3, 1.6)),
    "ARG": ("NE", {"HE": (7.35, 0.4)}, (84.6, 1.4)),
}
# What an NH2 shows in place of the C, CA and CB before it.
STAND_INS = {
    "ASN": ((176.8, 38.7, 53.5), (1.3, 1.6, 1.8)),
    "GLN": ((180.0, 33.8, 29.2), (1.0, 1.1, 1.8)),
}

KnownShifts = Sequence[Mapping[str, float]]
"""By residue of the sequence, and atom."""


class Site(NamedTuple):
    kind: int
    expected: Distribution  # of the FEATURES
    residue: int = -1  # in the sequence, if its peaks are to be labelled
    names: tuple[str, str] = ("H", "N")
    copies: float = 1.0
    after: str = ""  # the type of residue whose carbons its amide sees as the previous ones


@dataclass(frozen=True, eq=False)
class Prior:
    """Site k + 1 is residue k. A site without an amide begins each chain."""

    sites: Sequence[Site]
    residues: int
    offset: np.ndarray  # the ppm by which the sample's shifts exceed the expected ones
    shares: np.ndarray  # of the STATES, and then of the MOVES
    filled: np.ndarray  # by kind

    @classmethod
    def of(cls, sequence: Sequence[Residue], known: KnownShifts) -> Self:
        types = ["", *(residue.type for residue in sequence), ""]
        anything, has_shifts = distribution_of(""), any(known)
        sites = [_site(NO_AMIDE, anything)]
        for at, atoms in enumerate(known):
            expected = distribution_of(types[at + 1], types[at], types[at + 2])
            shifts = np.array([atoms.get(atom, np.nan) for atom in ATOMS])
            # The first residue's amine exchanges too fast, unless the sequence lacks a tag.
            kind = UNLISTED if ("N" not in atoms if has_shifts else at == 0) else PROTEIN
            kind = NO_AMIDE if types[at + 1] == "PRO" else kind
            sites.append(_site(kind, _moved(shifts, expected), residue=at, after=types[at]))
        copies = len(sequence) / PEPTIDE
        sites += [_site(k, anything, copies=copies) for k in [NO_AMIDE, *[UNKNOWN] * PEPTIDE]]
        sites += _side_chains(types[1:-1], known)
        return cls(sites, len(sequence), np.zeros(FEATURES), FIRST_SHARES, np.array(FILLED))

    @property
    def unknown(self) -> int:
        """A site that may be any residue."""
        return self.residues + 2

    def present(self, site: int) -> tuple[float, float]:
        """The probability that a site shows an amide, after one that does and one that does not."""
        if site == len(self.sites):
            return 0.0, 0.0
        filled = self.filled[self.sites[site].kind]
        persistence = PERSISTENCE * (filled > 0) * (self.sites[site - 1].kind != NO_AMIDE)
        return filled + persistence * (1 - filled), filled * (1 - persistence)

    def mimics(self, site: int) -> list[int]:
        """The side chains that show the same carbons as this residue's amide: an NH2 before it."""
        own = self.sites[site]
        if own.kind == SIDE_CHAIN or own.after not in STAND_INS:
            return []
        return [
            at
            for at, other in enumerate(self.sites)
            if (other.kind, other.after) == (SIDE_CHAIN, own.after)
            and other.residue in (-1, own.residue - 1)
        ]

    def components(self, site: int, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each component's weight, and its density as [component, row, feature].

        Where a value is NaN, the density is NaN if the residue has that atom, and else 1.
        """
        state, weight, mean, scale = self.sites[site].expected
        spread = 1 + ((values - (mean + self.offset)[:, None]) / scale[:, None]) ** 2 / 5
        density = 0.3796 / (scale[:, None] * spread * spread * spread)
        density = np.where(np.isnan(mean)[:, None], np.isnan(values), density)
        weight = weight * self.shares[state]
        return weight / weight.sum(), density

    def blinded(self) -> Self:
        """With the unknown peptide in place of the protein."""
        filled = np.where(np.arange(len(FILLED)) == UNKNOWN, BLIND, self.filled)
        return replace(self, sites=self.sites[self.unknown - 1 :], residues=-1, filled=filled)


def _site(kind: int, expected: Distribution, **others: Any) -> Site:
    mean, scale = (
        np.column_stack([part, np.full(len(part), strength)])
        for part, strength in zip(expected[2:], STRENGTH.get(kind, USUAL_STRENGTH), strict=True)
    )
    return Site(kind, expected._replace(mean=mean, scale=scale), **others)


def _moved(known: np.ndarray, expected: Distribution) -> Distribution:
    """Around the known shifts. The other atoms have the mean and spread of the whole mixture."""
    if np.isnan(known).all():
        return expected
    exists, centres = np.isfinite(expected.mean).any(axis=0), np.nan_to_num(expected.mean)
    weight = expected.weight[:, None] * np.isfinite(expected.mean) + 1e-30
    mean = np.average(centres, 0, weight)
    scale = np.average(np.nan_to_num(expected.scale) ** 2 + (centres - mean) ** 2, 0, weight) ** 0.5
    mean = np.where(np.isnan(known), np.where(exists, mean, np.nan), known)
    return Distribution(
        len(STATES) + np.arange(len(MOVES)),
        np.ones(len(MOVES)),
        np.tile(mean, (len(MOVES), 1)),
        np.where(np.isnan(known), scale, np.outer(MOVES, MOVED)),
    )


def _side_chains(types: Sequence[str], known: KnownShifts) -> list[Site]:
    def either(*parts: tuple[Sequence[float], Sequence[float]]) -> Distribution:
        mean, scale = map(np.array, zip(*parts, strict=True))
        return Distribution(np.zeros(len(parts), int), np.ones(len(parts)), mean, scale)

    sites, nothing = [], (np.nan,) * 3
    for name, (nitrogen, protons, (n_mean, n_scale)) in NH_GROUPS.items():
        # Most pulse programs can suppress NH2 groups.
        shown = ((nothing, nothing), STAND_INS.get(name, (nothing, nothing)))
        carbons = either(
            *(((*nothing[:2], *mean), (*nothing[:2], *scale)) for mean, scale in shown)
        )
        residues = [at for at, other in enumerate(types) if other == name]
        for proton, (h_mean, h_scale) in protons.items():
            amide = either(((h_mean, n_mean, *nothing), (h_scale, n_scale, *nothing)))
            listed = [at for at in residues if {proton, nitrogen} <= known[at].keys()]
            for at in listed:
                shifts = np.array([known[at][proton], known[at][nitrogen], *nothing])
                site = _site(SIDE_CHAIN, _moved(shifts, amide), residue=at, after=name)
                sites += [_site(NO_AMIDE, carbons), site._replace(names=(proton, nitrogen))]
            if copies := len(residues) - len(listed):
                sites += [_site(NO_AMIDE, carbons, copies=copies)]
                sites += [_site(SIDE_CHAIN, amide, copies=copies, after=name)]
    return sites
