"""Following peaks from plane to plane."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.clustering import pairs_between

LOST = -1
FURTHEST_STEP = 5.0  # FWHM from where a track is expected
STEADY = 0.3  # FWHM: the scatter about that place
SIZE_SCATTER = 0.7  # of the logarithm of the height, from one plane to the next
UNLINKED = 6.5  # the cost above which a track is better called lost
RIVALRY = 1.0
MERGED = 0.7  # FWHM


class Tracks(NamedTuple):
    """[track, plane]. The first tracks are the first plane's peaks, in their order."""

    row: np.ndarray  # among that plane's peaks, or LOST
    crossing: np.ndarray  # another track could own that peak, or this one another peak


def link_planes(positions: Sequence[np.ndarray], heights: Sequence[np.ndarray]) -> Tracks:
    """Positions are in FWHM. A track is expected to go on in the direction of its last step.

    The cost of a link, ln(1 + (miss / s)^2) + (ln height ratio / h)^2 / 2, grows slowly with
    the miss. So a peak that stands still keeps its place, while another passes it.
    """
    dimensions = positions[0].shape[1]
    row, crossing = np.empty((0, len(positions)), int), np.empty((0, len(positions)), bool)
    last, step, size = np.empty((0, dimensions)), np.empty((0, dimensions)), np.empty(0)
    for plane, (position, height) in enumerate(zip(positions, heights, strict=True)):
        track, peak = pairs_between(last + step, position, np.full(dimensions, FURTHEST_STEP))
        same_sign = size[track] * height[peak] > 0
        track, peak = track[same_sign], peak[same_sign]
        moved = position[peak] - last[track]
        # A titration slows down and speeds up, so the miss is to the line of the last step.
        pace = (moved * step[track]).sum(axis=1) / ((step[track] ** 2).sum(axis=1) + STEADY**2)
        miss = np.linalg.norm(moved - pace.clip(0.3, 1.6)[:, None] * step[track], axis=1)
        cost = np.log1p((miss / STEADY) ** 2) + np.log(height[peak] / size[track]) ** 2 / (
            2 * SIZE_SCATTER**2
        )
        linked = _cheapest_links(track, peak, cost, len(last), len(position))

        row[track[linked], plane] = peak[linked]
        owner = np.full(len(position), LOST)
        owner[peak[linked]] = track[linked]
        crossing[_contested(track, peak, cost, miss, linked, owner, len(last)), plane] = True
        # After a gap, the move is not that of one step.
        was_seen = row[track[linked], plane - 1] != LOST
        step[track[linked]] = np.where(was_seen[:, None], moved[linked], step[track[linked]])
        lost = row[:, plane] == LOST
        last[lost] += step[lost]
        last[track[linked]], size[track[linked]] = position[peak[linked]], height[peak[linked]]

        new = np.flatnonzero(owner == LOST)
        begun = np.full((len(new), len(positions)), LOST)
        begun[:, plane] = new
        row, crossing = np.vstack([row, begun]), np.vstack([crossing, np.zeros(begun.shape, bool)])
        last, step = np.vstack([last, position[new]]), np.vstack([step, 0 * position[new]])
        size = np.append(size, height[new])
    return Tracks(row, crossing)


def _cheapest_links(
    track: np.ndarray, peak: np.ndarray, cost: np.ndarray, tracks: int, peaks: int
) -> np.ndarray:
    """Which of the possible links make the one-to-one set of least total cost."""
    from scipy.sparse import coo_array, csgraph  # slow to import, and only tracking needs it

    if not len(track):
        return np.zeros(0, bool)
    # Each track also has a column of its own, for being lost. Weights must not be 0.
    own = np.arange(tracks)
    entries = np.append(cost, np.full(tracks, UNLINKED)) + 1
    places = np.append(track, own).astype(np.int32), np.append(peak, peaks + own).astype(np.int32)
    _, chosen = csgraph.min_weight_full_bipartite_matching(
        coo_array((entries, places), (tracks, peaks + tracks)).tocsr()
    )
    return np.asarray(chosen[track] == peak)


def _contested(
    track: np.ndarray,
    peak: np.ndarray,
    cost: np.ndarray,
    miss: np.ndarray,
    linked: np.ndarray,
    owner: np.ndarray,
    tracks: int,
) -> list[int]:
    """The tracks that have run into another, or could swap peaks with it at little cost."""
    price = dict(zip(zip(track.tolist(), peak.tolist(), strict=True), cost.tolist(), strict=True))
    owned = np.full(tracks, LOST)
    owned[track[linked]] = peak[linked]
    contested = []
    for one, wanted, offer, gap in zip(
        track[~linked], peak[~linked], cost[~linked], miss[~linked], strict=True
    ):
        other, held = owner[wanted], owned[one]
        paid = price.get((one, held), UNLINKED) + price.get((other, wanted), 0)
        swapped = offer + (0 if other == LOST else price.get((other, held), UNLINKED))
        if swapped < paid + RIVALRY or (held == LOST and gap < MERGED):
            contested += [one] if other == LOST else [one, other]
    return contested
