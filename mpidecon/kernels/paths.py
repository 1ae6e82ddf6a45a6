"""Sums over all the paths through a graph of layers: the forward-backward algorithm."""

from typing import NamedTuple

import numpy as np

from mpidecon.kernels.jit import kernel


class Arcs(NamedTuple):
    """In an order in which every arc into a node comes before those out of it.

    Paths begin at node 0. Each leaves a layer through one of the nodes from `first_exit` on.
    """

    start: np.ndarray
    end: np.ndarray
    weight: np.ndarray
    factor: np.ndarray  # which of the factors multiplies the weight
    arc_ends: np.ndarray  # per layer
    first_exit: np.ndarray  # per layer, as is the next
    node_ends: np.ndarray


@kernel
def sum_paths(arcs: Arcs, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each layer's share of ln Z, and the probability of each arc.

    Z is the sum over all paths of the product of their weights.
    """
    start, end, weight, factor, arc_ends, first_exit, node_ends = arcs
    forward, backward = np.zeros(node_ends[-1]), np.zeros(node_ends[-1])
    total, probability = np.zeros(len(arc_ends)), np.empty(len(start))
    forward[0] = 1.0
    for layer in range(len(arc_ends)):
        for arc in range(arc_ends[layer - 1] if layer else 0, arc_ends[layer]):
            forward[end[arc]] += forward[start[arc]] * weight[arc] * factors[factor[arc]]
        for node in range(first_exit[layer], node_ends[layer]):
            total[layer] += forward[node]
        for node in range(first_exit[layer], node_ends[layer]):
            forward[node] /= total[layer]
    for node in range(first_exit[-1], node_ends[-1]):
        backward[node] = 1.0
    for layer in range(len(arc_ends) - 1, -1, -1):
        for node in range(first_exit[layer], node_ends[layer]):
            backward[node] /= total[layer]
        for arc in range(arc_ends[layer] - 1, (arc_ends[layer - 1] if layer else 0) - 1, -1):
            onward = weight[arc] * factors[factor[arc]] * backward[end[arc]]
            backward[start[arc]] += onward
            probability[arc] = forward[start[arc]] * onward
        total[layer] = np.log(total[layer])
    return total, probability
