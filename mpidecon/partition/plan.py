"""Cutting the signal into blocks, from the data and the settings alone."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpidecon.core.spectrum import box_start
from mpidecon.kernels.noise import Noise
from mpidecon.kernels.peaks import strongest_plane
from mpidecon.partition.blocks import (
    Around,
    Block,
    Occupancy,
    pieces_of,
    plain_blocks,
    reference_blocks,
)
from mpidecon.partition.planes import Planes
from mpidecon.partition.regions import Regions

# The default size of a block along each axis, in FWHM, by number of dimensions.
BLOCK_WIDTH = {1: 1000, 2: 50, 3: 25, 4: 18}
LARGEST_BLOCK = 1 << 23
PIECE_CHUNKS = 48
REGION_MARGIN = 3.0  # FWHM: peaks just outside a region are modelled, lest their flanks be picked


class Piece(NamedTuple):
    block: Block
    start: np.ndarray
    stop: np.ndarray


@dataclass(frozen=True, eq=False)
class Plan:
    blocks: list[Block]
    block_size: int
    area: "SearchArea"

    @cached_property
    def pieces(self) -> list[Piece]:
        """Parts of the blocks, the fullest blocks' first."""
        blocks = sorted(self.blocks, key=lambda block: -block.cost)
        grid = self.area.occupancy
        return [
            Piece(block, *box) for block in blocks for box in pieces_of(grid, block, PIECE_CHUNKS)
        ]


@dataclass(frozen=True, eq=False)
class SearchArea:
    """Where signal is looked for, and above what level in noise sd."""

    occupancy: Occupancy
    regions: Regions
    margin: np.ndarray
    floor: float

    def signal_in(
        self, planes: Planes, noise: Noise, start: np.ndarray, stop: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """A box's points above the floor, in row-major order, and their values [point, plane]."""
        points, values = [np.empty((0, len(start)), int)], [np.empty((0, planes.count), "f4")]
        # Most points are noise, and are ruled out before they are scaled.
        least = np.float32(0.99 * (self.floor - noise.largest_baseline) * noise.plane_sd.min())
        for box in self.occupancy.boxes_in(start, stop):
            part = planes.less_background(stored := planes.read_as_stored(box), box)
            flat = part.reshape(len(part), -1)
            places = (np.abs(strongest_plane(flat)) > least).nonzero()[0]
            if noise.fills:
                places = places[~noise.is_blank(stored).all(axis=0).ravel()[places]]
            if len(places):
                points.append(
                    np.transpose(np.unravel_index(places, part.shape[1:])) + box_start(box)
                )
                values.append(flat.take(places, axis=1).T)
        point = np.concatenate(points)
        value = noise.scaled_at(np.concatenate(values), point)
        order = np.argsort(np.ravel_multi_index(tuple(point.T), planes.shape), kind="stable")
        order = order[np.abs(strongest_plane(value.T))[order] > self.floor]
        order = order[self.regions.near(point.take(order, axis=0), self.margin)]
        return point.take(order, axis=0), value.take(order, axis=0)


def plan_blocks(
    area: SearchArea, fwhm: np.ndarray, size: int | None, around: Around | None
) -> Plan:
    """`size` is the most points that a block may own; by default it follows from the `fwhm`."""
    size = size or min(round(math.prod(BLOCK_WIDTH[len(fwhm)] * fwhm)), LARGEST_BLOCK)
    blocks = (
        reference_blocks(area.occupancy, size, around)
        if around
        else plain_blocks(area.occupancy, size)
    )
    return Plan(blocks, size, area)
