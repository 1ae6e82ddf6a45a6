"""UnidecNMR's clustering: sources within `squash` x FWHM of a stronger one are one peak."""

import numpy as np

from mpidecon.kernels.clustering import cluster_leaders
from mpidecon.kernels.heights import cluster_heights, overlaps_of
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks, Sources

NEIGHBOURHOOD = 6.0  # FWHM
CLUSTER_HEIGHT = 0.8  # of the floor, which a cluster's own point has passed with its noise


def cluster(sources: Sources, model: SignalModel, squash: float, floor: float) -> Peaks:
    """A typical line at the centroid of each cluster that is still about as tall as `floor`."""
    table = model.table
    leaders = cluster_leaders(sources.point / (squash * table.typical_fwhm), sources.strength)
    anchors, member_of = np.unique(leaders, return_inverse=True)
    total = np.bincount(member_of, sources.strength)
    position = np.column_stack(
        [np.bincount(member_of, sources.strength * along) / total for along in sources.point.T]
    )
    order = np.argsort(-np.abs(total), kind="stable")
    anchors, position = anchors[order], position[order]
    values, least = sources.values[anchors].astype(float), CLUSTER_HEIGHT * floor
    size = np.abs(values).max(axis=1)
    overlaps = overlaps_of(table, position, sources.point[anchors], size, NEIGHBOURHOOD)
    # Twice: once the clusters that their neighbours explain are gone, the rest take their share.
    for _ in range(2):
        height = cluster_heights(overlaps, values)
        kept = np.abs(height).max(axis=1) >= least * model.noise.at(position)
        values[~kept] = 0
    return Peaks(position, np.zeros_like(position), height).select(kept)
