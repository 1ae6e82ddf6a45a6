"""Fitting the peaks of a region."""

from collections.abc import Sequence

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import Table
from mpidecon.fitting.counting import Counter, Start, compare
from mpidecon.fitting.settings import MOST_COUNTED, FitSettings
from mpidecon.fitting.upsampling import Grid
from mpidecon.kernels.denoising import denoised, main_cluster
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import strongest_plane
from mpidecon.model.components import NO_ENTRY, fitted, peaks_in, size_of
from mpidecon.partition.groups import Group
from mpidecon.partition.regions import Regions
from mpidecon.picking.refinement import patch_of

# A box that is fitted as one: on the grid of the fit, in all planes and along one axis.
MOST_POINTS, LONGEST_SIDE = 1 << 20, 1500
FEWEST_POINTS = 3


def region_box(axes: Sequence[Axis], planes: int, settings: FitSettings) -> np.ndarray:
    """[lowest, highest] x axis, in the spectrum's points."""
    keep = Regions.of(axes, settings.regions, ()).keep
    if any(len(alternatives) > 1 for alternatives in keep):
        raise InputError("fit takes one range per axis; fit further regions separately")
    whole = np.array([[0] * len(axes), [axis.size - 1 for axis in axes]])
    boxes = np.array([whole, *(alternatives[0] for alternatives in keep)])
    box = np.array([boxes[:, 0].max(axis=0), boxes[:, 1].min(axis=0)])
    sides = np.diff(np.rint(box), axis=0)[0] + 1
    if sides.min() < FEWEST_POINTS:
        raise InputError(
            f"the region has under {FEWEST_POINTS} points "
            f"along {axes[sides.argmin()].label}; widen it"
        )
    if (settings.count or settings.denoise) and not _fits_as_one(sides * settings.upsample, planes):
        raise InputError(
            f"the region, of {' x '.join(f'{side:.0f}' for side in sides)} points, "
            "is too large for --count or --denoise; give a narrow range on every axis"
        )
    return box


def inside(rows: np.ndarray, box: np.ndarray) -> np.ndarray:
    return np.asarray(((rows["position"] >= box[0]) & (rows["position"] <= box[1])).all(axis=1))


def fit_region(
    grid: Grid,
    model: SignalModel,
    rows: np.ndarray,
    box: np.ndarray,
    settings: FitSettings,
    start: np.ndarray,
    significance: float,
) -> tuple[np.ndarray, Table | None]:
    """The table with the region's peaks decided, and the comparison of their numbers.

    The picked peaks in the region are the rows that have an entry. `start` is the broadening.
    """
    low, high = grid.planes.box_around(*(box * grid.factor))
    rows = rows[np.argsort(-size_of(rows), kind="stable")]
    own = inside(rows, box * grid.factor) | (rows["entry"] != NO_ENTRY)
    if not _fits_as_one(high - low, grid.planes.count):
        return rows, None
    patch, _ = patch_of(grid.planes, model, peaks_in(rows), Group(np.flatnonzero(own), low, high))
    signal = patch.values
    if settings.denoise:
        signal = np.array([denoised(plane) for plane in signal])
        mask = main_cluster(strongest_plane(signal))
        points = np.rint(rows["position"] - low).astype(int).clip(0, high - low - 1)
        own &= mask[tuple(points.T)]
        rows["entry"][~own] = NO_ENTRY
        patch, _ = patch_of(
            grid.planes, model, peaks_in(rows), Group(np.flatnonzero(own), low, high)
        )
        signal = signal * mask

    picked = rows[own & (rows["entry"] != NO_ENTRY)]
    parameters = np.hstack([picked["position"], picked["broadening"]])
    if not settings.counts:
        few = 0 < len(picked) <= MOST_COUNTED
        return rows, compare(patch, [patch.fit(parameters)], significance) if few else None
    counter = Counter(patch, Start(settings.amplitude_scale, start, signal), parameters)
    fits = counter.best_fits(settings.counts[-1])[settings.counts[0] - 1 :]
    table = compare(patch, fits, significance)
    chosen = fitted(fits[table["chosen"].argmax()])
    chosen["entry"] = np.arange(len(chosen))
    chosen["limits"] = [low, high - 1]
    return np.concatenate([chosen, rows[~own]], dtype=rows.dtype), table


def _fits_as_one(sides: np.ndarray, planes: int) -> bool:
    return bool(np.prod(sides, dtype=float) * planes <= MOST_POINTS and sides.max() <= LONGEST_SIDE)
