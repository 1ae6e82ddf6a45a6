"""What the papers ask of their user is measured: the noise, the threshold and the line shape."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpidecon.core.chunks import ChunkSummary
from mpidecon.core.errors import BadValues
from mpidecon.kernels.background import shares_a_profile
from mpidecon.kernels.blanks import fills_of, noise_under_cut
from mpidecon.kernels.noise import (
    Noise,
    measure_noise,
    plane_scales,
    points_per_value,
)
from mpidecon.kernels.peaks import Maxima, strongest_plane
from mpidecon.model.lines import Calibration
from mpidecon.parallel.executor import Executor
from mpidecon.partition.blocks import Occupancy
from mpidecon.partition.plan import REGION_MARGIN, SearchArea
from mpidecon.partition.planes import Planes
from mpidecon.partition.regions import Regions
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey.calibration import EXAMPLES, calibrate
from mpidecon.picking.survey.traces import sample_traces, with_data

THRESHOLD_MARGIN = 1.1  # sd above the largest excursion to be expected of pure noise
# A peak between grid points, with noise against it, shows well below its own height.
FLOOR_PER_THRESHOLD = 0.72
NOISELESS = 1e-5  # of the tallest value: the noise that is assumed where there is none
FIRST_BASELINE_SPAN = {1: 256, 2: 24}  # points, in 1D and beyond
STRONGEST_CHUNKS, OTHER_CHUNKS = 64, 128
CHUNKS_PER_TASK = 4
MAXIMA_PER_CHUNK = 64
GIANT = 100.0  # a ridge of this many sd, under a peak this many times taller still


@dataclass(frozen=True, eq=False)
class Survey:
    """Levels are in noise sd."""

    calibration: Calibration
    threshold: float  # the least height of a listed peak
    by_chance: float  # the significance that noise seldom passes
    area: SearchArea
    maxima: Maxima
    magnitude: bool
    uneven: bool  # there may be a background

    @property
    def significance(self) -> float:
        """What a component needs. A low threshold lowers it."""
        return min(self.threshold, self.by_chance)


def survey(
    planes: Planes,
    summary: ChunkSummary,
    executor: Executor,
    settings: Settings,
    known: Calibration | None = None,
) -> Survey:
    tallest = float(max(summary.highest.max(), -summary.lowest.min()))
    if tallest == 0:
        raise BadValues("the spectrum is all zero; check the processing")
    regions = Regions.of(planes.axes, settings.regions, settings.exclude)
    traces = sample_traces(planes, executor)
    noise = known.model.noise if known else _measure_noise(planes, traces, tallest, settings.noise)

    shared = math.prod(points_per_value(np.array(along)) for along in noise.correlation)
    independent = planes.count * math.prod(planes.shape.tolist()) / shared
    automatic = automatic_threshold(independent)
    threshold = settings.threshold or automatic
    floor = threshold * (FLOOR_PER_THRESHOLD if settings.refine else 1)
    floor = max(floor, min(threshold, 3.0))
    largest = planes.largest_per_chunk(summary, noise)
    centres = (np.argwhere(np.ones(largest.shape)) + 0.5) * planes.chunk
    wanted = regions.near(centres, 1.5 * planes.chunk).reshape(largest.shape)
    occupancy = Occupancy(planes.shape, planes.chunk, wanted & (largest > floor))

    maxima = _sample_maxima(planes, executor, largest * occupancy.occupied, noise, floor, regions)
    magnitude = _is_magnitude(traces[0][~noise.is_blank(traces[0])], noise)
    calibration = known or calibrate(
        planes, executor, noise, *maxima, settings, magnitude=magnitude
    )
    area = SearchArea(
        occupancy, regions, REGION_MARGIN * calibration.model.table.typical_fwhm, floor
    )
    direct = _blanks_marked(traces[planes.direct_axis], noise.fills)
    rows = np.nan_to_num(direct[0] / noise.plane_sd[0] - noise.baseline[0])
    # In magnitude mode, a background does not add to the peaks, and so cannot be subtracted.
    uneven = not magnitude and (len(planes.axes) == 1 or shares_a_profile(rows))
    return Survey(calibration, threshold, automatic, area, maxima, magnitude, uneven)


def narrowed(surveyed: Survey, planes: Planes, position: np.ndarray) -> Survey:
    """With only the signal that bears on peaks at these places.

    That is what lies on their traces, and the best examples of a line. A background, though,
    shows only once every peak is subtracted.
    """
    if surveyed.uneven:
        return surveyed
    area, grid = surveyed.area, surveyed.area.occupancy
    near, examples = (
        grid.touched_by(*planes.box_around(centres - area.margin, centres + area.margin))
        for centres in (position, surveyed.maxima.point[:EXAMPLES])
    )
    for axis in range(near.ndim):
        examples |= near.any(axis=axis, keepdims=True)
    grid = replace(grid, occupied=grid.occupied & examples)
    return replace(surveyed, area=replace(area, occupancy=grid))


def automatic_threshold(independent_values: float) -> float:
    """sqrt(2 ln N) is about the largest of N normal values; noise seldom passes it by a margin."""
    return round(math.sqrt(2 * math.log(max(independent_values, 2))) + THRESHOLD_MARGIN, 2)


def _blanks_marked(traces: np.ndarray, fills: tuple[float, ...]) -> np.ndarray:
    return with_data(np.where(np.isin(traces, fills), np.nan, traces)) if fills else traces


def _is_magnitude(values: np.ndarray, noise: Noise) -> bool:
    """The size of complex noise thins out evenly to 0, unlike noise on a raised baseline."""
    if not values.size:
        return False
    least, rare, low = np.quantile(values, [0, 0.01, 0.1]) / noise.sd
    return bool(0 <= least < 0.5 and rare < low / 2 and low > 0.2)


def _measure_noise(
    planes: Planes, traces: list[np.ndarray], tallest: float, given: float | None
) -> Noise:
    fills = tuple(np.unique(np.concatenate([*map(fills_of, traces)])).tolist())
    bound = noise_under_cut(traces[planes.direct_axis]) if 0 in fills else None
    fills = () if bound else fills
    traces = [_blanks_marked(along, fills) for along in traces]
    scale = plane_scales(traces[planes.direct_axis], len(traces))
    traces = [along / scale[:, None, None] for along in traces]
    sd, correlations = measure_noise([along.reshape(-1, along.shape[2]) for along in traces])
    sd = bound or sd
    # Without noise, what was measured is rounding or the smooth tails of the peaks.
    smooth = any(len(along) > 1 and along[1] > 0.98 for along in correlations)
    if sd < NOISELESS * tallest * (1 if smooth else 1e-4):
        sd, correlations = NOISELESS * tallest, [np.ones(1)] * len(traces)
    size = planes.shape[planes.direct_axis]
    correlation = tuple(tuple(along.tolist()) for along in correlations)
    flat = Noise(
        given or sd,
        correlation,
        planes.direct_axis,
        np.ones(size),
        np.zeros((planes.count, size)),
        scale,
        fills,
    )
    span = FIRST_BASELINE_SPAN[min(len(traces), 2)]
    return flat.seen_in(traces[planes.direct_axis] / np.float64(flat.sd), span)


def _sample_maxima(
    planes: Planes,
    executor: Executor,
    largest: np.ndarray,
    noise: Noise,
    floor: float,
    regions: Regions,
) -> Maxima:
    """The maxima of the strongest chunks, and of an even sample of the other occupied ones."""
    ranked = np.argsort(-largest, axis=None, kind="stable")[: np.count_nonzero(largest)]
    others = ranked[STRONGEST_CHUNKS:]
    chosen = np.append(ranked[:STRONGEST_CHUNKS], others[:: 1 + len(others) // OTHER_CHUNKS])
    corners = np.column_stack(np.unravel_index(chosen, largest.shape)) * planes.chunk
    batches = np.array_split(corners, 1 + len(corners) // CHUNKS_PER_TASK)
    found = executor.map("survey", _find_maxima, batches, planes, noise, floor)
    point, value = (np.concatenate(parts) for parts in zip(*found, strict=True))
    # What stands on a ridge makes a poor example of a line, unless the ridge is its own tail.
    ridge = noise.at(point)
    contrast = np.abs(value) / ridge
    giant = np.minimum(contrast, ridge) > GIANT
    order = np.argsort(-np.where(giant, contrast, contrast / ridge), kind="stable")
    order = order[regions.near(point[order])]
    return Maxima(point[order], value[order])


def _find_maxima(planes: Planes, noise: Noise, floor: float, corners: np.ndarray) -> Maxima:
    points, values = [np.empty((0, len(planes.axes)), int)], [np.empty(0)]
    for corner in corners:
        start, stop = planes.box_around(corner - 1, corner + planes.chunk)
        signed = strongest_plane(planes.read_scaled(start, stop, noise))
        size = np.abs(signed)
        inner = tuple(slice(1, -1) for _ in start)
        local = np.argwhere(size[inner] > floor) + 1
        for step in np.eye(len(start), dtype=int):
            here, before, after = (size[tuple((local + n * step).T)] for n in (0, -1, 1))
            local = local[(here > before) & (here >= after)]
        contrast = size[tuple(local.T)] / noise.at(local + start)
        order = np.argsort(-contrast, kind="stable")[:MAXIMA_PER_CHUNK]
        local = local[order[contrast[order] > floor]]
        points.append(local + start)
        values.append(signed[tuple(local.T)])
    return Maxima(np.concatenate(points), np.concatenate(values))
