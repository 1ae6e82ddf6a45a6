"""Splitting scattered points of signal into islands that can be treated apart."""

import numpy as np

from mpidecon.kernels.jit import inner_kernel, kernel


def islands(points: np.ndarray, cell: np.ndarray) -> list[np.ndarray]:
    """The rows of each island. Points are connected when their cells, of `cell` points, touch."""
    if not len(points):
        return []
    cells = points // cell
    cells -= cells.min(axis=0)
    extent = cells.max(axis=0) + 2  # a margin, so that no row runs on into the next
    strides = np.append(np.cumprod(extent[:0:-1])[::-1], 1)
    keys, cell_of_point = np.unique(cells @ strides, return_inverse=True)
    island = _connect(keys, strides)[cell_of_point]
    order = np.argsort(island, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(island[order])) + 1)


@kernel
def _connect(keys: np.ndarray, strides: np.ndarray) -> np.ndarray:
    """Union-find over sorted cell numbers; gives each cell the first cell of its island."""
    parent = np.arange(len(keys))
    for stride in strides:
        other = 0
        for cell in range(len(keys)):
            while other < len(keys) - 1 and keys[other] < keys[cell] + stride:
                other += 1
            if keys[other] == keys[cell] + stride:
                one, two = root_of(parent, cell), root_of(parent, other)
                parent[max(one, two)] = min(one, two)
    for cell in range(len(keys)):
        parent[cell] = parent[parent[cell]]
    return parent


@inner_kernel
def root_of(parent: np.ndarray, cell: int) -> int:
    while parent[cell] != cell:
        parent[cell] = parent[parent[cell]]
        cell = parent[cell]
    return cell
