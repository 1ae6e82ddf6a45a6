"""Overlapping blocks. Each point that may hold signal is owned by exactly one of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpidecon.core.spectrum import Box, box_between

UNCOVERED = -1
HALO = 1.5  # FWHM


@dataclass(frozen=True, eq=False)
class Occupancy:
    """Which chunks of a grid may hold signal."""

    shape: np.ndarray
    chunk: np.ndarray
    occupied: np.ndarray  # a truth value per chunk

    def chunks_in(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """The first points of the occupied chunks that a box touches."""
        first = start // self.chunk
        touched = self.occupied[box_between(first, -(-stop // self.chunk))]
        return (np.argwhere(touched) + first) * self.chunk

    def boxes_in(self, start: np.ndarray, stop: np.ndarray) -> Iterator[Box]:
        """The parts of a box that lie in occupied chunks, joined along the last axis."""
        corners = self.chunks_in(start, stop)
        steps = np.diff(corners, axis=0)
        steps[:, -1] -= self.chunk[-1]
        apart, ends = steps.any(axis=1), np.ones(min(len(corners), 1), bool)
        firsts, lasts = corners[np.append(ends, apart)], corners[np.append(apart, ends)]
        return map(box_between, np.maximum(firsts, start), np.minimum(lasts + self.chunk, stop))

    def touched_by(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """A truth value per chunk, for rows of boxes."""
        touched = np.zeros_like(self.occupied)
        for box in map(box_between, start // self.chunk, -(-stop // self.chunk)):
            touched[box] = True
        return touched


class Around(NamedTuple):
    """Reference peaks on two axes. A point belongs to the nearest one within `radius`."""

    axes: tuple[int, int]
    references: np.ndarray
    radius: np.ndarray
    uncovered: bool  # whether the remaining signal gets blocks of its own


class Coverage(NamedTuple):
    """A mask over two axes: the points that belong to a block, from the block's first."""

    axes: tuple[int, int]
    mask: np.ndarray


@dataclass(frozen=True, eq=False)
class Block:
    """Owns the points from `start` to before `stop`, as far as its `coverage` allows."""

    start: np.ndarray
    stop: np.ndarray
    cost: int  # occupied chunks
    coverage: Coverage | None = None

    def with_halo(self, fwhm: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The box to read, so that lines of this width across the block's edge are whole."""
        halo = np.ceil(HALO * fwhm).astype(int)
        return np.maximum(self.start - halo, 0), np.minimum(self.stop + halo, shape)

    def owns(self, points: np.ndarray) -> np.ndarray:
        owned = np.ones(len(points), bool)
        for along, low, high in zip(points.T, self.start, self.stop, strict=True):
            owned &= (along >= low) & (along < high)
        if self.coverage:
            local = (points[:, axis][owned] - self.start[axis] for axis in self.coverage.axes)
            owned[owned] = self.coverage.mask[*local]
        return owned


def pieces_of(
    grid: Occupancy, block: Block, most_chunks: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Boxes that divide a block, for work that needs no halo."""
    if block.cost <= most_chunks:
        return [(block.start, block.stop)]
    most_points = most_chunks * math.prod(grid.chunk.tolist())
    return [
        (piece.start, piece.stop) for piece in _bisect(grid, block.start, block.stop, most_points)
    ]


def plain_blocks(grid: Occupancy, most_points: int) -> list[Block]:
    return list(_bisect(grid, np.zeros_like(grid.shape), grid.shape, most_points))


def reference_blocks(grid: Occupancy, most_points: int, around: Around) -> list[Block]:
    """Blocks that each surround a few reference peaks on their axes, and span the other axes."""
    axes, references, radius, uncovered = around
    plane = grid.shape[list(axes)]
    depth = math.prod(grid.shape.tolist()) / math.prod(plane.tolist())
    # Splitting a crowd below this would only multiply its halos; its depth is split instead.
    most_area = max(most_points / depth, float(np.prod(8 * radius)))
    nearest = _nearest_reference(plane, references, radius)
    crowds = list(_crowds(np.arange(len(references)), references, radius, most_area))
    crowd_of = np.full(len(references) + 1, UNCOVERED)
    for number, members in enumerate(crowds):
        crowd_of[members] = number
    owner = crowd_of[nearest]

    blocks = []
    for number in range(UNCOVERED if uncovered else 0, len(crowds)):
        start, stop = np.zeros_like(grid.shape), grid.shape.copy()
        if number != UNCOVERED:
            members = references[crowds[number]]
            start[list(axes)] = np.floor(members.min(axis=0) - radius).clip(0, plane)
            stop[list(axes)] = np.ceil(members.max(axis=0) + radius + 1).clip(0, plane)
        for block in _bisect(grid, start, stop, most_points):
            mask = owner[box_between(block.start[list(axes)], block.stop[list(axes)])] == number
            if mask.any():
                blocks.append(Block(block.start, block.stop, block.cost, Coverage(axes, mask)))
    return blocks


def _bisect(
    grid: Occupancy, start: np.ndarray, stop: np.ndarray, most_points: int
) -> Iterator[Block]:
    """Shrink a box to its occupied chunks, and halve it until it is small enough."""
    corners = grid.chunks_in(start, stop) if (start < stop).all() else np.empty(0)
    if not len(corners):
        return
    start = np.maximum(start, corners.min(axis=0))
    stop = np.minimum(stop, corners.max(axis=0) + grid.chunk)
    extent = stop - start
    if math.prod(extent.tolist()) <= most_points:
        yield Block(start, stop, len(corners))
        return
    axis = int(np.where(extent > 1, extent / grid.chunk, 0).argmax())
    middle = start[axis] + extent[axis] // 2
    aligned = round(middle / grid.chunk[axis]) * grid.chunk[axis]
    lower_stop, upper_start = stop.copy(), start.copy()
    lower_stop[axis] = upper_start[axis] = aligned if start[axis] < aligned < stop[axis] else middle
    yield from _bisect(grid, start, lower_stop, most_points)
    yield from _bisect(grid, upper_start, stop, most_points)


def _crowds(
    members: np.ndarray, references: np.ndarray, radius: np.ndarray, most_area: float
) -> Iterator[np.ndarray]:
    """Split references at a wide gap near their middle, until each part covers a small area."""
    if not len(members):
        return
    extent = np.ptp(references[members], axis=0)
    if np.prod(extent + 2 * radius) <= most_area:
        yield members
        return
    along = references[members, (extent / radius).argmax()]
    order = np.argsort(along, kind="stable")
    share = np.arange(1, len(members)) / len(members)
    cut = 1 + (np.diff(along[order]) * np.minimum(share, 1 - share)).argmax()
    yield from _crowds(members[order[:cut]], references, radius, most_area)
    yield from _crowds(members[order[cut:]], references, radius, most_area)


def _nearest_reference(plane: np.ndarray, references: np.ndarray, radius: np.ndarray) -> np.ndarray:
    nearest, least = np.full(plane, UNCOVERED), np.ones(plane)
    for index, centre in enumerate(references):
        start = np.ceil(centre - radius).clip(0, plane).astype(int)
        stop = np.floor(centre + radius + 1).clip(0, plane).astype(int)
        rows, columns = (
            ((np.arange(start[n], stop[n]) - centre[n]) / radius[n]) ** 2 for n in (0, 1)
        )
        box, distance = box_between(start, stop), rows[:, None] + columns
        closer = distance < least[box]
        nearest[box][closer], least[box][closer] = index, distance[closer]
    return nearest
