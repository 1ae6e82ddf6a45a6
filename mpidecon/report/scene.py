"""A result laid over its spectrum. Positions are in grid points, and values in noise sd."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import frequency_axes
from mpidecon.core.chunks import ChunkSummary
from mpidecon.core.spectrum import Source
from mpidecon.kernels.background import Background
from mpidecon.model.result import Result, grid_of, observed_points
from mpidecon.partition.planes import Planes
from mpidecon.report.markup import shortened

# Flags that ask for a second look; the others only describe a peak.
SUSPECT = {"poor_fit", "ridge", "weak", "at_limit", "moves", "crossing"}
MARGIN, LEAST_MARGIN = 0.04, 6.0  # around the picks: of their extent, and in FWHM


class Plane(NamedTuple):
    """One plane of a series, or an ordinary spectrum. Small enough to send, if it is stored."""

    source: Source
    index_of: dict[int, int]  # by the place of each series axis
    sd: float
    baseline: np.ndarray  # along the direct axis
    direct_axis: int
    background: Background | None  # of this plane alone

    def read(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        box = list(map(slice, start.tolist(), stop.tolist()))
        level = self.baseline[box[self.direct_axis]]
        under = self.background.at(tuple(box))[0] if self.background else None
        for place, index in self.index_of.items():
            box.insert(place, slice(index, index + 1))
        values = self.source.read(tuple(box)).reshape(stop - start) * np.float32(1 / self.sd)
        if under is not None:
            values -= under / np.float32(self.sd)
        if level.any():
            values -= level.reshape(-1, *[1] * (len(start) - 1 - self.direct_axis))
        return values


class Scene:
    """`peaks` are the listed ones, and `rows` their rows in the list.

    The `model` has them first, and then any neighbours that were fitted but are not listed.
    Of a tracked series, these are the first plane's: the lines were measured there.
    """

    def __init__(
        self, result: Result, source: Source, summary: ChunkSummary, *, tracked: bool
    ) -> None:
        self.result, self.summary, self.tracked = result, summary, tracked
        self.planes, self.axes = Planes(source), frequency_axes(source.axes)
        grid = grid_of(result)
        self.table, self.fwhm = grid.table, grid.table.typical_fwhm
        known, scale = grid.noise.baseline, grid.noise.plane_scale
        baseline = np.zeros((self.planes.count, known.shape[1]), np.float32)
        baseline[: len(known)] = known
        self.noise = replace(grid.noise, baseline=baseline)
        self.rows = np.flatnonzero(np.isfinite(result.peaks["height"]))
        shown = slice(1 if tracked else None)
        peaks = grid.peaks.select(np.arange(len(self.rows)))
        self.peaks = peaks._replace(height=peaks.height[:, shown] / scale[shown])
        self.model = self.peaks
        if (others := grid.neighbours) and not tracked:
            self.model = self.peaks.plus(others._replace(height=others.height / scale))
        self.position = observed_points(result, result.peaks.table)
        flags = result.peaks["flags"].tolist()
        suspect = {words: not SUSPECT.isdisjoint(words.split()) for words in set(flags)}
        self.suspect = np.array([suspect[words] for words in flags], bool)

    def plane(self, number: int) -> Plane:
        source, noise = self.planes.source, self.noise
        sizes = {place: axis.size for place, axis in enumerate(source.axes) if axis.series}
        indices = map(int, np.unravel_index(number, tuple(sizes.values())))
        index_of = dict(zip(sizes, indices, strict=True))
        sd = float(noise.plane_sd[number])
        background = grid_of(self.result).background
        if background and number < len(background.weights):
            background = replace(background, weights=background.weights[[number]])
        else:
            background = None
        return Plane(source, index_of, sd, noise.baseline[number], noise.direct_axis, background)

    @property
    def strongest_plane(self) -> int:
        return int(np.abs(self.peaks.height).sum(axis=0).argmax())

    def paths(self) -> np.ndarray:
        """The points of a series as [peak, plane, axis]; NaN where a peak is lost."""
        peaks, count = self.result.peaks.table, self.planes.count
        folds = {name: peaks[name].repeat(count) for name in peaks if name.startswith("fold")}
        points = observed_points(self.result, folds | (self.result.series or {}))
        return points.reshape(-1, count, len(self.axes))

    def view(self) -> tuple[np.ndarray, np.ndarray]:
        """The start and stop of the box that holds the picks; without any, of the spectrum."""
        if not len(self.position):
            return np.zeros_like(self.planes.shape), self.planes.shape
        places = self.paths().reshape(-1, len(self.axes)) if self.tracked else self.position
        low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
        margin = np.maximum(MARGIN * (high - low), LEAST_MARGIN * self.fwhm).clip(3)
        return self.planes.box_around(low - margin, high + margin)

    def across_and_up(self, one: int, other: int) -> tuple[int, int]:
        """A proton axis lies across, or else the direct one, or else the faster."""
        up, across = sorted(
            (one, other),
            key=lambda n: (self.axes[n].nucleus == "1H", n == self.planes.direct_axis, n),
        )
        return across, up

    def main_axes(self) -> tuple[int, int]:
        """Those of the reference list; or the direct axis and the one likely to be bonded to it."""
        if numbers := self.result.settings.get("reference_axes"):
            return self.across_and_up(numbers[0] - 1, numbers[1] - 1)
        direct = self.planes.direct_axis
        others = [n for n in range(len(self.axes)) if n != direct]
        partner = max(others, key=lambda n: ({"15N": 2, "1H": 0}.get(self.axes[n].nucleus, 1), n))
        return self.across_and_up(direct, partner)

    def name(self, row: int) -> str:
        peaks = self.result.peaks
        return f"#{peaks['id'][row]} {shortened(peaks.labels[row])}".strip()

    def shifts(self, row: int) -> str:
        return ", ".join(f"{ppm:.3f}" for ppm in self.result.peaks.ppm[row].tolist())
