"""What the sample tells about itself: its referencing, its structure, and how much of it shows."""

from dataclasses import replace

import numpy as np

from mpidecon.assignment.observed import C
from mpidecon.assignment.placement import Placement
from mpidecon.assignment.readings import density_at
from mpidecon.assignment.resonances import Evidence
from mpidecon.assignment.sites import FEATURES, FILLED, MOVES, NO_AMIDE, Prior
from mpidecon.chemistry.statistics import ATOMS

# For the atoms that share a referencing: the largest offset, and the usual one, in ppm.
OFFSETS = {("H",): (1.0, 0.15), ("N",): (6.0, 1.0), ("C",): (4.0, 1.0), ("CA", "CB"): (4.0, 1.0)}
STEPS = 81
BLUR = 0.25  # of the usual offset
FIRST_BELIEF = 3.0  # the residues that the first shares are worth
REFINEMENTS = 5


def roughly_referenced(prior: Prior, evidence: Evidence) -> Prior:
    """With the offsets at which the shifts are likeliest, whichever residues they are of."""
    expected = [site.expected for site in prior.sites[1 : 1 + prior.residues]]
    weight = np.concatenate(
        [w / w.sum() for e in expected for w in [e.weight * prior.shares[e.state]]]
    )
    mean, scale = (np.concatenate([one[part] for one in expected]) for part in (2, 3))
    seen = evidence.seen.select(evidence.seen.listed & ~evidence.seen.turns.any(axis=1))
    amides, carbon = np.unique(seen.ppm[:, :C], axis=0), seen.ppm[:, C]
    observed = [*amides.T, carbon[carbon > 100], carbon[carbon < 100]]
    offset = np.zeros(FEATURES)
    for (atoms, (largest, usual)), ppm in zip(OFFSETS.items(), observed, strict=True):
        if not len(ppm):
            continue
        columns, tried = [*map(ATOMS.index, atoms)], np.linspace(-largest, largest, STEPS)
        grid = np.linspace(ppm.min() - largest, ppm.max() + largest, 1000)
        width = np.hypot(scale[:, columns], BLUR * usual)
        bells = (1 + ((grid[:, None, None] - mean[:, columns]) / width) ** 2 / 5) ** -3 / width
        density = np.nansum(bells, axis=2) @ weight
        logs = np.log(density + 0.02 * density.max())
        merit = np.interp(ppm - tried[:, None], grid, logs).mean(axis=1) * prior.residues
        offset[columns] = tried[(merit - np.log1p((tried / usual) ** 2)).argmax()]
    return prior.with_offset(offset)


def learned(placement: Placement) -> Prior:
    """Steps of expectation-maximisation. Deuteration shows as offsets of CA and CB."""
    prior = replace(placement.prior, filled=_filled(placement))
    placed = []
    for table, readings in (
        (placement.own, placement.choices.own),
        (placement.previous, placement.choices.previous),
    ):
        table = table.tocsr()
        for site in range(1, 1 + prior.residues):
            share = table[[site]].toarray()[0]
            if len(rows := np.flatnonzero(share > 0.02)):
                placed.append((site, share[rows], readings.values[rows], readings.unseen[rows]))
    first = prior.shares
    for _ in range(REFINEMENTS):
        moment, counts = np.zeros(FEATURES), FIRST_BELIEF * first
        precision = np.array(
            [*(usual**-2 for atoms, (_, usual) in OFFSETS.items() for _ in atoms), np.inf]
        )
        for site, share, values, unseen in placed:
            state, _, mean, scale = prior.sites[site].expected
            density = density_at(prior, site, values, unseen)
            weight = share * density / (density.sum(axis=0) + 1e-300)
            np.add.at(counts, state, weight.sum(axis=1))
            gaps = values - (mean + prior.offset)[:, None]
            pulls = weight[..., None] * 6 / (5 * scale[:, None] ** 2 + gaps**2)
            moment += np.nansum(pulls * gaps, axis=(0, 1))
            precision += np.nansum(pulls, axis=(0, 1))
        shares = [part / part.sum() for part in np.split(counts, [-len(MOVES)])]
        offset = prior.offset + moment / precision
        prior = replace(prior, offset=offset, shares=np.concatenate(shares))
    return prior


def _filled(placement: Placement) -> np.ndarray:
    sites = placement.prior.sites
    kind, copies = np.array([site.kind for site in sites]), [site.copies for site in sites]
    shown = np.bincount(kind, placement.own.sum(axis=1), NO_AMIDE + 1)
    room = np.bincount(kind, copies, NO_AMIDE + 1)
    return np.asarray((shown + FIRST_BELIEF * np.array(FILLED)) / (room + FIRST_BELIEF))
