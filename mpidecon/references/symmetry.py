"""Linking the reciprocal cross peaks of a NOESY.

A peak's acceptor is the reference peak on the reference axes; its donor shows on the other axes.
The reciprocal peak has the two exchanged. Positions here have their acceptors at the true shifts,
and their donors as observed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.periodic import turns, wrapped
from mpidecon.references.aliasing import pairs_around
from mpidecon.references.ownership import NOBODY, Ownership, nearest
from mpidecon.references.reference import Reference

# In FWHM:
REACH = 0.6
DIAGONAL = 0.35
LEAST_ERROR = 0.015
UNFITTED_ERROR = 0.12
HEIGHT_SCATTER = 0.35  # of the logarithm of the ratio of two reciprocal heights
UNLINKED = 24.0  # the cost above which two peaks are better left apart
RIVALRY = 4.0


class Mirror(NamedTuple):
    """Converts between donor axes and the reference axes that they mirror."""

    donor_axes: list[int]
    acceptor_axes: list[int]
    scale: np.ndarray  # acceptor points per donor point
    origin: np.ndarray  # the acceptor point at donor point 0
    period: np.ndarray  # of the donor axes, in acceptor points

    def to_acceptor(self, donor: np.ndarray) -> np.ndarray:
        return self.origin + self.scale * donor

    def to_donor(self, acceptor: np.ndarray) -> np.ndarray:
        return (acceptor - self.origin) / self.scale

    def donors_of(self, position: np.ndarray) -> np.ndarray:
        """Each peak's donor shifts, in the points of the acceptor axes."""
        return self.to_acceptor(position[:, self.donor_axes])

    def width(self, fwhm: np.ndarray) -> np.ndarray:
        """The broader line of each mirrored pair of axes, in acceptor points."""
        return np.maximum(fwhm[self.acceptor_axes], fwhm[self.donor_axes] * np.abs(self.scale))


class Links(NamedTuple):
    diagonal: np.ndarray
    reciprocal: np.ndarray  # a row of the picks, or NOBODY
    donors: list[list[int]]  # per pick: the reference peaks that could be its donor, best first
    turns: np.ndarray  # [pick, axis of the spectrum]: the periods from the pick to its best donor


def mirror_of(
    reference: Reference,
    axes: Sequence[Axis],
    fwhm: np.ndarray,
    position: np.ndarray,
    size: np.ndarray,
) -> Mirror:
    """The strongest peaks lie on the diagonal, and show how far the axes' referencing differs."""
    donor_axes, acceptor_axes = (list(side) for side in zip(*reference.mirrors, strict=True))
    scale = np.array([axes[d].step_ppm / axes[a].step_ppm for d, a in reference.mirrors])
    origin = np.array([axes[a].point(axes[d].first_ppm) for d, a in reference.mirrors])
    period = np.abs(scale) * reference.folding.period[donor_axes]
    mirror = Mirror(donor_axes, acceptor_axes, scale, origin, period)
    strongest = position[np.argsort(-size, kind="stable")[: len(reference.position)]]
    gaps = wrapped(strongest[:, acceptor_axes] - mirror.donors_of(strongest), period)
    gaps = gaps[(np.abs(gaps) < 2 * mirror.width(fwhm)).all(axis=1)]
    if len(gaps) >= max(3, len(strongest) / 3):
        return mirror._replace(origin=origin + np.median(gaps, axis=0))
    return mirror


def link_peaks(
    reference: Reference,
    mirror: Mirror,
    fwhm: np.ndarray,
    position: np.ndarray,
    error: np.ndarray,
    size: np.ndarray,
    ownership: Ownership,
) -> Links:
    width = mirror.width(fwhm)
    error = np.hypot(np.where(np.isnan(error), UNFITTED_ERROR * fwhm, error), LEAST_ERROR * fwhm)
    donor, acceptor = mirror.donors_of(position), position[:, mirror.acceptor_axes]
    donor_error, acceptor_error = (
        error[:, mirror.donor_axes] * np.abs(mirror.scale),
        error[:, mirror.acceptor_axes],
    )
    diagonal = np.linalg.norm(wrapped(donor - acceptor, mirror.period) / width, axis=1) < DIAGONAL

    forward, backward = np.hstack([donor, acceptor]), np.hstack([acceptor, donor])
    period = np.tile(mirror.period, 2)
    one, other = pairs_around(forward, backward, REACH * np.tile(width, 2), period)
    eligible = ~diagonal & (ownership.owner != NOBODY)
    kept = (one < other) & eligible[one] & eligible[other]
    one, other = one[kept], other[kept]
    sd = np.hypot(
        np.hstack([donor_error, acceptor_error])[one],
        np.hstack([acceptor_error, donor_error])[other],
    )
    misses = np.column_stack(
        [
            wrapped(forward[one] - backward[other], period) / sd,
            np.log(size[one] / size[other]) / HEIGHT_SCATTER,
        ]
    )
    # Student's t, because a blended peak lies much further off than its error bar says.
    cost = 4 * np.log1p(misses**2 / 3).sum(axis=1) + np.log(
        sd / sd.min(axis=0, initial=np.inf)
    ).sum(axis=1)
    reciprocal, alternatives = _match(
        len(position), one, other, cost, UNLINKED * (1 + len(width)) / 2
    )

    columns = [reference.axes.index(axis) for axis in mirror.acceptor_axes]
    known = (reference.position + ownership.offset)[:, columns]
    by_shift, rivals = nearest(
        donor,
        known,
        REACH * width,
        np.hypot(ownership.scatter[columns], donor_error),
        mirror.period,
    )
    donors = []
    for pick in range(len(position)):
        if diagonal[pick] or reciprocal[pick] != NOBODY:
            partners = [pick] if diagonal[pick] else [reciprocal[pick], *alternatives.get(pick, ())]
            options = [
                o for p in partners for o in (ownership.owner[p], *ownership.rivals.get(p, ()))
            ]
        else:
            options = [by_shift[pick], *rivals.get(pick, ())]
        donors.append([int(option) for option in dict.fromkeys(options) if option != NOBODY])
    best = np.array([options[0] if options else NOBODY for options in donors], int)
    gaps = (known[best] - donor) * np.sign(mirror.scale) * (best != NOBODY)[:, None]
    aliased = np.zeros(position.shape, int)
    aliased[:, mirror.donor_axes] = turns(gaps, mirror.period)
    return Links(diagonal, reciprocal, donors, aliased)


def _match(
    count: int, one: np.ndarray, other: np.ndarray, cost: np.ndarray, most: float
) -> tuple[np.ndarray, dict[int, list[int]]]:
    """Pair peaks, cheapest first. Also gives each peak the partners that were nearly as good."""
    partner, paid = np.full(count, NOBODY), np.full(count, np.inf)
    links = sorted(zip(cost.tolist(), one.tolist(), other.tolist(), strict=True))
    for price, first, second in links:
        if price < most and partner[first] == partner[second] == NOBODY:
            partner[[first, second]], paid[[first, second]] = (second, first), price
    alternatives: dict[int, list[int]] = {}
    for price, first, second in links:
        for pick, rival in ((first, second), (second, first)):
            # A rival that has a far better partner of its own is no alternative.
            if (
                partner[pick] not in (NOBODY, rival)
                and price < min(paid[pick], paid[rival]) + RIVALRY
            ):
                alternatives.setdefault(pick, []).append(rival)
    return partner, alternatives
