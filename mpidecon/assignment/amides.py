"""The places at which an amide may lie. There may be too many: the placement decides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.assignment.observed import AMIDE, Observed, pull, student
from mpidecon.assignment.sightings import Sightings
from mpidecon.kernels.clustering import pairs_between

APART = 3.5  # sd: a peak this far from every amide begins another
STEPS = 3
OWNED = 0.3  # an amide's share of a peak
RINGING = 0.1  # of the tallest peak of a strip


class Amides(NamedTuple):
    ppm: np.ndarray
    error: np.ndarray
    strength: np.ndarray  # ln of its heights over the typical ones; NaN without heights
    typical: np.ndarray  # per list: the level of an amide's tallest peak
    peaks: np.ndarray  # [list, amide]: how many it has, without ringing


def find_amides(lists: Sequence[Observed], seen: Sightings) -> Amides:
    seen = seen.select(seen.listed)
    ppm, sd = seen.ppm[:, AMIDE], seen.sd[:, AMIDE]
    # An experiment with one peak per amide comes first, as it tells overlapped ones apart.
    rank = np.array([len(one.roles) or 1.5 for one in lists])[seen.spectrum]
    seeds, free = [], np.ones(len(ppm), bool)
    for row in np.lexsort((seen.row, sd.prod(axis=1), rank)):
        if free[row]:
            seeds.append(row)
            free &= np.linalg.norm((ppm - ppm[row]) / np.hypot(sd, sd[row] / 2), axis=1) > APART

    amide, row = pairs_between(ppm[seeds], ppm, 3 * APART * np.median(sd, axis=0))
    centres, count = ppm[seeds], len(seeds)
    for _ in range(STEPS):
        gaps = ppm[row] - centres[amide]
        claim = student(gaps, sd[row]).prod(axis=1)
        share = claim / np.bincount(row, claim)[row]
        weight = share[:, None] * pull(gaps, sd[row])
        precision, moment = (
            np.column_stack([np.bincount(amide, along) for along in terms.T])
            for terms in (weight, weight * gaps)
        )
        centres = centres + moment / precision
    error = np.minimum(precision**-0.5, sd[seeds])

    owned = (share > OWNED) & (np.abs(gaps) < 2 * APART * sd[row]).all(axis=1)
    place, level = (seen.spectrum[row[owned]], amide[owned]), seen.level[row[owned]]
    tallest, peaks = np.full((len(lists), count), np.nan), np.zeros((len(lists), count), int)
    np.fmax.at(tallest, place, level)
    np.add.at(peaks, place, ~(level < tallest[place] + np.log(RINGING)))
    levels = np.ma.masked_invalid(tallest)
    typical = np.ma.median(levels, axis=1)
    strength = np.ma.median(levels - typical[:, None], axis=0).filled(np.nan)
    # A lone peak of a 3D says nothing about its residue's neighbours.
    kept = (np.bincount(amide, share) > 1.3) | (rank[seeds] <= 1.5) | (rank.min() > 1.5)
    return Amides(
        centres[kept], error[kept], strength[kept], typical.filled(np.nan), peaks[:, kept]
    )
