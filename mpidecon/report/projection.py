"""Projections of a spectrum onto pairs of axes, from only those chunks that hold signal."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.spectrum import Spectrum
from mpidecon.parallel.executor import Executor
from mpidecon.report.scene import Plane, Scene

MOST_PIXELS = 1024  # along an axis
FLOOR, LEAST_FLOOR = 0.6, 3.0  # of the lowest level, and in sd: smaller values count as 0
CHUNKS_PER_TASK, MOST_TASKS, LONGEST_RUN = 128, 128, 64
GATHERED = 1 << 16  # points that a task collects before it projects them

Pair = tuple[int, int]
"""The axes across and up."""


class Canvas(NamedTuple):
    """The box that is projected. Along each axis, a pixel holds `pooled` points."""

    start: np.ndarray
    stop: np.ndarray
    pairs: list[Pair]

    @property
    def pooled(self) -> np.ndarray:
        return -((self.start - self.stop) // MOST_PIXELS)

    def points(self, axis: int) -> np.ndarray:
        """The middle of each pixel."""
        step = self.pooled[axis]
        return np.arange(self.start[axis], self.stop[axis], step) + (step - 1) / 2

    def blank(self) -> list[np.ndarray]:
        sizes = -((self.start - self.stop) // self.pooled)
        return [np.zeros((2, sizes[up], sizes[across]), np.float32) for across, up in self.pairs]


def project(
    scene: Scene, plane: int, canvas: Canvas, lowest: float, executor: Executor
) -> list[np.ndarray]:
    """Per pair, as [sign, up, across]: the size of the largest positive and negative value.

    They are exact wherever they pass `lowest`.
    """
    runs = _runs(scene, canvas, lowest)
    chunks = int((runs[:, 1, -1] - runs[:, 0, -1]).sum() // scene.planes.chunk[-1])
    tasks = np.array_split(runs, min(1 + chunks // CHUNKS_PER_TASK, MOST_TASKS))
    if isinstance(scene.planes.source, Spectrum):  # sending it would take longer than this
        executor, tasks = Executor(), [runs]
    shared = scene.plane(plane), canvas, min(lowest, max(FLOOR * lowest, LEAST_FLOOR))
    images = canvas.blank()
    for parts in executor.map("report", _project_runs, tasks, *shared):
        for image, (pixels, sizes) in zip(images, parts, strict=True):
            np.maximum.at(image.ravel(), pixels, sizes)
    return images


def _runs(scene: Scene, canvas: Canvas, lowest: float) -> np.ndarray:
    """Rows of adjoining chunks that pass `lowest`, as [run, start or stop, axis]."""
    chunk = scene.planes.chunk
    first, end = canvas.start // chunk, -(-canvas.stop // chunk)
    largest = scene.planes.largest_per_chunk(scene.summary, scene.noise)
    corners = first + np.argwhere(largest[tuple(map(slice, first, end))] > lowest)
    steps = np.diff(corners, axis=0, prepend=-2)
    begins = steps[:, :-1].any(axis=1) | (steps[:, -1] != 1) | (corners[:, -1] % LONGEST_RUN == 0)
    runs = np.stack([corners[begins], corners[np.roll(begins, -1)] + 1], axis=1)
    return np.asarray((runs * chunk).clip(canvas.start, canvas.stop))


def _project_runs(
    plane: Plane, canvas: Canvas, floor: float, runs: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Per pair: the pixels that hold signal, and their sizes."""
    images, gathered, count = canvas.blank(), [], 0
    for number, (start, stop) in enumerate(runs, start=1):
        values = plane.read(start, stop).ravel()
        strong = (np.abs(values) > floor).nonzero()[0]
        gathered.append((strong, values.take(strong)))
        count += len(strong)
        if count > GATHERED or number == len(runs):
            _paint(images, canvas, runs[number - len(gathered) : number], gathered)
            gathered, count = [], 0
    lit = [(image.ravel() > 0).nonzero()[0].astype(np.int32) for image in images]
    return [(pixels, image.take(pixels)) for pixels, image in zip(lit, images, strict=True)]


def _paint(
    images: list[np.ndarray],
    canvas: Canvas,
    runs: np.ndarray,
    gathered: list[tuple[np.ndarray, np.ndarray]],
) -> None:
    """`gathered` has for each run the flat indices of some points, and their values."""
    index, values = (np.concatenate(parts) for parts in zip(*gathered, strict=True))
    index, counts = index.astype(np.int32), [len(strong) for strong, _ in gathered]
    corner, shape = (runs[:, 0] - canvas.start).astype(np.int32), np.diff(runs, axis=1)[:, 0]
    pixel = {}
    for axis, pooled in reversed(list(enumerate(canvas.pooled.tolist()))):
        index, along = np.divmod(index, shape[:, axis].astype(np.int32).repeat(counts))
        pixel[axis] = (along + corner[:, axis].repeat(counts)) // pooled
    negative, sizes = (values < 0).astype(np.int32), np.abs(values)
    for image, (across, up) in zip(images, canvas.pairs, strict=True):
        _, rows, columns = image.shape
        np.maximum.at(image.ravel(), (negative * rows + pixel[up]) * columns + pixel[across], sizes)
