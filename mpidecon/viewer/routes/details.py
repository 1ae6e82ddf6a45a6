"""Of the selected peak or candidate: its other readings, and its course in a series."""

from typing import Any

import numpy as np

from mpidecon.editing.edited_list import rows_in
from mpidecon.editing.following import series_of
from mpidecon.editing.listing import Listing
from mpidecon.editing.naming import donors_of
from mpidecon.viewer.messages import Request, listed
from mpidecon.viewer.session import Session

CURVE_POINTS = 60


def details(session: Session, request: Request) -> dict[str, Any]:
    """Empty for a peak that has gone meanwhile."""
    listing, (number, *_) = session.listing(), request.ids()
    rows, doubtful = listing.rows, listing.result.doubtful
    for row in rows_in(doubtful[doubtful["id"] == -number].table):
        rows = rows | {number: row | {"id": number, "reciprocal_id": 0}}
    if number not in rows:
        return {}
    anchors, place = listing.anchors, listing.place_of(number)
    near = anchors.sites.near(place) if anchors.are_references else []
    likeliest_first = donors_of(listing, rows, number)
    donors = [  # in an order that no choice changes
        donor._asdict() | {"name": anchors.name_of(donor.anchor), "mirror": listed(donor.mirror),
                           "isLikeliest": donor is likeliest_first[0]}
        for donor in sorted(likeliest_first, key=lambda donor: (donor.miss, donor.anchor))
    ]  # fmt: skip
    misses = anchors.sites.misses(place)
    return {
        "labels": [{"name": anchors.name_of(at), "miss": misses[at], "anchor": at} for at in near],
        "donors": donors,
        "series": _course(listing, number) if listing.result.series and number > 0 else None,
    }


def _course(listing: Listing, number: int) -> dict[str, Any]:
    """The curve is h = A exp(-R t) + B, with the listed rate R and plateau B."""
    row = listing.rows[number]
    series = series_of(listing.result, listing.peaks, listing.revision.edits.heights)
    delays, height, error = (
        series[name][series["id"] == number] for name in ("value", "height", "height_err")
    )
    course = {"values": listed(delays), "heights": listed(height), "errors": listed(error)}
    if row.get("rate") is None or not (known := np.isfinite(height)).any():
        return course
    plateau, times = row.get("plateau") or 0, np.linspace(delays.min(), delays.max(), CURVE_POINTS)
    at_delays, curve = (np.exp(-row["rate"] * (t - times[0])) for t in (delays[known], times))
    weights = at_delays / np.where(error[known] > 0, error[known], 1) ** 2
    size = weights @ (height[known] - plateau) / (weights @ at_delays)
    return course | {"curve": listed(np.column_stack([times, size * curve + plateau]))}
