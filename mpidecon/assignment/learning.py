"""What the sample tells about itself: its referencing, its structure, and how much of it shows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.assignment.observed import C, H, N
from mpidecon.assignment.placement import Placement
from mpidecon.assignment.resonances import Evidence
from mpidecon.assignment.sites import FILLED, FIRST_SHARES, NO_AMIDE, UNKNOWN, Prior
from mpidecon.chemistry.statistics import ATOMS, STATES

# By which a sample's H, N, C, CA and CB may differ from the expected ones, in ppm:
LARGEST_OFFSET = np.array([0.8, 5.0, 4.0, 4.0, 4.0])
USUAL_OFFSET = np.array([0.15, 1.0, 1.0, 1.0, 1.0])
STEPS = 60  # to the largest
FARTHEST = 50  # usual offsets from the median, so that a stray peak does not stretch the grid
UNEXPLAINED = 0.02  # of the greatest density
FIRST_BELIEF = 3.0  # the residues that the first shares are worth
NOTABLE = 0.05  # a reading's share of a site
REFINEMENTS = 15
SETTLED_OFFSET, SETTLED_SHARE = 0.05, 0.04  # the former of the usual one


def roughly_referenced(prior: Prior, evidence: Evidence) -> Prior:
    """With the offsets at which the shifts are likeliest, whichever residues they are of."""
    sites = [site for site in prior.sites if site.kind not in (UNKNOWN, NO_AMIDE)]
    state, weight, mean, scale = map(np.concatenate, zip(*(s.expected for s in sites), strict=True))
    site = np.arange(len(sites)).repeat([len(one.expected.state) for one in sites])
    weight = weight * prior.shares[state]
    weight *= (np.array([one.copies for one in sites]) / np.bincount(site, weight))[site]
    tried, step = np.arange(-STEPS, STEPS + 1), LARGEST_OFFSET / STEPS
    unusual = np.log1p((tried * (step / USUAL_OFFSET)[:, None]) ** 2)

    def on_grid(ppm: np.ndarray, atom: int) -> tuple[np.ndarray, np.ndarray]:
        """[component, point] densities, and [offset, shift] points."""
        ppm = ppm.clip(*np.median(ppm) + FARTHEST * USUAL_OFFSET[atom] * np.array([-1, 1]))
        points = np.rint(ppm / step[atom]).astype(int) - tried[:, None]
        grid = step[atom] * np.arange(points.min(), points.max() + 1)
        width = np.hypot(scale[:, [atom]], step[atom])
        bells = (1 + ((grid - mean[:, [atom]]) / width) ** 2 / 5) ** -3 / width
        return np.nan_to_num(bells), points - points.min()

    def logs(density: np.ndarray) -> np.ndarray:
        return np.log(density + UNEXPLAINED * density.max() + 1e-300)

    (protons, across), (nitrogens, up) = map(on_grid, evidence.amides.ppm.T, (H, N))
    plane = logs(protons.T @ (weight[:, None] * nitrogens))
    merit = (
        np.array([plane[row, up].sum(axis=1) for row in across]) - unusual[H, :, None] - unusual[N]
    )
    steps = np.zeros(len(ATOMS))
    steps[[H, N]] = tried[[*np.unravel_index(merit.argmax(), merit.shape)]]
    carbon = evidence.seen.ppm[evidence.seen.listed & ~evidence.seen.turns.any(axis=1), C]
    for names, ppm in ((["C"], carbon[carbon > 100]), (["CA", "CB"], carbon[carbon < 100])):
        if len(ppm):
            atoms = [*map(ATOMS.index, names)]
            bells, points = zip(*(on_grid(ppm, atom) for atom in atoms), strict=True)
            likelihood = logs(weight @ sum(bells))[points[0]].mean(axis=1) * prior.residues
            steps[atoms] = tried[(likelihood - unusual[C]).argmax()]
    return replace(prior, offset=np.append(steps * step, 0))


def is_settled(before: Prior, after: Prior) -> bool:
    offsets = np.abs(after.offset - before.offset)[:-1] / USUAL_OFFSET
    shares = np.abs([*(after.shares - before.shares), *(after.filled - before.filled)[:1]])
    return bool(offsets.max() < SETTLED_OFFSET and shares.max() < SETTLED_SHARE)


def learned(placement: Placement) -> Prior:
    """By expectation-maximisation. Deuteration shows as offsets of CA and CB."""
    prior = replace(placement.prior, filled=_filled(placement))
    if not (parts := [*_placed_terms(placement)]):
        return prior
    terms = Terms._make(map(np.concatenate, zip(*parts, strict=True)))
    offset, shares = _maximised(terms, prior.offset, prior.shares)
    return replace(prior, offset=offset, shares=shares)


class Terms(NamedTuple):
    """A row for each component of each placed reading's site."""

    first: np.ndarray  # whether it is its reading's first
    share: np.ndarray  # of the reading there
    state: np.ndarray
    weight: np.ndarray
    gap: np.ndarray  # [row, feature]: the shift less the expected one; NaN if there is none
    scale: np.ndarray


def _placed_terms(placement: Placement) -> Iterator[Terms]:
    choices, prior = placement.choices, placement.prior
    for table, readings in ((placement.own, choices.own), (placement.previous, choices.previous)):
        counts = (table.data > NOTABLE) & (table.row >= 1) & (table.row <= prior.residues)
        for site, row, share in zip(
            *(part[counts] for part in (*table.coords, table.data)), strict=True
        ):
            state, weight, mean, scale = prior.sites[site].expected
            first, shares = np.arange(len(state)) == 0, np.full(len(state), share)
            yield Terms(first, shares, state, weight, readings.values[row] - mean, scale)


def _maximised(
    terms: Terms, offset: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    reading, has_value = np.cumsum(terms.first) - 1, np.isfinite(terms.gap)
    gap, scale = np.where(has_value, terms.gap, 0), np.where(has_value, terms.scale, 1)
    belief = np.append(USUAL_OFFSET**-2, 1e9)
    for _ in range(REFINEMENTS):
        spread = np.where(has_value, 1 + ((gap - offset) / scale) ** 2 / 5, 1)
        weight = terms.weight * shares[terms.state]
        density = weight / np.bincount(reading, weight)[reading] / (scale * spread**3).prod(axis=1)
        total = np.bincount(reading, density)
        owned = terms.share * density / total[reading]
        pulls = owned[:, None] * has_value / (scale**2 * spread) * 1.2
        offset = (pulls * gap).sum(axis=0) / (pulls.sum(axis=0) + belief)
        counts = np.bincount(terms.state, owned, len(shares)) + FIRST_BELIEF * FIRST_SHARES
        shares = np.concatenate([part / part.sum() for part in np.split(counts, [len(STATES)])])
    return offset, shares


def _filled(placement: Placement) -> np.ndarray:
    kind, copies = zip(*((site.kind, site.copies) for site in placement.prior.sites), strict=True)
    shown, room = (np.bincount(kind, n, len(FILLED)) for n in (placement.own.sum(axis=1), copies))
    return np.asarray((shown + FIRST_BELIEF * np.array(FILLED)) / (room + FIRST_BELIEF))
