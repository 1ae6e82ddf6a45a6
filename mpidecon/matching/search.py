"""The default search: candidates from the pair differences, weighed by their evidence."""

from collections.abc import Iterator

import numpy as np

from mpidecon.core.periodic import turns, wrapped
from mpidecon.matching.evidence import Estimate, weigh
from mpidecon.matching.landscape import FEWEST, Landscape
from mpidecon.matching.points import SAME_STRIP, Points

NEIGHBOURS = 6  # the last of them measures the density
MOST_ROOTS = 3000  # of the target, evenly chosen, on which candidates are weighed
MOST_PARTNERS = 24  # of one strip, for a further axis
MOST_CANDIDATES, CANDIDATE_ROOTS = 16, 1000
FEWEST_STACKS = 4
THINNEST = 1e-6  # peaks per tolerance
KIND, FAR = 6.0, 1e3  # tolerances


def search_plane(reference: Points, target: Points, reach: np.ndarray, sigma: float) -> Estimate:
    """For one or two axes. A list that is mostly lone peaks is also tried by its stacks alone."""
    estimates = [
        _search_roots(known, roots, peaks, reach, sigma)
        for known, _ in _views(reference)
        for roots, peaks in _views(target)
    ]
    return max(estimates, key=lambda estimate: (estimate.reliable, estimate.margin))


def _views(points: Points) -> Iterator[tuple[Points, np.ndarray]]:
    (roots, peaks), stacks = points.roots, points.stacks
    yield roots, peaks
    if stacks.sum() >= FEWEST_STACKS and peaks[stacks].sum() < len(points) / 2:
        yield Points(roots.position[stacks], points.period), peaks[stacks]


def _search_roots(
    known: Points, roots: Points, peaks: np.ndarray, reach: np.ndarray, sigma: float
) -> Estimate:
    period = known.period
    landscape = Landscape.of(known.position, roots.position, reach, period)
    candidates = landscape.candidates(sigma, _most_candidates(len(roots)))
    stride = 1 + len(roots) // MOST_ROOTS
    places = roots.position[::stride] + candidates[:, None]
    rows, density = _neighbourhood(known, places, sigma)
    # A crowd that is moved over a lone reference peak meets it by chance.
    crowd = _neighbourhood(roots, roots.position[::stride], sigma)[1]
    density = np.maximum(density, crowd * min(1.0, len(known) / len(roots)))
    gaps = known.gaps(rows, places)
    estimate = weigh(
        candidates, gaps, density, stride * peaks[::stride], _volume(reach, period), sigma
    )
    return estimate._replace(offset=_least_aliased(estimate.offset, known, roots, reach))


def _neighbourhood(
    points: Points, places: np.ndarray, sigma: float
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the k points nearest to each place, and k over the volume out to the next."""
    count = min(NEIGHBOURS, len(points))
    distance, rows = points.nearest(places, count)
    radius, inner = np.maximum(distance[..., -1], sigma), max(count - 1, 1)
    ball = 2 * radius if places.shape[-1] == 1 else np.pi * radius**2
    return rows[..., :inner], np.maximum(inner / ball, THINNEST)


def search_further_axis(
    plane: Points,
    shifted: np.ndarray,
    reference: np.ndarray,
    target: np.ndarray,
    reach: np.ndarray,
    period: np.ndarray,
    sigma: float,
) -> Estimate:
    """For one more axis, among the peaks that meet in the reference's `plane`.

    `shifted` is the target in that plane, with its offset added.
    """
    stride = 1 + len(target) // MOST_ROOTS
    distance, rows = plane.nearest(shifted[::stride], MOST_PARTNERS, SAME_STRIP * sigma)
    met = distance < np.inf
    used = slice(max(1, met.sum(axis=1).max()))
    differences, met = (reference[rows] - target[::stride, None])[:, used, None], met[:, used]
    landscape = Landscape.of(differences[met], np.zeros((1, 1)), reach, period)
    candidates = landscape.candidates(sigma, _most_candidates(len(met)))
    gaps = wrapped(differences - candidates[:, None, None], period)
    gaps[:, ~met] = FAR
    # Shifts of one kind lie within a few tolerances of each other, whichever atom they are of.
    near = (np.abs(gaps[..., 0]) < KIND * sigma).sum(axis=-1)
    density = np.maximum(near, 1) / (2 * KIND * sigma)
    kept = met.any(axis=1)
    peaks = np.full(kept.sum(), stride)
    return weigh(candidates, gaps[:, kept], density[:, kept], peaks, _volume(reach, period), sigma)


def _most_candidates(roots: int) -> int:
    """Per blur. With many roots, the landscape itself already ranks them well."""
    return min(max(CANDIDATE_ROOTS // roots, FEWEST), MOST_CANDIDATES)


def _volume(reach: np.ndarray, period: np.ndarray) -> float:
    return float(np.minimum(2 * reach, np.where(period, period, np.inf)).prod())


def _least_aliased(
    offset: np.ndarray, reference: Points, target: Points, reach: np.ndarray
) -> np.ndarray:
    """Of offsets within reach that are whole periods apart, the one that aliases fewest peaks."""
    period = reference.period
    if not period.any():
        return offset
    distance, rows = reference.nearest(target.position + offset, 1, 1.0)
    met = distance[:, 0] < np.inf
    aliased = turns(reference.position[rows[met, 0]] - target.position[met] - offset, period)
    best = offset.copy()
    for axis in np.flatnonzero(period):
        counts, peaks = np.unique(aliased[:, axis], return_counts=True)
        images = offset[axis] + period[axis] * counts
        allowed = np.abs(images) <= reach[axis]
        if allowed.any():
            best[axis] = images[allowed][peaks[allowed].argmax()]
    return best
