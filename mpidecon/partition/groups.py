"""Groups of peaks that are fitted together, and turns in which they do not interfere."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.clustering import close_pairs
from mpidecon.kernels.joining import bounded_groups, colours
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.peaks import Peaks
from mpidecon.partition.planes import Planes

LEAST_REACH = 3.0  # points
# By number of dimensions:
BOX_REACH = {1: 1.8, 2: 1.8, 3: 1.5, 4: 1.4}  # FWHM to either side of a peak
WIDEST_BOX = {1: 6.0, 2: 3.0, 3: 2.0, 4: 1.6}  # as a multiple of a typical peak's
MOST_BOXES = {1: 24, 2: 12, 3: 10, 4: 8}  # a group's box, in typical peaks' boxes
LINK = 1.8  # FWHM
MOST_MEMBERS = 8  # with fewer, a crowd of tall peaks does not settle
# Groups whose peaks are closer than this along every axis would overshoot if fitted at once.
COUPLED = 1.5  # FWHM
DISTRICTS = 128  # in one turn
LEAST_WORK = 12  # of a district, in lone peaks


class Group(NamedTuple):
    members: np.ndarray  # rows of the table of peaks
    start: np.ndarray
    stop: np.ndarray


class Grouped(NamedTuple):
    """Peaks with their own boxes. The members of a group follow one another."""

    rows: np.ndarray  # of the table of peaks
    group: np.ndarray
    start: np.ndarray
    stop: np.ndarray

    def select(self, places: np.ndarray) -> "Grouped":
        return Grouped(*(part.take(places, axis=0) for part in self))

    @property
    def firsts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    @property
    def work(self) -> np.ndarray:
        """Per group, in lone peaks: more members need both longer fits and more of them."""
        return np.diff(self.firsts, append=len(self.rows)) ** 1.5

    def groups(self) -> list[Group]:
        firsts = self.firsts
        start, stop = (
            np.minimum.reduceat(self.start, firsts),
            np.maximum.reduceat(self.stop, firsts),
        )
        return list(map(Group, np.split(self.rows, firsts[1:]), start, stop))


def grouped(
    planes: Planes, table: LineTable, peaks: Peaks, order: np.ndarray, wanted: np.ndarray
) -> Grouped:
    """The groups of the rows in `order` that have a `wanted` peak, as their first peaks come."""
    position, fwhm, dimensions = peaks.position[order], table.typical_fwhm, len(planes.axes)
    reach = np.maximum(BOX_REACH[dimensions] * _widths(table, peaks.broadening[order]), LEAST_REACH)
    start, stop = planes.box_around(position - reach, position + reach)
    typical_box = np.prod(2 * np.maximum(BOX_REACH[dimensions] * fwhm, LEAST_REACH) + 1)
    pairs, distance = close_pairs(position / (LINK * fwhm))
    links = pairs[np.argsort(distance, kind="stable")]
    group = bounded_groups(start, stop, links, MOST_MEMBERS, MOST_BOXES[dimensions] * typical_box)
    kept = np.flatnonzero(np.bincount(group, wanted[order])[group])
    return Grouped(order, group, start, stop).select(kept[np.argsort(group[kept], kind="stable")])


def turns_of(planes: Planes, table: LineTable, peaks: Peaks, due: Grouped) -> list[list[Grouped]]:
    """Turn by turn, districts of groups. Coupled groups take turns, the earlier one first."""
    position = peaks.position[due.rows]
    reach = COUPLED / 2 * _widths(table, peaks.broadening[due.rows])
    turn = colours(position - reach, position + reach, due.group)
    # Neighbours find their chunks cached, and have the same distant peaks to subtract.
    chunk = (due.start // planes.chunk)[np.searchsorted(due.group, due.group)]
    by_place = np.lexsort(chunk.T)
    return [_districts(due.select(by_place[turn[by_place] == n])) for n in range(turn.max() + 1)]


def _districts(turn: Grouped) -> list[Grouped]:
    work = turn.work
    district = (np.cumsum(work) - work / 2) // max(LEAST_WORK, work.sum() / DISTRICTS)
    ends = [*turn.firsts[np.diff(district, prepend=-1) > 0].tolist(), len(turn.rows)]
    return [Grouped(*(part[first:stop] for part in turn)) for first, stop in pairwise(ends)]


def _widths(table: LineTable, broadening: np.ndarray) -> np.ndarray:
    fwhm = table.typical_fwhm
    return table.fwhm_of(broadening).clip(fwhm, WIDEST_BOX[len(fwhm)] * fwhm)


def chains_of(scaled: np.ndarray) -> np.ndarray:
    """For each point, the first of those that are linked to it by steps of up to 1."""
    nowhere = np.empty((len(scaled), 0), int)
    return bounded_groups(nowhere, nowhere, close_pairs(scaled)[0], len(scaled), np.inf)
