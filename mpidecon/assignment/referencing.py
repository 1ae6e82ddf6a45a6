"""Bringing all the lists onto one referencing with Peakmatch, and measuring how well they agree."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mpidecon.assignment.observed import AMIDE, C, Observed
from mpidecon.chemistry.nuclei import tolerance_of
from mpidecon.core.errors import InputError, warn_user
from mpidecon.matching.points import Points
from mpidecon.matching.search import search_further_axis, search_plane
from mpidecon.matching.settings import MatchSettings

NUCLEI = ("1H", "15N", "13C")
TOLERANCE = np.array([tolerance_of(nucleus) for nucleus in NUCLEI])
REACH = np.array([MatchSettings().reach_for(nucleus) for nucleus in NUCLEI])
LEAST_SCATTER = np.array([0.0015, 0.015, 0.03])  # ppm
LONE_SCATTER = 0.1  # FWHM, where there is no other list to compare with
ALONE = 0.5  # tolerances, for carbons that are matched without their amides
LEAST_SHARED = 0.45  # of the amides of the shorter list


def with_amides_aligned(lists: Sequence[Observed]) -> list[Observed]:
    """H and N follow the HSQC, or else the HNCO."""
    lists = [replace(one, scatter=LONE_SCATTER * one.fwhm) for one in lists]
    anchor = min(lists, key=lambda one: len(one.roles))
    return _following(lists, anchor, lists, AMIDE, _amide_offset)


def with_carbons_aligned(lists: list[Observed]) -> list[Observed]:
    """C follows the HNCO, and CA and CB the list that shows the most."""
    for carbonyl, best in ((True, min), (False, max)):
        if alike := [one for one in lists if one.roles and one.roles[0].is_carbonyl == carbonyl]:
            anchor = best(alike, key=lambda one: len(one.roles))
            lists = _following(lists, anchor, alike, slice(C, 3), _carbon_offset)
    return lists


def _following(
    lists: list[Observed],
    anchor: Observed,
    alike: Sequence[Observed],
    axes: slice,
    offset_of: Callable[[Observed, Observed], np.ndarray],
) -> list[Observed]:
    def placed(values: np.ndarray, into: np.ndarray) -> np.ndarray:
        return np.concatenate([into[: axes.start or 0], values, into[axes.stop :]])

    moved = {
        one: replace(one, offset=placed(offset_of(anchor, one), one.offset))
        for one in alike
        if one is not anchor
    }
    scatters = {one: _scatter(anchor, moved[one], slice(axes.stop))[axes] for one in moved}
    if scatters:
        scatters[anchor] = np.median([*scatters.values()], axis=0)
    return [
        replace(moved.get(one, one), scatter=placed(scatters[one], one.scatter))
        if one in scatters
        else one
        for one in lists
    ]


def _points(one: Observed, other: Observed, axes: slice) -> tuple[Points, Points]:
    """Both wrap at the narrower sweep width."""
    periods = np.where([one.period, other.period], [one.period, other.period], np.inf).min(axis=0)
    period = (np.nan_to_num(periods, posinf=0) / TOLERANCE)[axes]
    first, second = (Points((it.referenced / TOLERANCE)[:, axes], period) for it in (one, other))
    return first, second


def _amide_offset(anchor: Observed, other: Observed) -> np.ndarray:
    known, points = _points(anchor, other, AMIDE)
    estimate = search_plane(known, points, REACH[AMIDE], 1.0)
    moved = Points(points.position + estimate.offset, points.period)
    shared = max(
        np.mean(one.nearest(two.roots[0].position, 1)[0] < 1)
        for one, two in ((known, moved), (moved, known))
    )
    if not estimate.reliable or shared < LEAST_SHARED:
        raise InputError(
            f"{other.name}: its amides are not those of {anchor.name}, at any offset; "
            "give spectra of one protein, under the same conditions"
        )
    return np.asarray(estimate.offset * TOLERANCE[AMIDE])


def _carbon_offset(anchor: Observed, other: Observed) -> np.ndarray:
    """Within strips; or, if sequential peaks are too few for that, between all the carbons."""
    (known, points), whole = _points(anchor, other, AMIDE), _points(anchor, other, slice(None))
    ours, theirs = (one.position[:, C] for one in whole)
    period = whole[0].period[C:]
    estimate = search_further_axis(known, points.position, ours, theirs, REACH[C:], period, 1.0)
    if not estimate.reliable:
        loose = search_plane(*_points(anchor, other, slice(C, 3)), REACH[C:], ALONE)
        estimate = max(estimate, loose, key=lambda one: one.margin)
    if estimate.margin > 0:
        return np.asarray(estimate.offset * TOLERANCE[C])
    warn_user(
        f"{other.name}: shares too few carbons with {anchor.name} to compare their referencing; "
        "check that both have the right experiment"
    )
    return np.zeros(1)


def _scatter(anchor: Observed, other: Observed, axes: slice) -> np.ndarray:
    """The share of each in the gaps between their peaks that the errors do not explain."""
    known, points = _points(anchor, other, axes)
    distance, rows = known.nearest(points.position, 1, 1.0)
    if not (met := np.isfinite(distance[:, 0])).any():
        return other.scatter[axes]
    gaps = known.gaps(rows, points.position)[met, 0] * TOLERANCE[axes]
    errors = (other.error[met] ** 2 + anchor.error[rows[met, 0]] ** 2)[:, axes]
    # Not the median, since lists that lie on one grid agree exactly in most peaks.
    excess = np.quantile((gaps / 1.04) ** 2 - errors, 0.7, axis=0)
    return np.asarray(np.sqrt(np.maximum(excess / 2, LEAST_SCATTER[axes] ** 2)))
