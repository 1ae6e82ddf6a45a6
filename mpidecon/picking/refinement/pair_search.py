"""Seeking a NOESY's cross peaks at pairs of reference peaks, and at the mirrors of those found."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from mpidecon.core.periodic import wrapped
from mpidecon.kernels.clustering import cluster_leaders
from mpidecon.kernels.decomposition import MISMATCH_SIGNIFICANCE
from mpidecon.kernels.lines import NEGLIGIBLE, lines_along, reach_into
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.mismatch import mismatch_at
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks, strongest_plane
from mpidecon.model.components import peaks_in, size_of
from mpidecon.parallel.executor import Executor
from mpidecon.partition.groups import BOX_REACH
from mpidecon.partition.planes import Planes
from mpidecon.picking.survey import Survey
from mpidecon.references.ownership import NOBODY, find_owners
from mpidecon.references.reference import Reference
from mpidecon.references.symmetry import Mirror, link_peaks, mirror_of

SPACING = 0.7  # FWHM between the candidates of one search
MOST_DONORS = 3
STRIPS_PER_TASK, MOST_TASKS = 8, 128
WORTH_FITTING = 0.5  # of what a peak needs: neighbours have absorbed part of it


class Pairs(NamedTuple):
    """Where cross peaks can lie."""

    acceptor_axes: tuple[int, int]
    donor_axes: list[int]
    donors: np.ndarray  # on the donor axes
    significance: float
    least_height: float


class Filters(NamedTuple):
    """Matched filters along one axis, over `size` points from `start`."""

    axis: int
    start: int
    size: int
    weights: np.ndarray  # [position, point]
    norm: np.ndarray  # the response of each to its own line, at height 1

    def lines(self, table: LineTable, peaks: Peaks) -> np.ndarray:
        position, broadening = (part[:, self.axis].copy() for part in peaks[:2])
        return lines_along(table, self.axis, position, broadening, self.start, self.size)


def search_pairs(
    planes: Planes,
    executor: Executor,
    model: SignalModel,
    survey: Survey,
    reference: Reference,
    rows: np.ndarray,
) -> tuple[Peaks, np.ndarray]:
    """Candidates to fit, and all the positions at which a peak is expected."""
    fwhm = model.table.typical_fwhm
    firm = rows[size_of(rows) >= survey.threshold * model.noise.at(rows["position"])]
    position, error, size = firm["position"], firm["position_error"], size_of(firm)
    ownership = find_owners(reference, position, error)
    folding = reference.folding
    position = position + ownership.turns * folding.period
    mirror = mirror_of(reference, planes.axes, fwhm, position, size)
    links = link_peaks(reference, mirror, fwhm, position, error, size, ownership)
    known = reference.position + ownership.offset

    crossing = np.flatnonzero(~links.diagonal & (ownership.owner != NOBODY))
    proposals = [(pick, donor) for pick in crossing for donor in links.donors[pick][:MOST_DONORS]]
    picks, donors = np.array(proposals, int).reshape(-1, 2).T
    mirrors = folding.observed(_mirrored(position[picks], known[donors], reference, mirror))
    inside = folding.shows(mirrors)
    lacking = inside & (links.reciprocal[picks] == NOBODY)
    # The fit finds the mirror's own height. Until then it must not spoil its neighbours' fits.
    heights = np.sign(firm["height"][picks[lacking]]) * 2 * NEGLIGIBLE
    proposed = Peaks(mirrors[lacking], np.zeros_like(mirrors[lacking]), heights)

    columns = [reference.axes.index(axis) for axis in mirror.acceptor_axes]
    donor_points = mirror.to_donor(known[:, columns])
    donor_points = folding.along(mirror.donor_axes).seen(donor_points)
    acceptors = reference.plane.seen(known)
    pairs = Pairs(
        reference.axes,
        mirror.donor_axes,
        donor_points,
        WORTH_FITTING * survey.significance,
        WORTH_FITTING * survey.threshold,
    )
    acceptors = acceptors[np.lexsort((acceptors // planes.chunk[list(reference.axes)]).T)]
    batches = np.array_split(acceptors, min(1 + len(acceptors) // STRIPS_PER_TASK, MOST_TASKS))
    found = executor.map("search", _probe_strips, batches, planes, model, pairs, peaks_in(rows))
    proposed = proposed.plus(*(strip for strips in found for strip in strips))
    expected = np.concatenate([mirrors[inside], proposed.position[np.count_nonzero(lacking) :]])
    leaders = cluster_leaders(
        proposed.position / (SPACING * fwhm), strongest_plane(proposed.height.T)
    )
    return proposed.select(np.unique(leaders)), expected


def _mirrored(
    position: np.ndarray, donor: np.ndarray, reference: Reference, mirror: Mirror
) -> np.ndarray:
    """Exchange donor and acceptor. A 3D lacks one of the donor's shifts; the list has it."""
    mirrored = np.empty_like(position)
    mirrored[:, reference.axes] = donor
    listed = mirrored[:, mirror.acceptor_axes]
    mirrored[:, mirror.acceptor_axes] += wrapped(mirror.donors_of(position) - listed, mirror.period)
    mirrored[:, mirror.donor_axes] = mirror.to_donor(position[:, mirror.acceptor_axes])
    return mirrored


def _probe_strips(
    planes: Planes, model: SignalModel, pairs: Pairs, peaks: Peaks, acceptors: np.ndarray
) -> list[Peaks]:
    if not len(pairs.donors):
        return []
    donors = [
        _filters(planes, model, axis, along)
        for axis, along in zip(pairs.donor_axes, pairs.donors.T, strict=True)
    ]
    return [_probe_strip(planes, model, pairs, peaks, donors, acceptor) for acceptor in acceptors]


def _filters(planes: Planes, model: SignalModel, axis: int, position: np.ndarray) -> Filters:
    reach = BOX_REACH[len(planes.axes)] * model.table.typical_fwhm
    low, high = planes.box_around(position.min() - reach, position.max() + reach)
    start, size = int(low[axis]), int(high[axis] - low[axis])
    lines, norm = model.matched_filters(axis, start, size, position.copy())
    return Filters(axis, start, size, lines @ model.whitener(axis, size), norm)


def _probe_strip(
    planes: Planes,
    model: SignalModel,
    pairs: Pairs,
    peaks: Peaks,
    donors: list[Filters],
    acceptor: np.ndarray,
) -> Peaks:
    """Fit a typical line to the residual at every donor of one acceptor."""
    own = [
        _filters(planes, model, axis, along)
        for axis, along in zip(pairs.acceptor_axes, acceptor[:, None], strict=True)
    ]
    start, shape = np.array([(one.start, one.size) for one in sorted(own + donors)]).T.copy()
    near = peaks.select(reach_into(model.table, peaks, start, shape) >= NEGLIGIBLE)

    # Filters and lines are outer products, so the acceptor's axes are filtered out first.
    values, weight = planes.read_scaled(start, start + shape, model.noise), near.height
    for one in sorted(own, reverse=True):
        values = np.moveaxis(values, 1 + one.axis, -1) @ one.weights[0]
        weight = weight * (one.lines(model.table, near) @ one.weights.T)
    felt = np.abs(weight).max(axis=1) >= NEGLIGIBLE
    first, *second = sorted(donors)
    down, *across = (one.lines(model.table, near.select(felt)) for one in sorted(donors))
    drawn = down.T * weight[felt].T[:, None] @ (across[0] if across else np.ones((len(down), 1)))
    matched = first.weights @ (values.reshape(drawn.shape) - drawn)
    matched = (matched * second[0].weights if second else matched).sum(axis=2).T

    position = np.empty((len(matched), len(planes.axes)))
    position[:, pairs.acceptor_axes], position[:, pairs.donor_axes] = acceptor, pairs.donors
    norm = reduce(np.multiply, [one.norm for one in own + donors])
    size, noise = np.abs(matched).max(axis=1), model.noise.at(position)
    tall = size > np.maximum(pairs.significance, pairs.least_height * norm) * noise
    found = Peaks(position, np.zeros_like(position), matched / norm[:, None]).select(tall)
    mismatch = mismatch_at(
        model.table, model.mismatch, near, found.position, found.height.sum(axis=1), 0
    )
    mismatch *= WORTH_FITTING * MISMATCH_SIGNIFICANCE * norm[tall]
    return found.select(size[tall] > np.hypot(pairs.significance * noise[tall], mismatch))
