"""Stage 5: join the blocks' sources, and cluster them into peaks."""

import numpy as np

from mpidecon.kernels.clustering import cluster_heights, cluster_leaders
from mpidecon.kernels.lines import Peaks
from mpidecon.kernels.patch import SignalModel
from mpidecon.picking.deconvolve import Sources
from mpidecon.picking.planes import Planes, strongest_plane

NEIGHBOURHOOD = 6.0  # FWHM


def merge(parts: list[Sources], planes: Planes) -> Sources:
    """In row-major order, which does not depend on how the blocks were cut."""
    sources = Sources.joined(parts, planes)
    order = np.lexsort(sources.point.T[::-1])
    return Sources(*(column[order] for column in sources))


def cluster(sources: Sources, model: SignalModel, squash: float, floor: float) -> Peaks:
    """A typical line at the centroid of each cluster that still has a height of `floor`."""
    table = model.table
    leaders = cluster_leaders(sources.point / (squash * table.typical_fwhm), sources.strength)
    anchors, member_of = np.unique(leaders, return_inverse=True)
    total = np.bincount(member_of, sources.strength)
    position = np.column_stack(
        [np.bincount(member_of, sources.strength * along) / total for along in sources.point.T]
    )
    order = np.argsort(-np.abs(total), kind="stable")
    anchors, position = anchors[order], position[order]
    # Twice: once the clusters that their neighbours explain are gone, the rest take their share.
    for _ in range(2):
        height = cluster_heights(
            table, position, sources.point[anchors], sources.values[anchors], NEIGHBOURHOOD
        )
        kept = np.abs(strongest_plane(height.T)) >= floor * model.noise.at(position)
        anchors, position, height = anchors[kept], position[kept], height[kept]
    return Peaks(position, np.zeros_like(position), height)
