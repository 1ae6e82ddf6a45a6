"""Bringing all the lists onto one referencing with Peakmatch, and measuring how well they agree."""

from collections.abc import Sequence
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
LEAST_SHARED = 0.45  # of the amides of the shorter list


def on_one_referencing(lists: Sequence[Observed]) -> list[Observed]:
    """H and N follow the HSQC or else the HNCO, C the HNCO, and CA and CB the fullest list."""
    lists = [replace(one, scatter=LONE_SCATTER * one.fwhm) for one in lists]
    anchor = min(range(len(lists)), key=lambda at: len(lists[at].roles))
    _follow(lists, anchor, range(len(lists)), AMIDE)
    for carbonyl, best in ((True, min), (False, max)):
        if alike := [
            at for at, one in enumerate(lists) if one.roles and one.roles[0].is_carbonyl == carbonyl
        ]:
            _follow(lists, best(alike, key=lambda at: len(lists[at].roles)), alike, slice(C, None))
    return lists


def _follow(lists: list[Observed], anchor: int, followers: Sequence[int], axes: slice) -> None:
    scatters = {}
    for at in followers:
        if at != anchor:
            offset = lists[at].offset.copy()
            offset[axes] = (_amide_offset if axes == AMIDE else _carbon_offset)(
                lists[anchor], lists[at]
            )
            lists[at] = replace(lists[at], offset=offset)
            scatters[at] = _scatter(lists[anchor], lists[at], slice(axes.stop))
    if scatters:
        scatters[anchor] = np.median([*scatters.values()], axis=0)
    for at, measured in scatters.items():
        scatter = lists[at].scatter.copy()
        scatter[axes] = measured[axes]
        lists[at] = replace(lists[at], scatter=scatter)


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
    (known, points), whole = _points(anchor, other, AMIDE), _points(anchor, other, slice(None))
    carbons = (one.position[:, C] for one in whole)
    estimate = search_further_axis(
        known, points.position, *carbons, REACH[C:], whole[0].period[C:], 1.0
    )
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
    excess = (np.quantile(np.abs(gaps), 0.7, axis=0) / 1.04) ** 2 - np.median(errors, axis=0)
    return np.asarray(np.sqrt(np.maximum(excess / 2, LEAST_SCATTER[axes] ** 2)))
