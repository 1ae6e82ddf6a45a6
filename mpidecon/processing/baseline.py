"""Baseline correction along the direct axis of the finished spectrum."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

MOST_NODES, NODES_PER_TERM, LEAST_NODE_WIDTH = 128, 12, 4
ROUNDS = 5
REACH = 3.5  # median deviations; 2.4 standard deviations of noise


def without_baseline(traces: np.ndarray, degree: int) -> np.ndarray:
    """Subtract from each `traces[trace, point]` the polynomial through its signal-free parts.

    Nodes are means of neighbouring points. Each round fits those near the last round's curve, from
    the median on. A curve counts only as far as it exceeds the nodes' scatter, so that noise is
    left alone. A short trace gets a lower degree, or no correction.
    """
    size = traces.shape[1]
    width = max(LEAST_NODE_WIDTH, -(-size // MOST_NODES))
    count = size // width
    terms = min(degree + 1, count // NODES_PER_TERM)
    if terms < 1:
        return traces
    used = slice((size - count * width) // 2, (size + count * width) // 2)
    curves = chebvander(np.linspace(-1, 1, size), terms - 1).astype(np.float32)
    at_nodes = curves[used].reshape(count, width, terms).mean(axis=1)
    products = (at_nodes[:, :, None] * at_nodes[:, None]).reshape(count, -1)
    nodes = traces[:, used].reshape(-1, count, width) @ np.full(width, 1 / width, np.float32)
    curve = _middle(nodes)
    for _ in range(ROUNDS):
        deviation = np.abs(nodes - curve)
        quiet = (deviation <= REACH * _middle(deviation)).astype(np.float32)
        normal = (quiet @ products).reshape(-1, terms, terms)
        coefficients = np.linalg.solve(normal, ((quiet * nodes) @ at_nodes)[..., None])[..., 0]
        curve = coefficients @ at_nodes.T
    chance = (_middle(deviation) / np.abs(curve).mean(axis=1, keepdims=True).clip(1e-30)).clip(
        max=1
    )
    return traces - ((1 - chance**2) * coefficients) @ curves.T


def _middle(values: np.ndarray) -> np.ndarray:
    """The median of each row; sorting short rows is quicker than `np.median`."""
    return np.sort(values, axis=1)[:, values.shape[1] // 2, None]
