"""Signal in a 1D that is far broader than a line, such as urea's or a curled baseline.

The fit fills it with a row of peaks, which are no peaks. More axes have ridge noise for that.
"""

import numpy as np

from mpidecon.kernels.lines import Peaks
from mpidecon.kernels.patch import SignalModel
from mpidecon.picking.planes import Planes, strongest_plane

AROUND = np.linspace(-2, 2, 33)  # FWHM
PEDESTAL = 0.5  # of the data at the centre, which both ends keep
# Each in noise sd, plus a share of the peak's height:
ROUGHEST = 1.3, 0.08  # the rms of what a cubic leaves
TALLEST_LINE = 4.0, 0.05  # the height of a line in that


def fill_a_hump(planes: Planes, model: SignalModel, peaks: Peaks) -> np.ndarray:
    """The peaks around which the data are a raised, smooth curve, with no line of their own."""
    if len(planes.axes) > 1:
        return np.zeros(len(peaks.position), bool)
    fwhm = np.maximum(model.table.fwhm_of(peaks.broadening), model.table.typical_fwhm)
    centre = peaks.position.clip(AROUND[-1] * fwhm, planes.shape - 1 - AROUND[-1] * fwhm)
    points = np.rint(centre + AROUND * fwhm).astype(int).clip(0, planes.shape - 1)
    height = strongest_plane(peaks.height.T)
    values = np.empty(points.shape)
    for row, (at, plane) in enumerate(
        zip(points, np.abs(peaks.height).argmax(axis=1), strict=True)
    ):
        values[row] = planes.read_scaled(at[:1], at[-1:] + 1, model.noise)[plane, at - at[0]]
    values *= np.sign(height)[:, None]

    cubics = np.linalg.qr(np.vander(AROUND, 4))[0]
    less_cubic = np.eye(len(AROUND)) - cubics @ cubics.T
    rough, line = values @ less_cubic, 1 / (1 + 4 * AROUND**2) @ less_cubic
    return (
        ((values[:, 0] + values[:, -1]) / 2 > PEDESTAL * values[:, len(AROUND) // 2])
        & (np.sqrt((rough**2).mean(axis=1)) < np.hypot(ROUGHEST[0], ROUGHEST[1] * height))
        & (rough @ line / (line @ line) < np.hypot(TALLEST_LINE[0], TALLEST_LINE[1] * height))
    )
