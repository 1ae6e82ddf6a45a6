"""The maxima and shoulders that an eye sees in contours."""

import numpy as np

SHARPENING = 0.47
STEP = 0.3  # FWHM


def crests(values: np.ndarray, fwhm: np.ndarray) -> np.ndarray:
    """The inner grid points where x - s sum FWHM^2 x'' peaks, with the tallest value's sign."""
    values = values * np.sign(values.flat[np.abs(values).argmax()])
    sharpened = values.copy()
    for axis, width in enumerate(fwhm):
        step, points = max(1, round(STEP * width)), np.arange(values.shape[axis])
        sides = values.take(points - step, axis, mode="clip") + values.take(
            points + step, axis, mode="clip"
        )
        sharpened += SHARPENING * (width / step) ** 2 * (2 * values - sides)
    highest = sharpened
    for axis, size in enumerate(values.shape):
        beside = (highest.take(np.arange(size) + side, axis, mode="clip") for side in (-1, 1))
        highest = np.maximum(highest, np.maximum(*beside))
    found = np.argwhere((sharpened == highest) & (values > 0))
    return found[((found > 0) & (found < np.array(values.shape) - 1)).all(axis=1)]
