"""Taking over a pick of the whole spectrum that was made after the edits."""

from mpidecon.core.peaklist import PeakList
from mpidecon.editing.changes import SAME_PICK
from mpidecon.editing.decisions import confirmed
from mpidecon.editing.edited_list import Change, rows_in
from mpidecon.editing.flags import CONFIRMED, MANUAL, RELABELLED, flagged, has_flag, standing
from mpidecon.editing.listing import Listing
from mpidecon.editing.modelling import nearest_pairs
from mpidecon.editing.relations import related
from mpidecon.formats.edits import Row
from mpidecon.model.result import fwhm_of, observed_points

NAMES = ("label", "reference_id", "donor_label", "reciprocal_id")


def merged(listing: Listing, automatic: PeakList) -> Change:
    """The new peaks, with the ids and the decisions of the edited list."""
    result, before = listing.result, listing.rows
    position, radius = observed_points(result, automatic.table), SAME_PICK * fwhm_of(result)
    ids, twins = list(before), nearest_pairs(position, listing.position, radius)
    untwinned = [index for index in range(len(position)) if index not in twins]
    unwanted = nearest_pairs(position[untwinned], listing.rejected, radius)
    gone = {untwinned[at] for at in unwanted}
    kept = standing(before)
    rows = {number: before[number] for number in kept}
    new_id, number = {}, listing.revision.edits.next_id
    for index, row in enumerate(rows_in(automatic.table)):
        if index in twins and not has_flag(twin := before[ids[twins[index]]], MANUAL):
            new_id[row["id"]] = twin["id"]
            rows[twin["id"]] = (
                _as_decided(row, twin) if twin["id"] in kept else twin | row | {"id": twin["id"]}
            )
        elif index not in twins and index not in gone:
            new_id[row["id"]], number = number, number + 1
            rows[number - 1] = row | {"id": number - 1}
    if "reciprocal_id" in automatic:
        for number in set(new_id.values()) - kept:
            partner = rows[number]["reciprocal_id"]
            rows[number]["reciprocal_id"] = new_id.get(partner, 0)
            if partner and partner not in new_id:
                rows[number] = flagged(rows[number], "one_sided", True)
    change = listing.change("merge with the new pick", related(listing, rows, [], anew=True))
    return change._replace(settles=True)


def _as_decided(row: Row, old: Row) -> Row:
    row = old | row | {name: old[name] for name in ("id", *NAMES) if name in old}
    for word in (RELABELLED, "ambiguous", "one_sided"):
        row = flagged(row, word, has_flag(old, word))
    if has_flag(old, RELABELLED):
        row |= dict.fromkeys(row.keys() & {"label_probability"})
    return confirmed(row | {"kind": old["kind"]}) if has_flag(old, CONFIRMED) else row
