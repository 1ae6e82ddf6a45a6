"""Seeking a NOESY's cross peaks at pairs of reference peaks, and at the mirrors of those found."""

import numpy as np

from mpidecon.core.periodic import wrapped
from mpidecon.kernels.clustering import cluster_leaders
from mpidecon.kernels.lines import NEGLIGIBLE
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks, strongest_plane
from mpidecon.model.components import peaks_in, size_of
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement.strip_search import WORTH_FITTING, Strips, search_strips
from mpidecon.picking.survey import Survey
from mpidecon.references.ownership import NOBODY, find_owners
from mpidecon.references.reference import Reference
from mpidecon.references.symmetry import Mirror, link_peaks, mirror_of

SPACING = 0.7  # FWHM between the candidates of one search
MOST_DONORS = 3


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
    strips = Strips(
        reference.axes,
        mirror.donor_axes,
        donor_points,
        WORTH_FITTING * survey.significance,
        WORTH_FITTING * survey.threshold,
    )
    found, _ = search_strips(planes, executor, model, strips, peaks_in(rows), acceptors)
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
