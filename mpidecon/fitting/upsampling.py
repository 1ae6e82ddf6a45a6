"""Fitting on a finer grid than the spectrum's, by Fourier interpolation."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mpidecon.core.spectrum import Box, box_between, box_start
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.whitening import along_each_axis
from mpidecon.partition.planes import Planes

MARGIN = 8  # points beyond a box that its interpolation draws on


class FinePlanes(Planes):
    """Every `factor`th point is one of the spectrum's own."""

    def __init__(self, coarse: Planes, factor: int) -> None:
        super().__init__(coarse.source)  # `coarse` subtracts the background
        self.coarse, self.factor = coarse, factor
        self.shape = (coarse.shape - 1) * factor + 1

    def read_as_stored(self, box: Box) -> np.ndarray:
        last = np.array([part.stop - 1 for part in box])
        start, stop = self.coarse.box_around(
            box_start(box) / self.factor - MARGIN, last / self.factor + MARGIN
        )
        matrices = [
            _interpolation(int(size), self.factor)[part.start - first : part.stop - first]
            for part, first, size in zip(box, start * self.factor, stop - start, strict=True)
        ]
        values = along_each_axis(matrices, self.coarse.read(box_between(start, stop)))
        return values.reshape(self.count, *(last + 1 - box_start(box)))


@lru_cache(maxsize=64)
def _interpolation(size: int, factor: int) -> np.ndarray:
    """x(u) = sum_k c_k cos(pi k (u + 1/2) / size): a cosine series has no jump at the ends."""
    waves = np.pi * np.arange(size) / size
    fine, coarse = (np.cos(np.outer(np.arange(size * n) / n + 0.5, waves)) for n in (factor, 1))
    return fine @ (coarse / (coarse**2).sum(axis=0)).T


class Grid:
    """The grid that a fit works on, and conversions from the spectrum's and back."""

    def __init__(self, planes: Planes, factor: int) -> None:
        self.factor = factor
        self.planes = planes if factor == 1 else FinePlanes(planes, factor)

    def model(self, model: SignalModel) -> SignalModel:
        table, noise, factor = model.table, model.noise, self.factor
        lengths = ("step", "fwhm", "area", "period", "pivot")
        stretched = {name: getattr(table, name) * factor for name in lengths}
        table = table._replace(**stretched, phase_slope=table.phase_slope / factor)
        noise = replace(
            noise,
            correlation=tuple(
                tuple(self._finer(np.array([*along, 0])).tolist()) for along in noise.correlation
            ),
            ridge=self._finer(noise.ridge),
            baseline=np.array([self._finer(level) for level in noise.baseline]),
        )
        return replace(model, table=table, noise=noise)

    def onto(self, rows: np.ndarray) -> np.ndarray:
        return _stretched(rows, self.factor)

    def back(self, rows: np.ndarray) -> np.ndarray:
        return _stretched(rows, 1 / self.factor)

    def _finer(self, values: np.ndarray) -> np.ndarray:
        points = np.arange((len(values) - 1) * self.factor + 1) / self.factor
        return np.interp(points, np.arange(len(values)), values)


def _stretched(rows: np.ndarray, factor: float) -> np.ndarray:
    rows = rows.copy()
    for name in ("position", "position_error", "limits"):
        rows[name] *= factor
    return rows
