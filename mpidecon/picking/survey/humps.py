"""Signal in a 1D that is far broader than a line, such as urea's or a curled baseline.

The fit fills it with a row of peaks, which are no peaks. More axes have ridge noise for that.
"""

import numpy as np

from mpidecon.kernels.lines import lines_along
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks, strongest_plane
from mpidecon.partition.planes import Planes

AROUND = np.linspace(-2, 2, 33)  # FWHM
CUBICS = np.vander(AROUND, 4)
PEDESTAL = 0.5  # of the data at the centre, which both ends keep
TALLER = 2.0  # times a peak's height: a line that may hide the curve under it
NARROWER = 0.2  # as a broadening: the hump has widened that line's fit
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
    size, values = np.abs(height), np.empty(points.shape)
    for row, (at, plane) in enumerate(
        zip(points, np.abs(peaks.height).argmax(axis=1), strict=True)
    ):
        values[row] = planes.read_scaled(at[:1], at[-1:] + 1, model.noise)[plane, at - at[0]]
    values *= np.sign(height)[:, None]
    filling = _is_raised_and_smooth(values, size, CUBICS)

    # Beside a real line that stands on a hump, the curve is smooth only without that line.
    position, on_humps = peaks.position[:, 0], peaks.position[filling, 0]
    for row in np.flatnonzero(~filling).tolist():
        reach = (AROUND[-1] + 1) * fwhm[row]
        if not (np.abs(on_humps - position[row]) < 2 * reach).any():
            continue
        tallest = np.argmax(size * (np.abs(position - position[row]) < reach) * ~filling)
        if size[tallest] > TALLER * size[row]:
            lines = _line_at(model, peaks.select(np.array([tallest])), points[row])
            curves = np.hstack([lines, CUBICS])
            rest = values[row] - lines @ np.linalg.lstsq(curves, values[row])[0][: lines.shape[1]]
            filling[row] = _is_raised_and_smooth(rest, size[row], curves)
    return filling


def _line_at(model: SignalModel, peak: Peaks, points: np.ndarray) -> np.ndarray:
    """[point, 2]: the peak's line and a narrower one, whose sums give widths near theirs."""
    position, broadening = peak.position[[0, 0], 0], peak.broadening[0] - np.array([0, NARROWER])
    lines = lines_along(model.table, 0, position, broadening, points[0], np.ptp(points) + 1)
    return lines[:, points - points[0]].T


def _is_raised_and_smooth(values: np.ndarray, size: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """`values[..., AROUND]` are signed so that the peak is positive, even if the hump is not."""
    less_curves = np.eye(len(AROUND)) - curves @ np.linalg.pinv(curves)
    rough, line = values @ less_curves, 1 / (1 + 4 * AROUND**2) @ less_curves
    ends, middle = (values[..., 0] + values[..., -1]) / 2, values[..., len(AROUND) // 2]
    return (
        (ends * middle > PEDESTAL * middle**2)
        & (np.sqrt((rough**2).mean(axis=-1)) < np.hypot(ROUGHEST[0], ROUGHEST[1] * size))
        & (rough @ line / (line @ line) < np.hypot(TALLEST_LINE[0], TALLEST_LINE[1] * size))
    )
