"""Contour lines of both signs, at levels that rise by one factor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from contourpy import contour_generator

from mpidecon.report.plot import Plot

LEAST_FACTOR, MOST_LEVELS = 1.5, 8


class Levels(NamedTuple):
    """In noise sd."""

    lowest: float
    factor: float

    @classmethod
    def spanning(cls, lowest: float, highest: float) -> "Levels":
        factor = max(highest / lowest, 1) ** (1 / MOST_LEVELS)
        return cls(lowest, max(LEAST_FACTOR, math.ceil(10 * factor) / 10))

    @property
    def halved(self) -> "Levels":
        """Every other one."""
        return Levels(self.lowest, self.factor**2)

    def numbers(self, values: np.ndarray) -> np.ndarray:
        """n where a value is lowest x factor^n. A line is smoother so than in its own units."""
        ratio = (values / self.lowest).clip(0.3)
        return np.asarray(np.log(ratio, out=ratio) / math.log(self.factor))

    def __str__(self) -> str:
        return f"Contours from {self.lowest:,.4g} sd, by factors of {self.factor:.3g}."


Contour = tuple[np.ndarray, np.ndarray]
"""Vertices as (column, row), and whether each begins a line."""


def trace_contours(numbers: np.ndarray) -> list[Contour]:
    """Where an image passes 0, 1, 2 and so on. The lines of an empty image are none."""
    count = math.ceil(numbers.max())
    if count <= 0:
        return []
    # Only rows and columns near signal are searched, which in most spectra leaves out most.
    rows, columns = (_near(numbers.max(axis=axis) > 0) for axis in (1, 0))
    generator = contour_generator(z=numbers[rows][:, columns], line_type="ChunkCombinedOffset")
    contours = []
    for level in range(count):
        (vertices,), (offsets,) = generator.lines(level)  # type: ignore[misc]
        if vertices is None or offsets is None:  # the whole image lies above it
            vertices, offsets = np.empty((0, 2)), np.zeros(1, np.uint32)
        for along, kept in zip(vertices.T, (columns, rows), strict=True):
            along += (kept - np.arange(len(kept))).take(along.astype(int))
        starts = np.zeros(len(vertices), bool)
        starts[offsets[:-1]] = True
        contours.append((vertices, starts))
    return contours


def thinned(images: Sequence[list[Contour]], levels: Levels, most: int) -> tuple[slice, Levels]:
    """The levels to keep for at most so many vertices: first fewer, and then higher ones."""
    first, stride = 0, 1
    while sum(len(starts) for image in images for _, starts in image[first::stride]) > most:
        first, stride = (first, stride + 1) if stride < 3 else (first + 1, stride)
    kept = Levels(levels.lowest * levels.factor**first, levels.factor**stride)
    return slice(first, None, stride), kept


def draw_contours(
    plot: Plot, contours: list[Contour], x: np.ndarray, y: np.ndarray, kind: str
) -> None:
    """`x` and `y` are the evenly spaced values of the image's columns and rows."""
    if contours:
        vertices, starts = (np.concatenate(parts) for parts in zip(*contours, strict=True))
        across, up = vertices.T
        plot.pieces(x[0] + (x[1] - x[0]) * across, y[0] + (y[1] - y[0]) * up, starts, kind)


def finer(values: np.ndarray, factor: int, axis: int = 0) -> np.ndarray:
    """`factor` times as many steps along an axis, by Catmull and Rom's cubic."""
    if factor == 1:
        return values
    old = values.swapaxes(0, axis)
    padded = np.concatenate([2 * old[:1] - old[1:2], old, 2 * old[-1:] - old[-2:-1]])
    before, here, after, beyond = padded[:-3], padded[1:-2], padded[2:-1], padded[3:]
    new = np.empty(((len(old) - 1) * factor + 1, *old.shape[1:]), old.dtype)
    new[::factor] = old
    for step in range(1, factor):
        t, s = step / factor, 1 - step / factor
        bend = s * (2 * here - before - after) + t * (2 * after - here - beyond)
        new[step::factor] = s * here + t * after + s * t / 2 * bend
    return new.swapaxes(0, axis)


def _near(chosen: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.convolve(chosen, np.ones(3))[1:-1])
