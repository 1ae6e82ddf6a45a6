"""Bringing a reference list onto a spectrum that is referenced differently."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpidecon.core.axis import Axis, direct_axis
from mpidecon.core.peaklist import PeakList, numbered
from mpidecon.matching.settings import MatchSettings
from mpidecon.references.aliasing import Folding, points_of
from mpidecon.references.reference import Reference

MOSTLY_MET, CENTRED = 0.5, 0.1  # of the signal; and of the lines' width


def is_in_place(reference: Reference, signal: np.ndarray) -> bool:
    """Whether most maxima lie on a reference peak, as often to one side as to the other."""
    closeness, gaps = reference.nearest(signal)
    met = closeness > 0
    return bool(
        closeness.sum() > MOSTLY_MET * len(signal)
        and np.abs(gaps[met].mean(axis=0)).max() < CENTRED
    )


def aligned(reference: Reference, axes: Sequence[Axis], signal: np.ndarray) -> Reference:
    """Moved onto the maxima at `signal`, strongest first, if Peakmatch finds a reliable offset."""
    # These load scipy.spatial, which takes longer than a list that is in place should cost.
    from mpidecon.matching.points import Points
    from mpidecon.matching.search import search_plane

    settings, plane = MatchSettings(), [axes[at] for at in reference.axes]
    step = np.array([axis.step_ppm for axis in plane])
    # Maxima lie on the grid, so a coarse one widens the tolerance.
    usual = np.array([settings.tolerance_for(axis.nucleus) for axis in plane])
    tolerance = np.maximum(usual / np.abs(step), 1.0)
    reach = [settings.reach_for(axis.nucleus) for axis in plane] * usual / np.abs(step) / tolerance
    period = reference.plane.period / tolerance
    listed, seen = Points(reference.position / tolerance, period), signal[:, reference.axes]
    # The ripples around strong peaks can drown the evidence, so the strongest are tried alone too.
    for count in dict.fromkeys((len(seen), min(len(seen), len(listed)))):
        spectrum = Points(seen[:count] / tolerance, period)
        if (estimate := search_plane(listed, spectrum, reach, settings.sigma)).reliable:
            break
    else:
        return reference
    offset = -estimate.offset * tolerance * step
    ppm = reference.peaks.ppm + offset
    return replace(
        reference,
        peaks=PeakList.from_table(reference.peaks.table | numbered("ppm{}", ppm)),
        position=points_of(ppm, axes, reference.axes),
        offset=tuple(offset.tolist()),
    )


def offset_between(listed: np.ndarray, picks: np.ndarray, axes: Sequence[Axis]) -> np.ndarray:
    """The points that bring a list onto the picks, along the axes where Peakmatch is sure of them.

    Both have a column per axis. The fastest two are searched first, as they are bonded.
    """
    from mpidecon.matching.points import Points
    from mpidecon.matching.search import search_further_axis, search_plane

    settings, offset = MatchSettings(), np.zeros(len(axes))
    usual = np.array([settings.tolerance_for(a.nucleus) / abs(a.step_ppm) for a in axes])
    tolerance, direct = np.maximum(usual, 1.0), direct_axis(axes)
    reach = [settings.reach_for(axis.nucleus) for axis in axes] * usual / tolerance
    period, listed, picks = (
        Folding.of(axes).period / tolerance,
        listed / tolerance,
        picks / tolerance,
    )
    order = sorted(range(len(axes)), key=lambda at: (at != direct, axes[at].nucleus != "15N", -at))
    plane, known = order[:2], Points(picks[:, order[:2]], period[order[:2]])
    estimate = search_plane(known, Points(listed[:, plane], period[plane]), reach[plane], 1.0)
    if not estimate.reliable:
        return offset
    offset[plane] = estimate.offset
    for at in order[2:]:
        further = search_further_axis(
            known,
            listed[:, plane] + offset[plane],
            picks[:, at],
            listed[:, at],
            reach[[at]],
            period[[at]],
            1.0,
        )
        offset[at] = further.offset[0] * further.reliable
    return np.asarray(offset * tolerance)
