"""Peaks, deconvolved sources and maxima, as arrays."""

from typing import NamedTuple

import numpy as np


class Peaks(NamedTuple):
    """A row per peak. Heights are in noise sd, with a column per plane."""

    position: np.ndarray
    broadening: np.ndarray
    height: np.ndarray

    def select(self, rows: np.ndarray) -> "Peaks":
        rows = rows.nonzero()[0] if rows.dtype == bool else rows
        return Peaks(
            self.position.take(rows, 0), self.broadening.take(rows, 0), self.height.take(rows, 0)
        )

    def plus(self, *others: "Peaks") -> "Peaks":
        return Peaks(*map(np.concatenate, zip(self, *others, strict=True)))


class Sources(NamedTuple):
    """What deconvolution leaves, a row per grid point, in noise sd."""

    point: np.ndarray
    strength: np.ndarray  # signed
    values: np.ndarray  # the spectrum there, per plane


def strongest_plane(values: np.ndarray) -> np.ndarray:
    """Along the first axis, the signed value of largest size. Any plane may be the empty one."""
    if len(values) == 1:
        return values[0]
    highest, lowest = values.max(axis=0), values.min(axis=0)
    return np.where(highest >= -lowest, highest, lowest)


class Maxima(NamedTuple):
    """Local extremes of the data, in order of falling height over local noise."""

    point: np.ndarray
    value: np.ndarray  # in noise sd
