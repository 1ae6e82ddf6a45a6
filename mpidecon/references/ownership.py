"""Which reference peak each pick belongs to."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.periodic import turns, wrapped
from mpidecon.kernels.noise import SD_PER_MEDIAN
from mpidecon.references.aliasing import pairs_around
from mpidecon.references.reference import Reference

NOBODY = -1
REACH = 0.8  # of the reference's width
LEAST_SCATTER = 0.06  # likewise
RIVALRY = 6.0  # a rival whose chi-square is within this of the best could be the owner
FEWEST_FOR_OFFSET = 8


class Ownership(NamedTuple):
    """Owners are rows of the reference."""

    owner: np.ndarray
    rivals: dict[int, list[int]]  # by pick: the others that could own it
    offset: np.ndarray  # in points: from the reference to the picks
    scatter: np.ndarray  # in points: the sd about that offset
    turns: np.ndarray  # [pick, axis of the spectrum]: the periods from the pick to its owner


def find_owners(reference: Reference, position: np.ndarray, error: np.ndarray) -> Ownership:
    """`position` and its `error` (NaN if unknown) are per axis of the spectrum."""
    seen, error = position[:, reference.axes], np.nan_to_num(error[:, reference.axes])
    offset, scatter = np.zeros(2), 3 * LEAST_SCATTER * reference.width
    reach, period = REACH * reference.width, reference.plane.period
    owner, _ = nearest(seen, reference.position, reach, scatter + 0 * error, period)
    owned = owner != NOBODY
    if len(np.unique(owner[owned])) >= FEWEST_FOR_OFFSET:
        misses = wrapped(seen[owned] - reference.position[owner[owned]], period)
        offset = np.median(misses, axis=0)
        scatter = SD_PER_MEDIAN * np.median(np.abs(misses - offset), axis=0)
        scatter = scatter.clip(LEAST_SCATTER * reference.width)
    known = reference.position + offset
    owner, rivals = nearest(seen, known, reach, np.hypot(scatter, error), period)
    aliased = np.zeros(position.shape, int)
    aliased[:, reference.axes] = turns(known[owner] - seen, period) * (owner != NOBODY)[:, None]
    return Ownership(owner, rivals, offset, scatter, aliased)


def nearest(
    seen: np.ndarray, known: np.ndarray, reach: np.ndarray, sd: np.ndarray, period: np.ndarray
) -> tuple[np.ndarray, dict[int, list[int]]]:
    """For each seen position, the known one of least chi-square within reach, and its rivals."""
    picks, owners = pairs_around(seen, known, reach, period)
    chi_squared = ((wrapped(seen[picks] - known[owners], period) / sd[picks]) ** 2).sum(axis=1)
    owner, least = np.full(len(seen), NOBODY), np.zeros(len(seen))
    order = np.lexsort((chi_squared, picks))
    picks, owners, chi_squared = picks[order], owners[order], chi_squared[order]
    best = np.diff(picks, prepend=-1) > 0
    owner[picks[best]], least[picks[best]] = owners[best], chi_squared[best]
    # A pick that is far from its owner shows that the scatter does not hold for it.
    close = ~best & (chi_squared - least[picks] < RIVALRY * np.maximum(1, least[picks] / 3))
    rivals: dict[int, list[int]] = {}
    for pick, rival in zip(picks[close].tolist(), owners[close].tolist(), strict=True):
        rivals.setdefault(pick, []).append(rival)
    return owner, rivals
