"""The peaks of all the lists in one table, each at every true position that aliasing allows."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from mpidecon.assignment.observed import AMIDE, USUAL_RANGE, C, N, Observed, sign_factor, student

# Artefacts per ppm^2 or ppm^3. In a 3D they gather in the strips of true peaks.
ARTEFACTS = {2: 0.3, 3: 0.1}
ARTEFACT_HEIGHTS = 5.0  # the range of their natural logarithms
MAXIMA_PER_FWHM = 0.37  # of noise, by Rice's formula


class Sightings(NamedTuple):
    peak: np.ndarray  # counted through all the lists
    spectrum: np.ndarray
    row: np.ndarray  # in its own list
    listed: np.ndarray
    ppm: np.ndarray  # on the common referencing
    sd: np.ndarray
    turns: np.ndarray  # the sweep widths that were added
    sign: np.ndarray  # as it would be without aliasing; 0 if unknown
    level: np.ndarray  # ln |height|
    chance: np.ndarray  # the density of artefacts there, per unit of each of ppm and level

    def select(self, rows: np.ndarray) -> "Sightings":
        return Sightings._make(column[rows] for column in self)


def sightings_of(lists: Sequence[Observed]) -> Sightings:
    firsts = np.cumsum([0, *(len(one.ppm) for one in lists)])
    parts = [_sightings(one, at, firsts[at]) for at, one in enumerate(lists)]
    return Sightings._make(map(np.concatenate, zip(*parts, strict=True)))


def _sightings(one: Observed, spectrum: int, first: int) -> Sightings:
    choices = ((0, -1, 1) if period else (0,) for period in one.period)
    turns = np.array([*product(*choices)]).repeat(len(one.ppm), axis=0)
    row = np.arange(len(turns)) % len(one.ppm)
    ppm = one.referenced[row] + turns * one.period
    possible = np.ones(len(row), bool)
    for axis, atoms in ((N, ["N"]), (C, [role.atom for role in one.roles])):
        if limits := [limit for atom in atoms for limit in USUAL_RANGE[atom]]:
            inside = (ppm[:, axis] > min(limits)) & (ppm[:, axis] < max(limits))
            possible &= inside | (turns[:, axis] == 0)
    row, ppm, turns = row[possible], ppm[possible], turns[possible]

    sd, height = np.hypot(one.error, one.scatter)[row], one.height[row]
    return Sightings(
        first + row,
        np.full(len(row), spectrum),
        row,
        row < one.listed,
        ppm,
        sd,
        turns,
        sign_factor(turns, one.inverts) * np.nan_to_num(np.sign(height)),
        np.log(np.abs(np.where(height, height, np.nan))),
        _chance(one, row, sd),
    )


def _chance(one: Observed, row: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """Noise gives a strip k z^2 exp(-z^2 / 2) / FWHM maxima of each sign, per ppm and ln z.

    A faint candidate was sought on its amide, so its place there tells nothing.
    """
    chance = np.full(len(row), ARTEFACTS[2 + bool(one.roles)])
    chance[np.isfinite(one.height[row])] /= ARTEFACT_HEIGHTS
    faint = row >= one.listed
    z, on_the_spot = one.significance[row[faint]], student(np.zeros(1), sd[faint, AMIDE])
    noise = 2 * MAXIMA_PER_FWHM * z**2 * np.exp(-(z**2) / 2) / one.fwhm[C]
    chance[faint] += noise * on_the_spot.prod(axis=1)
    return chance
