"""Linear prediction: continuing a truncated signal."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

ORDER = 8
FEWEST_POINTS = 6
DAMPING = 1e-7  # of the mean power, which keeps the equations of noiseless signals solvable


def order_for(points: int) -> int:
    return min(ORDER, points // 3)


def predicted(signal: np.ndarray, count: int, order: int | None = None) -> np.ndarray:
    """`signal[trace, point]` with further points x_n = sum_j a_j x_(n - j), j = 1 .. order.

    The a_j are fitted by least squares, and roots outside the unit circle are reflected into it,
    so that no line grows.
    """
    points, order = signal.shape[1], order or order_for(signal.shape[1])
    runs = sliding_window_view(signal.astype(complex), order + 1, axis=1)[..., ::-1]
    products = runs.conj().swapaxes(1, 2) @ runs
    power = np.einsum("tii->t", products).real / order
    normal = products[:, 1:, 1:] + (DAMPING * power + 1e-300)[:, None, None] * np.eye(order)
    coefficients = _stable(np.linalg.solve(normal, products[:, 1:, :1])[..., 0])[:, ::-1]
    longer = np.pad(signal, ((0, 0), (0, count)))
    for point in range(points, points + count):
        longer[:, point] = (coefficients * longer[:, point - order : point]).sum(axis=1)
    return longer


def _stable(coefficients: np.ndarray) -> np.ndarray:
    traces, order = coefficients.shape
    companion = np.tile(np.eye(order, k=-1, dtype=complex), (traces, 1, 1))
    companion[:, 0] = coefficients
    roots = np.linalg.eigvals(companion)
    roots /= np.maximum(np.abs(roots), 1) ** 2
    polynomial = np.tile(np.eye(1, order + 1, dtype=complex), (traces, 1))
    for root in roots.T:
        polynomial[:, 1:] -= root[:, None] * polynomial[:, :-1]
    return -polynomial[:, 1:]
