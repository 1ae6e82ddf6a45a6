"""What an edit does to the rows of the list."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mpidecon.core.axis import plane_count
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.editing.edited_list import HEIGHTS, Change, rows_in
from mpidecon.editing.listing import Listing
from mpidecon.editing.modelling import nearest_pairs
from mpidecon.editing.relations import (
    MANUAL,
    RELABELLED,
    flagged,
    has_flag,
    refold,
    related,
    with_donors,
)
from mpidecon.editing.revising import Found
from mpidecon.formats.edits import Row
from mpidecon.model.result import Result, column_axes, fwhm_of, is_tracked, observed_points
from mpidecon.series.rates import DERIVED, with_values

LONGEST_LABEL = 200
SAME_PEAK, SAME_PICK = 1.0, 0.5  # FWHM
IDENTITY = ("id", "label", "kind", "reference_id", "donor_label", "reciprocal_id")
LASTING_FLAGS = (
    RELABELLED,
    "ambiguous",
    "unreferenced",
    "diagonal",
    "one_sided",
    "lost",
    "crossing",
)


def relabelled(listing: Listing, number: int, label: str) -> Change:
    label, rows = label.strip(), listing.revision.rows
    if len(label) > LONGEST_LABEL or not label.isprintable():
        raise InputError(f"a label is one line of up to {LONGEST_LABEL} characters")
    listing.row_of(number)
    row = rows[number]
    if label != row["label"]:
        row = _with_label(row, label)
    return Change(f"label peak {number}", with_donors(listing.result, rows | {number: row}))


def _with_label(row: Row, label: str) -> Row:
    """The user's own label has no probability."""
    cleared = dict.fromkeys(row.keys() & {"label_probability"})
    return flagged(row | cleared | {"label": label}, RELABELLED, True)


def deleted(listing: Listing, number: int) -> Change:
    place = listing.peaks.ppm[listing.row_of(number)].tolist()
    rows = {other: row for other, row in listing.revision.rows.items() if other != number}
    return Change(f"delete peak {number}", related(listing, rows, []), {number: place})


def replaced(
    listing: Listing, name: str, found: Found, *, manual: bool, reach: float = SAME_PEAK
) -> Change:
    """A new peak takes over the id and the labels of an old one within `reach` FWHM."""
    result, before = listing.result, listing.revision.rows
    old = listing.peaks["id"][found.replaces].tolist()
    heirs = nearest_pairs(
        observed_points(result, found.peaks.table),
        listing.position[found.replaces],
        reach * fwhm_of(result),
    )
    rows = {number: before[number] for number in before.keys() - set(old)}
    added, number = [], listing.revision.edits.next_id
    for index, row in enumerate(_rows_of(result, found)):
        row = flagged(row | {"cluster": 0}, MANUAL, manual)
        if index in heirs:
            row = _inheriting(result, row, before[old[heirs[index]]])
        else:
            row, number = row | {"id": number}, number + 1
            added.append(row["id"])
        rows[row["id"]] = row
    places = dict(zip(old, listing.peaks.ppm[found.replaces].tolist(), strict=True))
    return Change(name, related(listing, rows, added), places if manual else {})


def merged(listing: Listing, automatic: PeakList) -> Change:
    """The peaks of a later pick, with the ids and corrections of the edited list."""
    result, before = listing.result, listing.revision.rows
    position, radius = observed_points(result, automatic.table), SAME_PICK * fwhm_of(result)
    ids, twins = listing.peaks["id"].tolist(), nearest_pairs(position, listing.position, radius)
    gone = _not_to_return(listing, automatic, radius)
    rows = {number: row for number, row in before.items() if _is_corrected(row)}
    new_id, number = {}, listing.revision.edits.next_id
    for index, row in enumerate(rows_in(automatic.table)):
        twin = before[ids[twins[index]]] if index in twins else None
        if twin and has_flag(twin, MANUAL):
            continue
        if twin and has_flag(twin, RELABELLED):
            row = _with_label(row, twin["label"])
        if twin or index not in gone:
            new_id[row["id"]], number = (twin["id"], number) if twin else (number, number + 1)
            own = {name: value for name, value in (twin or {}).items() if name not in automatic}
            rows[new_id[row["id"]]] = own | row | {"id": new_id[row["id"]]}
    if "reciprocal_id" in automatic:
        for number in new_id.values():
            rows[number]["reciprocal_id"] = new_id.get(rows[number]["reciprocal_id"], 0)
    return Change("merge with the new pick", related(listing, rows, [], anew=True), settles=True)


def are_manual(rows: Iterable[Row]) -> np.ndarray:
    return np.array([has_flag(row, MANUAL) for row in rows], bool)


def _is_corrected(row: Row) -> bool:
    return has_flag(row, MANUAL) or has_flag(row, RELABELLED)


def _not_to_return(listing: Listing, automatic: PeakList, radius: np.ndarray) -> dict[int, int]:
    """The picks in places from which the user has deleted or moved a peak."""
    result, revision = listing.result, listing.revision
    places = [
        ppm
        for number, ppm in revision.edits.deleted.items()
        if number not in revision.rows or has_flag(revision.rows[number], MANUAL)
    ]
    steps = np.abs([axis.step_ppm for axis in column_axes(result)])
    in_ppm = radius[np.array(result.settings["axis_order"]) - 1] * steps
    return nearest_pairs(automatic.ppm, np.array(places), in_ppm)


def _rows_of(result: Result, found: Found) -> list[Row]:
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


def _inheriting(result: Result, row: Row, old: Row) -> Row:
    """What no fit gives stays too, such as the user's own columns."""
    stale = {HEIGHTS} | (set() if is_tracked(result) else {*DERIVED})
    row = {name: value for name, value in old.items() if name not in stale} | row
    row |= {name: old[name] for name in IDENTITY if name in old} | {"cluster": old["cluster"]}
    for word in LASTING_FLAGS:
        row = flagged(row, word, has_flag(old, word))
    return refold(result, row, {n: old[f"fold{n}"] for n in range(1, len(fwhm_of(result)) + 1)})
