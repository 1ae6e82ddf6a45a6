"""The peaks of a sample: crowds, strips, multiplets, minor species and satellites.

Positions are in typical FWHM, and heights are relative to a typical peak's.
"""

import math
from typing import NamedTuple

import numpy as np

from mpidecon.benchmark.imperfect.chance import Chance

# By number of dimensions. A cell is one FWHM wide.
MOST_PEAKS = {1: 60, 2: 150, 3: 70, 4: 40}
MOST_PER_CELL = {1: 0.25, 2: 0.15, 3: 0.03, 4: 0.008}
NOESY_SHARE, MOST_CROSS_PEAKS = 0.25, 1500  # of the spectra in 3D and 4D


class Population(NamedTuple):
    position: np.ndarray
    height: np.ndarray
    broadening: np.ndarray  # per axis, the width over the typical one

    def with_copies(
        self, of: np.ndarray, step: np.ndarray, ratio: np.ndarray | float
    ) -> "Population":
        copies = self.position[of] + step, self.height[of] * ratio, self.broadening[of]
        return Population(*map(np.concatenate, zip(self, copies, strict=True)))

    def some(self, chance: Chance, share: float) -> np.ndarray:
        return np.flatnonzero(chance.random(len(self.height)) < share)


def random_population(chance: Chance, cells: np.ndarray) -> Population:
    """Most spectra leave a part of the direct axis empty."""
    dimensions, whole = len(cells), cells
    cells = np.append(cells[:-1], cells[-1] * chance.uniform(0.5, 0.95))
    is_noesy = dimensions > 2 and chance.happens(NOESY_SHARE)
    peaks = _main_peaks(chance, cells, chance.uniform(2, 5) if is_noesy else 1)
    if chance.happens(0.25):
        peaks = _with_close_partners(chance, peaks)
    if chance.happens(0.7 if dimensions == 1 else 0.06):
        peaks = _as_multiplets(chance, peaks)
    if is_noesy:
        peaks = _as_noesy(chance, peaks, cells)
    elif dimensions > 1 and chance.happens(0.15 if dimensions == 2 else 0.9):
        peaks = _with_strips(chance, peaks, cells)
    elif dimensions == 2 and chance.happens(0.4):
        peaks = _with_amino_groups(chance, peaks)
    if chance.happens(0.5):
        peaks = _with_minor_species(chance, peaks, cells)
    # No two peaks have just the same widths, even if they share a nucleus.
    peaks.broadening[:] *= chance.lognormal(0, 0.04, peaks.broadening.shape)
    peaks.position[:, -1] += chance.uniform(0, whole[-1] - cells[-1])
    inside = ((peaks.position > 0.3) & (peaks.position < whole - 0.8)).all(axis=1)
    return Population(*(part[inside] for part in peaks))


def with_aggregate(chance: Chance, peaks: Population, height: float) -> Population:
    """Faint, broad lines under the crowd, which merge into a lumpy hill and are no peaks."""
    of = chance.integers(len(peaks.height), size=min(2 * len(peaks.height), 250))
    inward = (np.median(peaks.position, axis=0) - peaks.position[of]) * chance.uniform(0.3, 0.7)
    ratio = height * chance.lognormal(0, 0.5, len(of)) / np.abs(peaks.height[of])
    peaks = peaks.with_copies(of, inward + chance.normal(0, 2, inward.shape), ratio)
    peaks.broadening[-len(of) :] = chance.between(1.5, 4) * chance.lognormal(0, 0.2, inward.shape)
    return peaks


def _main_peaks(chance: Chance, cells: np.ndarray, crowding: float) -> Population:
    dimensions, densest = len(cells), MOST_PER_CELL[len(cells)]
    most = crowding * min(MOST_PEAKS[dimensions], cells.prod() * densest / 3)
    count = math.ceil(most * chance.one_of([chance.between(0.005, 1), *chance.uniform(0.2, 1, 3)]))
    position = chance.random((count, dimensions)) * cells
    crowd = round(count * chance.uniform(0, 0.9))
    room = crowd / (crowding * densest * chance.between(0.15, 1.5) * cells.prod())
    spread = min(0.2, room ** (1 / dimensions) / math.sqrt(2 * np.pi))
    centre = chance.uniform(0.35, 0.65, dimensions)
    position[:crowd] = chance.normal(centre, spread, (crowd, dimensions)) * cells

    height = chance.lognormal(0, chance.uniform(0.2, 0.9), count)
    broadening = chance.lognormal(0, chance.uniform(0.03, 0.3), (count, 1))
    broadening = broadening * chance.lognormal(0, chance.uniform(0.02, 0.15), position.shape)
    exchanging = chance.random(count) < chance.one_of([0, 0.05, 0.1, 0.2])
    factor = chance.between(1.3, chance.uniform(1.6, 4), (exchanging.sum(), 1))
    broadening[exchanging] *= factor ** chance.uniform(0.3, 1.1, broadening[exchanging].shape)
    height[exchanging] /= factor[:, 0] ** chance.uniform(0, 2)
    flexible = chance.random(count) < chance.one_of([0, 0, 0.02, 0.08])
    broadening[flexible] *= chance.uniform(0.3, 0.8)
    height[flexible] *= chance.between(2, 30, flexible.sum())
    height[chance.random(count) < chance.one_of([0] * 7 + [0.03, 0.1, 0.5])] *= -1
    return Population(position, height, broadening)


def _with_close_partners(chance: Chance, peaks: Population) -> Population:
    of = peaks.some(chance, chance.between(0.03, 1))
    step = chance.directions(len(of), peaks.position.shape[1]) * chance.between(
        0.5, 1.7, (len(of), 1)
    )
    step *= peaks.broadening[of].clip(1) ** 0.7
    return peaks.with_copies(of, step, chance.between(0.2, 1, len(of)))


def _as_multiplets(chance: Chance, peaks: Population) -> Population:
    """Doublets of doublets. With more axes they may be antiphase, as in a COSY."""
    dimensions = peaks.position.shape[1]
    sign = -1 if dimensions > 1 and chance.happens(0.6) else 1
    axes = [0] * chance.integers(1, 4) if dimensions == 1 else [-1, -2][: chance.integers(1, 3)]
    peaks = Population(*(part[: 240 >> len(axes)] for part in peaks))
    family, typical = np.arange(len(peaks.height)), chance.between(1, 8 if dimensions == 1 else 2.5)
    for axis in axes:
        coupling = typical * chance.lognormal(0, 0.5 if dimensions == 1 else 0.2, len(family))
        of = np.flatnonzero((chance.random(len(family)) < (0.75 if sign > 0 else 1))[family])
        step = np.outer(coupling[family[of]], np.eye(dimensions)[axis])
        peaks = peaks.with_copies(of, step, sign * chance.lognormal(0, 0.07, len(of)))
        family = np.append(family, family[of])
    return peaks


def _with_strips(chance: Chance, peaks: Population, cells: np.ndarray) -> Population:
    """Peaks that share their last shifts with a main one: sequential peaks, or NOEs."""
    faintest, each = chance.one_of([(0.15, 1), (0.15, 3), (0.003, 3), (0.003, 6)])
    count = min(each * len(peaks.height), 220)
    of = chance.integers(len(peaks.height), size=count)
    free = max(1, len(cells) - 2)
    step = np.zeros((count, len(cells)))
    donors = (
        chance.permutation(peaks.position[of])
        if chance.happens(0.5)
        else chance.random(step.shape) * cells
    )
    step[:, :free] = (donors - peaks.position[of])[:, :free]
    ratio = chance.between(faintest, 0.9 if faintest > 0.1 else 0.25, count)
    ratio[chance.random(count) < chance.one_of([0, 0, 0, 0, 0.6])] *= -1
    apart = step.any(axis=1)
    return peaks.with_copies(of[apart], step[apart], ratio[apart])


def _as_noesy(chance: Chance, peaks: Population, cells: np.ndarray) -> Population:
    """The first axes repeat the last, so that the peaks form a diagonal, with many cross peaks."""
    free = len(cells) - 2
    peaks.position[:, :free] = (peaks.position / cells)[:, -free:] * cells[:free]
    count = min(round(chance.uniform(4, 14) * len(peaks.height)), MOST_CROSS_PEAKS)
    of, donor = chance.integers(len(peaks.height), size=(2, count))
    step = np.zeros((count, len(cells)))
    step[:, :free] = (peaks.position[donor] - peaks.position[of])[:, :free]
    ratio = chance.between(chance.between(0.003, 0.03), chance.between(0.08, 0.4), count)
    return peaks.with_copies(of[of != donor], step[of != donor], ratio[of != donor])


def _with_amino_groups(chance: Chance, peaks: Population) -> Population:
    """Two protons on one nitrogen, each with a satellite from the groups that hold a deuteron."""
    first = peaks.some(chance, chance.uniform(0.03, 0.15))
    second = len(peaks.height) + np.arange(len(first))
    peaks = peaks.with_copies(first, np.outer(chance.uniform(4, 30, len(first)), [0, 1]), 1.0)
    shift = np.array([chance.between(1, 6), chance.uniform(-0.5, 0.5)])
    return peaks.with_copies(np.append(first, second), shift, chance.uniform(0.05, 0.25))


def _with_minor_species(chance: Chance, peaks: Population, cells: np.ndarray) -> Population:
    """Another conformer's peaks lie near the main ones, and an impurity's anywhere."""
    of = peaks.some(chance, min(chance.between(0.05, 0.9), 120 / len(peaks.height)))
    near = chance.directions(len(of), len(cells)) * chance.between(1.2, 12, (len(of), 1))
    elsewhere = chance.permutation(peaks.position[of]) + chance.normal(0, 4, near.shape)
    step = np.where(chance.random((len(of), 1)) < 0.5, near, elsewhere - peaks.position[of])
    ratio = chance.between(0.008, 0.15) * chance.lognormal(0, 0.6, len(of))
    return peaks.with_copies(of, step, ratio)
