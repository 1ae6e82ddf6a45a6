"""Whether one maximum of the data is a narrow line on a broad one."""

from dataclasses import dataclass, replace

import numpy as np

from mpidecon.kernels.lines import subtract_peaks
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.kernels.pedestals import WIDEST, SmoothLine, TwoLines, fit_two_lines
from mpidecon.partition.planes import Planes

SAMPLES = {1: 100, 2: 16}  # to either side, by number of dimensions; beyond, none is looked for
FOOT = np.array([1.25, 1.75, 2.25, 3.0])  # FWHM from the centre
CROWD = 0.1  # lines per FWHM, from which a foot may as well be lines that are not resolved
ON_TOP = 2.0  # FWHM
FILLING = 0.5  # a broadening from which a component may only be filling a pedestal
# Of the height: what its own component must miss, at the centre or on both flanks.
MISSED_AT_CENTRE, MISSED_AT_FOOT = 0.08, 0.025
UNEVEN = 0.45  # how much the two flanks may differ
# The broad line's height over the narrow one's. Beyond these, the lesser may be an error of shape.
LEAST_FOOT, MOST_FOOT = 0.2, 20.0
LEAST_RATIO = 2.5  # of their widths
LINE_ERROR = 0.01  # of the height
EXPLAINED = 0.2  # the most cost per sample; noise alone gives 0.1
AS_WELL = 1.2  # the cost of the two lines, over that of the many that they replace


@dataclass
class Place:
    """A maximum of the data, and its surroundings."""

    planes: Planes
    model: SignalModel
    peaks: Peaks
    significance: float
    point: np.ndarray

    def pedestal(self) -> SmoothLine | None:
        peaks, typical = self.peaks, self.model.table.typical_fwhm
        distance = np.linalg.norm((peaks.position - self.point) / typical, axis=1)
        narrow = (distance > ON_TOP) & (peaks.broadening.max(axis=1) < FILLING)
        own = (distance < ON_TOP / 2) & (distance == distance.min(initial=np.inf))
        if (distance[narrow] < WIDEST).sum() > CROWD * (2 * WIDEST) ** len(typical):
            return None
        if not self._has_foot(peaks.select(narrow & (distance > 2 * ON_TOP)), peaks.select(own)):
            return None
        # The narrow components around may be neighbours, or may only be filling it.
        for neighbours in (narrow, np.arange(0)):
            fit, explains = self._fitted(peaks.select(neighbours))
            if not self._are_distinct(fit):
                break
            if explains:
                return fit.pedestal
        return None

    @property
    def _noise(self) -> float:
        return float(self.model.noise.at(self.point[None])[0])

    def _box(self, fwhm: float) -> tuple[np.ndarray, np.ndarray]:
        reach = fwhm * self.model.table.typical_fwhm
        return self.planes.box_around(self.point - reach, self.point + reach)

    def _data(self, start: np.ndarray, stop: np.ndarray, neighbours: Peaks) -> np.ndarray:
        """With the baseline and the background, which may hold a part of the pedestal."""
        noise = replace(self.model.noise, baseline=0 * self.model.noise.baseline)
        values = Planes(self.planes.source).read_scaled(start, stop, noise)
        subtract_peaks(self.model.table, neighbours, start, values)
        return values

    def _has_foot(self, neighbours: Peaks, own: Peaks) -> bool:
        """A quick look that spares most peaks the fit.

        A sharp top must stand on even, falling flanks that its component does not explain.
        """
        table, (start, stop) = self.model.table, self._box(FOOT.max() + 1)
        values, centre = self._data(start, stop, neighbours), self.point - start
        left = values.copy()
        subtract_peaks(table, own, start, left)
        plane = np.abs(values[:, *centre]).argmax()
        height = values[plane, *centre]
        least = self.significance * self._noise / abs(height)
        flanks, missed = (
            _flanks(part[plane] / height, centre, table.typical_fwhm) for part in (values, left)
        )
        size = np.abs(flanks)
        on_both = np.maximum(missed.min(axis=1), -missed.max(axis=1)).max()
        is_missed = on_both > max(least, MISSED_AT_FOOT) or abs(
            left[plane, *centre] / height
        ) > max(least, MISSED_AT_CENTRE)
        return bool(
            is_missed
            and flanks.max() < 1 - least
            and size.max(axis=2).min(axis=1).max() > LEAST_FOOT / (1 + LEAST_FOOT)
            and np.ptp(flanks, axis=1).max() < UNEVEN * size.max() + least
            and np.diff(size.mean(axis=1))[:, 1:].max() < least
        )

    def _fitted(self, neighbours: Peaks) -> tuple[TwoLines, bool]:
        """And whether they explain the data, and as well as the components and background do."""
        table, (start, stop) = self.model.table, self._box(WIDEST)
        data = self._data(start, stop, neighbours)
        left = self.planes.read_scaled(start, stop, self.model.noise)
        subtract_peaks(table, self.peaks, start, left)
        size = np.abs(data[:, *(self.point - start)]).max()
        tolerance = np.hypot(3 * self._noise, LINE_ERROR * size)

        # They thin out with distance, so that the narrow line weighs as much as the broad.
        count = SAMPLES[len(start)]
        offsets = np.sinh(np.linspace(-1, 1, 2 * count + 1) * np.arcsinh(WIDEST))
        grid = np.rint(self.point + np.outer(offsets, table.typical_fwhm)).clip(start, stop - 1)
        points = [np.unique(along).astype(int) for along in grid.T]
        sampled = np.ix_(np.arange(len(data)), *map(np.subtract, points, start))
        data, left = (part[sampled].reshape(len(part), -1) for part in (data, left))

        fit = fit_two_lines(table, points, data, self.point, tolerance)
        plane = np.abs(fit.top.height).argmax()
        now, before = (
            np.average(np.log1p((residual[plane] / tolerance) ** 2), weights=fit.shape)
            for residual in (fit.residual, left)
        )
        return fit, bool(now < min(AS_WELL * before, EXPLAINED))

    def _are_distinct(self, fit: TwoLines) -> bool:
        top, foot = (np.abs(line.height).max() for line in (fit.top, fit.pedestal))
        return bool(
            min(top, foot) > self.significance * self._noise
            and LEAST_FOOT < foot / top < MOST_FOOT
            and (fit.pedestal.fwhm / fit.top.fwhm).max() > LEAST_RATIO
        )


def _flanks(values: np.ndarray, centre: np.ndarray, fwhm: np.ndarray) -> np.ndarray:
    """[axis, side, distance in FOOT]."""
    sides = np.array([FOOT, -FOOT])
    return np.asarray(
        [
            np.interp(
                centre[axis] + fwhm[axis] * sides,
                range(size),
                values[*centre[:axis], :, *centre[axis + 1 :]],
            )
            for axis, size in enumerate(values.shape)
        ]
    )
