"""Seeking a NOESY's cross peaks at pairs of reference peaks, and at the mirrors of those found."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.periodic import wrapped
from mpidecon.kernels.clustering import cluster_leaders
from mpidecon.kernels.decomposition import MISMATCH_SIGNIFICANCE
from mpidecon.kernels.lines import NEGLIGIBLE, lines_along, reach_into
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
WORTH_FITTING = 0.5  # of what a peak needs: neighbours have absorbed part of it


class Pairs(NamedTuple):
    """Where cross peaks can lie."""

    acceptor_axes: tuple[int, int]
    donor_axes: list[int]
    donors: np.ndarray  # on the donor axes
    significance: float
    least_height: float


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
    for found in executor.map(
        "search", _probe_strip, list(acceptors), planes, model, pairs, peaks_in(rows)
    ):
        proposed = proposed.plus(found)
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


def _probe_strip(
    planes: Planes, model: SignalModel, pairs: Pairs, peaks: Peaks, acceptor: np.ndarray
) -> Peaks:
    """Fit a typical line to the residual at every donor of one acceptor."""
    position = np.empty((len(pairs.donors), len(planes.axes)))
    position[:, pairs.acceptor_axes], position[:, pairs.donor_axes] = acceptor, pairs.donors
    if not len(position):
        return Peaks(position, position, np.empty((0, planes.count)))
    reach = BOX_REACH[len(planes.axes)] * model.table.typical_fwhm
    start, stop = planes.box_around(position.min(axis=0) - reach, position.max(axis=0) + reach)
    near = peaks.select(reach_into(model.table, peaks, start, stop - start) >= NEGLIGIBLE)

    # Filters and lines are outer products, so the model is taken off after the filtering.
    filters, norm = [], np.ones(len(position))
    response = np.ones((len(position), len(near.position)))
    for axis, size in enumerate((stop - start).tolist()):
        along = position[: None if axis in pairs.donor_axes else 1, axis].copy()
        lines, length = model.matched_filters(axis, start[axis], size, along)
        filters.append(lines @ model.whitener(axis, size))
        norm *= length
        centres, broadening = near.position[:, axis].copy(), near.broadening[:, axis].copy()
        response *= (
            filters[axis] @ lines_along(model.table, axis, centres, broadening, start[axis], size).T
        )
    values = planes.read_scaled(start, stop, model.noise)
    for axis in sorted(pairs.acceptor_axes, reverse=True):
        values = np.moveaxis(values, 1 + axis, -1) @ filters[axis][0]
    first, *second = (filters[axis] for axis in sorted(pairs.donor_axes))
    matched = first @ values.reshape(planes.count, first.shape[1], -1)
    matched = (matched * second[0] if second else matched).sum(axis=2).T - response @ near.height

    height = matched / norm[:, None]
    noise = model.noise.at(position)
    mismatch = (
        MISMATCH_SIGNIFICANCE
        * norm
        * mismatch_at(model.table, model.mismatch, near, position, height.sum(axis=1), 0)
    )
    found = np.abs(matched).max(axis=1) > np.hypot(
        pairs.significance * noise, WORTH_FITTING * mismatch
    )
    found &= np.abs(height).max(axis=1) > pairs.least_height * noise
    return Peaks(position, np.zeros_like(position), height).select(found)
