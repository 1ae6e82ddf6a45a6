"""Joining what the blocks have found."""

from collections.abc import Sequence

import numpy as np

from mpidecon.kernels.peaks import Sources
from mpidecon.partition.planes import Planes


def merge(parts: Sequence[Sources], planes: Planes) -> Sources:
    """Each point has one owner, so none comes twice. Their order does not depend on the blocks."""
    empty = Sources(
        np.empty((0, len(planes.axes)), int), np.empty(0, "f4"), np.empty((0, planes.count))
    )
    sources = Sources(*(np.concatenate(column) for column in zip(empty, *parts, strict=True)))
    order = np.lexsort(sources.point.T[::-1])
    return Sources(*(column[order] for column in sources))
