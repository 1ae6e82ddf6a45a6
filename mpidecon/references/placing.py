"""Choosing the axes on which a reference list lies."""

from collections.abc import Sequence

import numpy as np

from mpidecon.core.axis import Axis, direct_axis
from mpidecon.core.peaklist import PeakList
from mpidecon.kernels.peaks import Maxima
from mpidecon.references.aliasing import Folding, points_of
from mpidecon.references.alignment import aligned, is_in_place
from mpidecon.references.reference import Placing, Reference, mirrors_of, possible_axes

# In ppm. A list from another spectrum is off by this much, however sharp the lines are.
LEAST_WIDTH = {"1H": 0.02, "13C": 0.2, "15N": 0.2}
CLEAR_SIGNAL = 10.0  # sd
AS_GOOD = 0.85


def place_reference(
    peaks: PeakList, axes: Sequence[Axis], fwhm: np.ndarray, maxima: Maxima, settings: Placing
) -> Reference:
    """On the possible axes where the list, once aligned, explains most of the signal.

    Where several explain about as much, as in a 4D NOESY, those with the direct axis win.
    """
    least = np.array([LEAST_WIDTH.get(axis.nucleus, 0) / abs(axis.step_ppm) for axis in axes])
    width = np.maximum(fwhm, least)
    size = np.abs(maxima.value)
    signal = maxima.point[size >= min(CLEAR_SIGNAL, size.max(initial=0) / 2)]

    def placed(pair: tuple[int, int]) -> Reference:
        position = points_of(peaks.ppm, axes, pair)
        mirrors = mirrors_of(peaks, axes, pair) if settings.symmetric else ()
        return Reference(peaks, pair, position, width[list(pair)], mirrors, Folding.of(axes))

    def merit(rival: Reference) -> tuple[float, int]:
        explained = rival.nearest(signal)[0].sum()
        # Without any signal to go by, the fastest axes are the likeliest.
        return explained / (AS_GOOD if direct_axis(axes) in rival.axes else 1), sum(rival.axes)

    rivals = [placed(pair) for pair in possible_axes(peaks, axes, settings)]
    best = max(rivals, key=merit)
    if not (settings.align and len(signal)):
        return best
    # A NOESY's other plane may be in place while the bonded one, with the direct axis, is not.
    has_direct = [rival for rival in rivals if direct_axis(axes) in rival.axes] or rivals
    if best in has_direct and is_in_place(best, signal):
        return best
    return max((aligned(rival, axes, signal) for rival in rivals), key=merit)
