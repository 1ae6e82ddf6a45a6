"""Heights that a peak must reach, beyond the threshold, to be told from a spectrum's artefacts."""

import numpy as np

from mpidecon.kernels.lineshape import BROADEST, NARROWEST
from mpidecon.kernels.peaks import strongest_plane

CLUTTER_CONTRAST = 5.0
# Sidebands, quadrature images and t1 noise reach a few percent of the signals that cause them.
ARTEFACT_HEIGHT = 0.05
# A sign is stray if it has less than these shares of the number and of the summed height.
STRAY_NUMBER, STRAY_HEIGHT = 0.35, 0.03


def artefact_level(rows: np.ndarray, *, either_sign: bool) -> np.ndarray:
    """Per row, in noise sd. A peak well above the size of artefacts is never held to be one.

    A smaller one must stand out from the clutter that the model leaves around it, and its widths
    must not have run to their limits. Where nearly all signal has one sign, a small peak of the
    other is an artefact, unless the user has asked for `either_sign`.
    """
    height = strongest_plane(rows["height"].T)
    size = np.sort(np.abs(height))
    if not len(size):
        return size
    # The height that half of all signal exceeds; a median would follow the artefacts' number.
    ceiling = ARTEFACT_HEIGHT * size[np.searchsorted(np.cumsum(size), size.sum() / 2)]
    level = np.fmin(CLUTTER_CONTRAST * np.nan_to_num(rows["clutter"]), ceiling)
    misshapen = rows["broadening"] >= BROADEST
    if misshapen.shape[1] > 1:  # in 1D, the lines of small molecules can be that much sharper
        misshapen |= rows["broadening"] <= NARROWEST
    level[misshapen.any(axis=1)] = ceiling
    stray = height * height.sum() < 0
    is_minor = (
        stray.mean() < STRAY_NUMBER and np.abs(height[stray]).sum() < STRAY_HEIGHT * size.sum()
    )
    return np.where(stray & (is_minor and not either_sign), ceiling, level)
