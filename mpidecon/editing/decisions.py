"""What a person can decide about any number of peaks at once. Candidates have negative ids."""

from collections.abc import Sequence

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.options import require_choice
from mpidecon.core.peaklist import KINDS
from mpidecon.editing import naming
from mpidecon.editing.changes import SAME_PICK, rows_of_found
from mpidecon.editing.edited_list import Change
from mpidecon.editing.flags import CONFIRMED, flagged
from mpidecon.editing.listing import Listing
from mpidecon.editing.relations import related, with_donors
from mpidecon.editing.revising import Found
from mpidecon.formats.edits import Row
from mpidecon.kernels.clustering import near_any
from mpidecon.model.result import Result, fwhm_of, grid_of, is_tracked, observed_points


def accepted(listing: Listing, ids: Sequence[int]) -> Change:
    """Peaks are confirmed with the names that they have. Candidates are listed as they are."""
    (peaks, candidates), rows = _sorted_out(listing, ids), dict(listing.rows)
    for number in peaks:
        naming.settle(listing, rows, number)
        rows[number] = confirmed(rows[number])
    first = listing.revision.edits.next_id
    added = range(first, first + len(candidates))
    for number, row in zip(added, _candidate_rows(listing.result, candidates), strict=True):
        unpaired = dict.fromkeys(row.keys() & {"reciprocal_id"}, 0)
        rows[number] = confirmed(row | unpaired | {"id": number, "cluster": 0})
    return listing.change(
        f"accept {_counted(ids)}", related(listing, rows, added) if added else rows
    )


def rejected(listing: Listing, ids: Sequence[int]) -> Change:
    (peaks, candidates), rows = _sorted_out(listing, ids), dict(listing.rows)
    places = listing.peaks.ppm[[listing.row_of(number) for number in peaks]].tolist()
    for number in peaks:
        del rows[number]
    return listing.change(
        f"{'delete' if peaks else 'reject'} {_counted(ids)}",
        related(listing, rows, []) if peaks else rows,
        places + listing.result.doubtful.ppm[candidates].tolist(),
    )


def relabelled(listing: Listing, ids: Sequence[int], label: str) -> Change:
    """Giving a peak the label that it has confirms that."""
    label, rows = naming.checked_label(label), dict(listing.rows)
    for number in _listed(listing, ids):
        rows[number] = naming.with_label(listing, rows[number], label)
        naming.settle(listing, rows, number)
    return listing.change(f"label {_counted(ids)}", with_donors(listing.result, rows))


def with_donor(listing: Listing, number: int, donor: str) -> Change:
    rows = dict(listing.rows)
    naming.give_donor(listing, rows, number, naming.checked_label(donor))
    return listing.change(f"choose the donor of peak {number}", rows)


def of_kind(listing: Listing, ids: Sequence[int], kind: str) -> Change:
    require_choice("kind", kind, KINDS)
    rows = dict(listing.rows)
    for number in _listed(listing, ids):
        naming.settle(listing, rows, number)
        rows[number] = confirmed(rows[number] | {"kind": kind})
    return listing.change(f"make {_counted(ids)} {kind.replace('_', ' ')}", rows)


def confirmed(row: Row) -> Row:
    """The user's word takes the place of the judge's probability."""
    return flagged(row | {"probability": None}, CONFIRMED, True)


def open_candidates(listing: Listing) -> np.ndarray:
    """Per candidate: whether its place has no peak, and has not been rejected."""
    result, decided = listing.result, np.concatenate([listing.position, listing.rejected])
    position = observed_points(result, result.doubtful.table)
    return ~near_any(position, decided, SAME_PICK * fwhm_of(result))


def _sorted_out(listing: Listing, ids: Sequence[int]) -> tuple[list[int], np.ndarray]:
    """The ids of the peaks, and the rows of the candidates."""
    known = listing.result.doubtful["id"]
    wanted = {-number for number in ids if number < 0}
    if wanted and not wanted <= set(known[open_candidates(listing)].tolist()):
        raise InputError("that candidate has been decided already")
    peaks = _listed(listing, [number for number in ids if number >= 0])
    return peaks, np.flatnonzero(np.isin(known, list(wanted)))


def _listed(listing: Listing, ids: Sequence[int]) -> list[int]:
    return sorted(set(ids), key=listing.row_of)


def _candidate_rows(result: Result, candidates: np.ndarray) -> list[Row]:
    series = None
    if result.series is not None and not is_tracked(result):
        heights = result.noise * grid_of(result).doubtful.height[candidates].ravel()
        series = {"height": heights, "height_err": 0 * heights}
    return rows_of_found(result, Found(result.doubtful[candidates], series, np.empty(0, int)))


def _counted(ids: Sequence[int]) -> str:
    if len(ids) == 1:
        return f"peak {ids[0]}" if ids[0] > 0 else "a candidate"
    return f"{len(ids)} {'peaks' if max(ids, default=1) > 0 else 'candidates'}"
