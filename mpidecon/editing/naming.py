"""Giving a peak its label and, in a NOESY, its donor; and the choices that its shifts leave."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.editing.anchors import NEAR
from mpidecon.editing.edited_list import Rows
from mpidecon.editing.flags import RELABELLED, flagged, has_flag, is_vouched_for
from mpidecon.editing.listing import Listing
from mpidecon.editing.noes import acceptor_of
from mpidecon.editing.relations import folded_like, may_come_from
from mpidecon.formats.edits import Row
from mpidecon.model.result import fwhm_of

LONGEST_LABEL = 200


class Donor(NamedTuple):
    """A reference peak that a cross peak may come from."""

    anchor: int
    miss: float  # FWHM
    mirror: np.ndarray  # where the reciprocal peak should be
    reciprocal: int  # the id of a peak there that is free to be it, or 0


def checked_label(text: str) -> str:
    if len(label := text.strip()) > LONGEST_LABEL or not label.isprintable():
        raise InputError(f"a label is one line of up to {LONGEST_LABEL} characters")
    return label


def with_label(listing: Listing, row: Row, label: str) -> Row:
    """The user's own label has no probability."""
    row = row | dict.fromkeys(row.keys() & {"label_probability"})
    return flagged(_named(listing, row, label), RELABELLED, True)


def _named(listing: Listing, row: Row, label: str) -> Row:
    """A label ties the peak to the reference of that name."""
    result, anchors, row = listing.result, listing.anchors, row | {"label": label}
    if not anchors.are_references:
        return row
    misses = anchors.sites.misses(listing.place_of(row["id"]))
    if (anchor := anchors.named(acceptor_of(result, label), misses)) is None:
        return row | {"reference_id": 0}
    if label.casefold() == anchors.name_of(anchor).casefold():
        row["label"] = anchors.labels[anchor]
    row = flagged(row | {"reference_id": anchors.ids[anchor]}, "unreferenced", False)
    return folded_like(result, row, anchors.sites, anchor) if misses[anchor] < NEAR else row


def donors_of(listing: Listing, rows: Rows, number: int) -> list[Donor]:
    """The present one first, then those whose reciprocal peak is there, and then the nearest."""
    anchors, row = listing.anchors, rows[number]
    if not anchors.donors or has_flag(row, "diagonal"):
        return []
    place, present = listing.place_of(number), _present_donor(listing, rows, number)
    options = dict.fromkeys([*[present] * (present is not None), *anchors.donors.near(place)])
    donors = [_donor(listing, rows, number, anchor) for anchor in options if anchor is not None]
    return sorted(donors, key=lambda donor: (donor.anchor != present, not donor.reciprocal))


def give_donor(listing: Listing, rows: Rows, number: int, name: str) -> None:
    """The peak is paired with that donor's reciprocal peak, which takes the two names too."""
    anchors, place = listing.anchors, listing.place_of(number)
    if not anchors.donors or has_flag(rows[number], "diagonal"):
        raise InputError("only a cross peak of a pick with --symmetric has a donor")
    acceptor, partner = acceptor_of(listing.result, rows[number]["label"]), 0
    row = flagged(rows[number], RELABELLED, True) | {"label": acceptor, "donor_label": name}
    if (anchor := anchors.named(name, anchors.donors.misses(place))) is not None:
        donor = _donor(listing, rows, number, anchor)
        partner = donor.reciprocal
        row["donor_label"] = anchors.labels[anchor] if partner else anchors.name_of(anchor)
        if donor.miss < NEAR:
            row = folded_like(listing.result, row, anchors.donors, anchor)
    for parted in {rows[one]["reciprocal_id"] for one in (number, partner) if one}:
        if parted in rows and parted not in (number, partner):
            rows[parted] = _parted(rows[parted])
    rows[number] = _paired(row, partner)
    if partner:
        other = _named(listing, rows[partner], name) | {"donor_label": acceptor}
        rows[partner] = _paired(other, number)


def settle(listing: Listing, rows: Rows, number: int) -> None:
    """Ends the doubt about a peak's names, unless nothing says which of several donors is its."""
    row, anchors = rows[number], listing.anchors
    if not has_flag(row, "ambiguous"):
        return
    if has_flag(row, "diagonal"):
        row = row | {"donor_label": acceptor_of(listing.result, row["label"])}
    donors = donors_of(listing, rows, number)
    if partner := rows.get(row.get("reciprocal_id") or 0):
        for one, other in ((row, partner), (partner, row)):
            donor = acceptor_of(listing.result, other["label"])
            rows[one["id"]] = flagged(one | {"donor_label": donor}, "ambiguous", False)
    elif len(donors) < 2 or row["donor_label"]:
        only = {"donor_label": anchors.name_of(donors[0].anchor)} if len(donors) == 1 else {}
        rows[number] = flagged(row | only, "ambiguous", False)


def _present_donor(listing: Listing, rows: Rows, number: int) -> int | None:
    anchors, row = listing.anchors, rows[number]
    if (partner := rows.get(row["reciprocal_id"])) and partner["reference_id"] in anchors.ids:
        return anchors.ids.index(partner["reference_id"])
    place = listing.place_of(number)
    return anchors.donors and anchors.named(row["donor_label"] or "", anchors.donors.misses(place))


def _donor(listing: Listing, rows: Rows, number: int, anchor: int) -> Donor:
    anchors, row = listing.anchors, rows[number]
    place = listing.place_of(number)
    acceptor = int(anchors.sites.misses(place).argmin())
    if row["reference_id"] in anchors.ids:
        acceptor = anchors.ids.index(row["reference_id"])
    mirror = anchors.place_of(acceptor, anchor)
    distance = np.abs((listing.position - mirror) / fwhm_of(listing.result)).max(axis=1)
    near = sorted(np.flatnonzero(distance < NEAR).tolist(), key=distance.__getitem__)
    there = [rows[one] for one in listing.peaks["id"][near].tolist()]
    free = [one["id"] for one in there if _is_free(one, row, anchors.ids[anchor])]
    own, partner = rows.get(row["reciprocal_id"]), next(iter(free), 0)
    if own and (own["id"] in free or own["reference_id"] == anchors.ids[anchor]):
        partner = own["id"]
    miss = anchors.donors.misses(place)[anchor] if anchors.donors else np.inf
    return Donor(anchor, float(miss), mirror, partner)


def _is_free(row: Row, suitor: Row, reference: int) -> bool:
    """Whether a peak may become another's reciprocal, on that reference peak.

    No sure pair is parted for that, and no decision about the peak is changed.
    """
    if row["id"] == suitor["id"] or has_flag(row, "diagonal"):
        return False
    if row["reciprocal_id"] == suitor["id"]:
        return True
    if is_vouched_for(row):
        agrees = row["reference_id"] == reference and may_come_from(row, suitor["label"])
        return agrees and not row["reciprocal_id"]
    return has_flag(row, "ambiguous") or not row["reciprocal_id"]


def _parted(row: Row) -> Row:
    """Its donor was its partner's label, and is open again."""
    row = flagged(row | {"reciprocal_id": 0}, "one_sided", True)
    return (
        row if has_flag(row, RELABELLED) else flagged(row | {"donor_label": ""}, "ambiguous", True)
    )


def _paired(row: Row, partner: int) -> Row:
    row = flagged(row | {"reciprocal_id": partner}, "one_sided", not partner)
    return flagged(row, "ambiguous", False)
