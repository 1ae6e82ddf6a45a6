"""The maxima and shoulders that an eye sees in contours."""

import numpy as np

from mpidecon.kernels.jit import kernel

SHARPENING = 0.47
STEP = 0.3  # FWHM


def crests(values: np.ndarray, fwhm: np.ndarray) -> np.ndarray:
    """The inner grid points where x - s sum FWHM^2 x'' peaks, with the tallest value's sign."""
    flat, shape = values.ravel(), np.array(values.shape)
    flat = flat * np.sign(flat[np.abs(flat).argmax()])
    found = np.array(np.unravel_index(np.flatnonzero(_is_crest(flat, shape, fwhm)), shape)).T
    return found[((found > 0) & (found < shape - 1)).all(axis=1)]


@kernel
def _is_crest(values: np.ndarray, shape: np.ndarray, fwhm: np.ndarray) -> np.ndarray:
    sharpened, stride = values.copy(), len(values)
    for axis in range(len(shape)):
        stride //= shape[axis]
        step = max(1, round(STEP * fwhm[axis]))
        gain = SHARPENING * (fwhm[axis] / step) ** 2
        for row in range(len(values) // stride):
            place = row % shape[axis]
            back, ahead = stride * min(step, place), stride * min(step, shape[axis] - 1 - place)
            for at in range(row * stride, (row + 1) * stride):
                sharpened[at] += gain * (2 * values[at] - values[at - back] - values[at + ahead])
    highest, stride = sharpened, len(values)
    for axis in range(len(shape)):
        stride //= shape[axis]
        before, highest = highest, np.empty(len(values))
        for row in range(len(values) // stride):
            place = row % shape[axis]
            back, ahead = stride * min(1, place), stride * min(1, shape[axis] - 1 - place)
            for at in range(row * stride, (row + 1) * stride):
                highest[at] = max(before[at], before[at - back], before[at + ahead])
    crest = np.empty(len(values), np.bool_)
    for at in range(len(values)):
        crest[at] = sharpened[at] == highest[at] and values[at] > 0
    return crest
