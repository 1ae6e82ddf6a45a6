"""The data and the model around one peak, along lines and in slices through it."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.kernels.lines import NEGLIGIBLE, lines_along, reach_into
from mpidecon.report.scene import Scene

SAMPLES, SAMPLES_IN_1D = 80, 400  # at least so many make a smooth line; 1D plots are wider


class Trace(NamedTuple):
    """Along one axis. Every `fine`th sample of the components lies on a point of the data."""

    axis: Axis
    start: int
    data: np.ndarray
    components: np.ndarray  # [peak, sample], with the peak that is looked at first
    fine: int

    @property
    def points(self) -> np.ndarray:
        return self.start + np.arange(len(self.data))

    @property
    def samples(self) -> np.ndarray:
        return self.start + np.arange(self.components.shape[1]) / self.fine

    @property
    def residual(self) -> np.ndarray:
        return np.asarray(self.data - self.components[:, :: self.fine].sum(axis=0))


class CloseUp:
    """The box from `low` to `high` around one of the scene's peaks, in its strongest plane."""

    def __init__(self, scene: Scene, peak: int, low: np.ndarray, high: np.ndarray) -> None:
        table, position = scene.table, scene.peaks.position[peak]
        self.plane = int(np.abs(scene.peaks.height[peak]).argmax())
        self.start, self.stop = scene.planes.box_around(low, high)
        self.point = scene.planes.box_around(position, position)[0]
        self._axes, self._plane = scene.axes, scene.plane(self.plane)

        shape = self.stop - self.start
        peaks = scene.model._replace(height=scene.model.height[:, self.plane, None].copy())
        near = np.flatnonzero(reach_into(table, peaks, self.start, shape) >= 5 * NEGLIGIBLE)
        peaks = peaks.select(np.append(peak, near[near != peak]))
        self._fine = -(-(SAMPLES if len(shape) > 1 else SAMPLES_IN_1D) // shape)
        table = table._replace(step=table.step * self._fine, period=table.period * self._fine)
        positions, broadenings = (peaks.position * self._fine).T.copy(), peaks.broadening.T.copy()
        firsts, counts = self.start * self._fine, (shape - 1) * self._fine + 1
        self._height = peaks.height[:, 0]
        self._lines = [
            lines_along(table, axis, *along)
            for axis, along in enumerate(zip(positions, broadenings, firsts, counts, strict=True))
        ]

    def trace(self, axis: int) -> Trace:
        components = self._amplitudes(axis)[:, None] * self._lines[axis]
        start, fine = int(self.start[axis]), int(self._fine[axis])
        return Trace(self._axes[axis], start, self._read(axis), components, fine)

    def slices(self, across: int, up: int) -> tuple[np.ndarray, np.ndarray]:
        """The data and the model, as [up, across]."""
        data = self._read(across, up)
        rows, columns = (self._lines[axis][:, :: self._fine[axis]] for axis in (up, across))
        return data if up < across else data.T, rows.T * self._amplitudes(across, up) @ columns

    def _amplitudes(self, *free: int) -> np.ndarray:
        """The heights of the peaks where the other axes are cut."""
        amplitudes, cut = self._height, (self.point - self.start) * self._fine
        for axis, lines in enumerate(self._lines):
            if axis not in free:
                amplitudes = amplitudes * lines[:, cut[axis]]
        return amplitudes

    def _read(self, *free: int) -> np.ndarray:
        start, stop, axes = self.point.copy(), self.point + 1, sorted(free)
        start[axes], stop[axes] = self.start[axes], self.stop[axes]
        return self._plane.read(start, stop).reshape((stop - start)[axes])
