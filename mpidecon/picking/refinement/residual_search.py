"""Looking for peaks that the model still lacks, in what it leaves of the signal."""

import numpy as np

from mpidecon.kernels.clustering import cluster_leaders
from mpidecon.kernels.decomposition import MISMATCH_SIGNIFICANCE
from mpidecon.kernels.lines import NEGLIGIBLE, model_at, reach_into
from mpidecon.kernels.mismatch import mismatch_at
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks, strongest_plane
from mpidecon.parallel.executor import Executor
from mpidecon.partition.plan import Piece, Plan, SearchArea
from mpidecon.partition.planes import Planes

SPACING = 1.5  # FWHM between the candidates of one search


def search_residual(
    planes: Planes, executor: Executor, model: SignalModel, plan: Plan, peaks: Peaks
) -> Peaks:
    """Typical lines where the residual stands above both the floor and the mismatch."""
    found = executor.map("search", _unexplained, plan.pieces, planes, model, plan.area, peaks)
    points, residual = (np.concatenate(parts) for parts in zip(*found, strict=True))
    leaders = cluster_leaders(
        points / (SPACING * model.table.typical_fwhm), strongest_plane(residual.T)
    )
    leaders = np.unique(leaders)
    leaders = leaders[np.lexsort(points[leaders].T)]
    return Peaks(points[leaders], np.zeros_like(points[leaders]), residual[leaders])


def _unexplained(
    planes: Planes, model: SignalModel, area: SearchArea, peaks: Peaks, piece: Piece
) -> tuple[np.ndarray, np.ndarray]:
    block, start, stop = piece
    points, residual = area.signal_in(planes, model.noise, start, stop)
    owned = block.owns(points)
    points, residual = points[owned], residual[owned]
    if len(points):
        residual -= model_at(model.table, peaks, points)
    size, floor = np.abs(strongest_plane(residual.T)), area.floor * model.noise.at(points)
    left = np.flatnonzero(size > floor)
    near = peaks.select(reach_into(model.table, peaks, start, stop - start) >= NEGLIGIBLE)
    mismatch = mismatch_at(
        model.table, model.mismatch, near, points[left].astype(float), residual[left].sum(axis=1), 0
    )
    mismatch *= MISMATCH_SIGNIFICANCE / planes.count**0.5
    left = left[size[left] > np.hypot(floor[left], mismatch)]
    return points[left].astype(float), residual[left]
