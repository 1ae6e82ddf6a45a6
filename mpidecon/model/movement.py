"""Noticing that the peaks of a series move, which a fit with shared positions cannot follow."""

from collections.abc import Iterator

import numpy as np

from mpidecon.core.peaklist import PeakList
from mpidecon.kernels.clustering import close_pairs

CLEAR = 10.0  # sd
NOTICEABLE = 0.2  # FWHM
MOVING = 0.05  # the share of a list's peaks from which tracking is advised
HANDOVER_REACH = 4.0  # FWHM
HANDOVER = 3.0  # the factor by which one peak falls while its neighbour rises


def drift(residual: np.ndarray, own: np.ndarray, height: np.ndarray, fwhm: np.ndarray) -> float:
    """How many FWHM a peak's centre varies over the planes, beyond what noise explains.

    A peak of shape `own` that is shifted by s leaves the residual -s x height x its slope.
    """
    clear = np.abs(height) > max(CLEAR, np.abs(height).max() / 10)
    if clear.sum() < 2:
        return 0.0
    ranges = []
    for axis in range(own.ndim):
        slope = (
            np.gradient(own, axis=axis).ravel() * fwhm[axis]
            if own.shape[axis] > 1
            else 0 * own.ravel()
        )
        shift = (
            residual[clear].reshape(clear.sum(), -1)
            @ slope
            / (slope @ slope + 1e-30)
            / height[clear]
        )
        doubt = 3 / np.abs(height[clear])
        ranges.append(max(0, (shift - doubt).max() - (shift + doubt).min()))
    return float(np.linalg.norm(ranges))


def moves(rows: np.ndarray, fwhm: np.ndarray) -> np.ndarray:
    """Peaks that drift, or that fade between two planes while a neighbour takes their place."""
    moving = rows["drift"] > NOTICEABLE
    if rows["height"].shape[1] > 1:
        pairs, _ = close_pairs(rows["position"] / (HANDOVER_REACH * fwhm))
        size = np.abs(rows["height"])
        best = size.argmax(axis=1)
        top, at_others_best = size[pairs, best[pairs]], size[pairs, best[pairs[:, ::-1]]]
        handover = (top > np.maximum(CLEAR, HANDOVER * at_others_best)) & (
            top > top[:, ::-1] / HANDOVER
        )
        moving[pairs[handover.all(axis=1)]] = True
    return moving


def moving_peaks(peaks: PeakList) -> Iterator[str]:
    count = sum("moves" in flags.split() for flags in peaks["flags"])
    if count > MOVING * len(peaks):
        yield f"{count} peaks seem to move from plane to plane; pass --track to follow them"
