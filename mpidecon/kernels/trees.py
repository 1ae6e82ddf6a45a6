"""Evaluating a sum of decision trees."""

from typing import NamedTuple

import numpy as np

from mpidecon.kernels.jit import kernel

LEAF = -1


class Trees(NamedTuple):
    """The nodes of all trees in a row. Each is followed by its left branch."""

    roots: np.ndarray
    feature: np.ndarray  # or LEAF
    value: np.ndarray  # what a leaf adds; elsewhere, the greatest feature that goes left
    to_right: np.ndarray  # how many nodes further the right branch begins


@kernel
def sum_of_trees(trees: Trees, features: np.ndarray) -> np.ndarray:
    """For each row of `features`."""
    roots, feature, value, to_right = trees
    total = np.zeros(len(features))
    for root in roots:
        for row in range(len(features)):
            node = root
            while feature[node] != LEAF:
                node += 1 if features[row, feature[node]] <= value[node] else to_right[node]
            total[row] += value[node]
    return total
