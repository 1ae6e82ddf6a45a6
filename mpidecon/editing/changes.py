"""Putting newly fitted peaks into the list, in such a way that a person's decisions stand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import plane_count
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import rows_of
from mpidecon.editing.edited_list import HEIGHTS, Change, rows_in
from mpidecon.editing.flags import (
    CONFIRMED,
    MANUAL,
    RELABELLED,
    flagged,
    has_flag,
    is_vouched_for,
    name_of,
)
from mpidecon.editing.listing import Listing
from mpidecon.editing.modelling import nearest_pairs
from mpidecon.editing.relations import refold, related
from mpidecon.editing.revising import ClusterFit, Found
from mpidecon.fitting.settings import FitSettings
from mpidecon.formats.edits import Row
from mpidecon.model.result import Result, fwhm_of, is_tracked, observed_points
from mpidecon.series.rates import DERIVED, with_values

SAME_PEAK, SAME_PICK = 1.0, 0.5  # FWHM
NOTICEABLE = 0.25  # FWHM by which a peak moves
IDENTITY = ("id", "label", "kind", "reference_id", "donor_label", "reciprocal_id")
LASTING_FLAGS = (
    RELABELLED, CONFIRMED, "ambiguous", "unreferenced", "diagonal", "one_sided", "lost", "crossing",
)  # fmt: skip


class Differences(NamedTuple):
    """What a change does, by the rows that it concerns."""

    added: list[Row]
    removed: list[Row]
    moved: list[Row]


def replaced(
    listing: Listing,
    name: str,
    found: Found,
    *,
    manual: bool,
    reach: float = SAME_PEAK,
    strip: int | None = None,
) -> Change:
    """A new peak takes over the id and the labels of an old one within `reach` FWHM."""
    result, before = listing.result, listing.rows
    old, heirs = listing.peaks["id"][found.replaces].tolist(), _heirs(listing, found, reach)
    rows = {number: before[number] for number in before.keys() - set(old)}
    added, number = [], listing.revision.edits.next_id
    for index, row in enumerate(rows_of_found(result, found)):
        row = flagged(row | {"cluster": 0}, MANUAL, manual)
        if index in heirs:
            row = _inheriting(result, row, before[old[heirs[index]]])
        else:
            row, number = row | {"id": number}, number + 1
            added.append(row["id"])
        rows[row["id"]] = row
    left = listing.peaks.ppm[found.replaces].tolist() if manual else []
    return listing.change(name, related(listing, rows, added, strip=strip), left)


def refitted(
    listing: Listing, box: np.ndarray, settings: FitSettings
) -> tuple[ClusterFit, list[Row]]:
    """A cluster's fit, and the peaks that it holds because it would else have lost them.

    Those are peaks that the user vouches for. They count among the number that is fitted.
    """
    members, rows = listing.reviser.members(box), list(listing.rows.values())
    own = {index for index in members.tolist() if is_vouched_for(rows[index])}
    if not settings.counts:
        return listing.reviser.cluster(box, members, settings), []
    names = ", ".join(name_of(rows[index]) for index in sorted(own))
    if (most := settings.counts[-1]) < len(own):
        raise InputError(f"you have decided on {names}; fit {len(own)} peaks, or delete one first")
    fewest, held = max(settings.counts[0], len(own)), set[int]()
    while len(held) < most:
        count = max(1, fewest - len(held)), most - len(held)
        free = np.setdiff1d(members, list(held)).astype(int)
        fit = listing.reviser.cluster(box, free, replace(settings, count=count))
        lost = own.intersection(_without_heirs(listing, fit.found)) if fit.found else set()
        if not lost:
            return fit, [rows[index] for index in sorted(held)]
        held |= lost
    raise InputError(f"the fit moves away from {names}; fit more peaks, or delete what is wrong")


def not_rejected(listing: Listing, found: Found) -> Found:
    """Less the new peaks in places where the user has deleted, moved or rejected one."""
    position, heirs = observed_points(listing.result, found.peaks.table), _heirs(listing, found)
    new = np.setdiff1d(np.arange(len(position)), list(heirs)).astype(int)
    radius = SAME_PEAK * fwhm_of(listing.result)
    wanted = np.ones(len(position), bool)
    wanted[new[list(nearest_pairs(position[new], listing.rejected, radius))]] = False
    planes = plane_count(listing.result.axes)
    series = found.series and rows_of(found.series, wanted.repeat(planes))
    return Found(found.peaks[wanted], series, found.replaces)


def differences(listing: Listing, change: Change) -> Differences:
    before, after, result = listing.rows, change.rows, listing.result
    widths = [result.lines[number - 1]["fwhm_ppm"] for number in result.settings["axis_order"]]

    def has_moved(old: Row, new: Row) -> bool:
        gaps = [new[f"ppm{n + 1}"] - old[f"ppm{n + 1}"] for n in range(len(widths))]
        return bool(np.linalg.norm(np.divide(gaps, widths)) > NOTICEABLE)

    changed = [row for n, row in sorted(after.items()) if row is not before.get(n)]
    return Differences(
        [row for row in changed if row["id"] not in before],
        [row for number, row in before.items() if number not in after],
        [row for row in changed if row["id"] in before and has_moved(before[row["id"]], row)],
    )


def rows_of_found(result: Result, found: Found) -> list[Row]:
    """With their heights and rates, if they are of a series."""
    planes = plane_count(result.axes)
    if found.series is None or result.series is None or not len(found.peaks):
        return rows_in(found.peaks.table)
    peaks = with_values(
        replace(result, peaks=found.peaks, series=found.series),
        result.series["value"][:planes] if len(result.peaks) else None,
        delays="rate" in result.peaks,
        recovery="plateau" in result.peaks,
    ).peaks
    heights = found.series["height"].reshape(-1, planes).tolist()
    return [row | {HEIGHTS: own} for row, own in zip(rows_in(peaks.table), heights, strict=True)]


def _heirs(listing: Listing, found: Found, reach: float = SAME_PEAK) -> dict[int, int]:
    """For new peaks, which of those that are replaced each one continues."""
    position = observed_points(listing.result, found.peaks.table)
    radius = reach * fwhm_of(listing.result)
    return nearest_pairs(position, listing.position[found.replaces], radius)


def _without_heirs(listing: Listing, found: Found) -> list[int]:
    return [int(row) for row in np.delete(found.replaces, list(_heirs(listing, found).values()))]


def _inheriting(result: Result, row: Row, old: Row) -> Row:
    """What no fit gives stays too, such as the user's own columns."""
    stale = {HEIGHTS} | (set() if is_tracked(result) else {*DERIVED})
    row = {name: value for name, value in old.items() if name not in stale} | row
    row |= {name: old[name] for name in IDENTITY if name in old} | {"cluster": old["cluster"]}
    for word in LASTING_FLAGS:
        row = flagged(row, word, has_flag(old, word))
    return refold(result, row, {n: old[f"fold{n}"] for n in range(1, len(fwhm_of(result)) + 1)})
