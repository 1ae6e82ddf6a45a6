"""Wavelet denoising, with which REDEN finds the extent of a cluster."""

import numpy as np

from mpidecon.kernels.islands import islands

WAVELET, LEVELS = "sym4", 2
SHORTEST = 14  # points, for one level of that wavelet
SHRINK_BELOW = 3.0  # sd
OUTLINE = 2.0, 0.05  # a cluster ends at this many sd, or this fraction of its top if that is more


def denoised(values: np.ndarray) -> np.ndarray:
    """`values` in noise sd, without the wavelet details that noise alone could give."""
    import pywt  # slow to import, and seldom needed

    padded = np.pad(values, [(0, max(0, SHORTEST - size)) for size in values.shape], "symmetric")
    levels = min(LEVELS, pywt.dwtn_max_level(padded.shape, WAVELET))
    smooth, *details = pywt.wavedecn(padded, WAVELET, level=levels)
    details = [
        {key: part * (np.abs(part) > SHRINK_BELOW) for key, part in level.items()}
        for level in details
    ]
    return np.asarray(pywt.waverecn([smooth, *details], WAVELET)[tuple(map(slice, values.shape))])


def main_cluster(values: np.ndarray) -> np.ndarray:
    """A mask of the connected signal around the extreme of denoised `values`."""
    top = np.unravel_index(np.abs(values).argmax(), values.shape)
    level = min(abs(values[top]), max(OUTLINE[0], OUTLINE[1] * abs(values[top])))
    points = np.argwhere(values * np.sign(values[top]) >= level)
    rows = next(
        rows
        for rows in islands(points, np.ones(values.ndim, int))
        if (points[rows] == top).all(axis=1).any()
    )
    mask = np.zeros(values.shape, bool)
    mask[tuple(points[rows].T)] = True
    return mask
