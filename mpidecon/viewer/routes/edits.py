"""Every edit of the list."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.core.errors import InputError
from mpidecon.editing import changes, decisions
from mpidecon.editing.corrections import listed_peaks
from mpidecon.editing.edited_list import Change, rows_in
from mpidecon.editing.flags import name_of
from mpidecon.editing.listing import Listing
from mpidecon.editing.merging import merged
from mpidecon.formats.edits import AUTOMATIC_LIST
from mpidecon.model.result import fwhm_of, observed_points
from mpidecon.viewer.messages import Request
from mpidecon.viewer.routes.peaks import list_since
from mpidecon.viewer.session import Session
from mpidecon.viewer.tiles import Tile

DEEPEST = 1 << 22  # points behind a place on a projection
# In FWHM:
CENTRING = 0.5  # by which a new peak may move from where it is put
TWIN, EXACT_TWIN = 0.4, 0.1
ANYWHERE = 1e9


def add(listing: Listing, session: Session, request: Request) -> Change:
    """Along the axes on which its box has a length, the peak goes where the signal is."""
    low, high = request.box(session.axes)
    start, stop = np.rint(low).astype(int), np.rint(high).astype(int) + 1
    plane = request.whole("plane", 0, listing.reviser.planes.count - 1)
    depth = Tile(tuple(start), tuple(stop), (1,) * len(low), plane)
    if depth.points > DEEPEST:
        raise InputError("a peak needs a place on all axes but two")
    size = np.abs(session.tile("residual", depth))
    place = np.where(low < high, start + np.unravel_index(size.argmax(), size.shape), low)
    slack, least = (0, EXACT_TWIN) if request.flag("exactly") else (CENTRING, TWIN)
    found = listing.reviser.placed(place, slack, np.empty(0, int))
    _refuse_twin(listing, place, max(slack, least) + 1e-6)
    _refuse_twin(listing, observed_points(listing.result, found.peaks.table)[0], least)
    strip = request.whole("strip", 0, len(listing.anchors.ids) - 1) if "strip" in request else None
    return changes.replaced(listing, "add a peak", found, manual=True, strip=strip)


def move(listing: Listing, session: Session, request: Request) -> Change:
    number = request.whole("id", 1)
    rows = np.array([listing.row_of(number)])
    _refuse_twin(listing, place := request.place("to", session.axes), EXACT_TWIN, rows)
    found = listing.reviser.placed(place, 0, rows)
    return changes.replaced(listing, f"move peak {number}", found, manual=True, reach=ANYWHERE)


def label(listing: Listing, session: Session, request: Request) -> Change:
    return decisions.relabelled(listing, request.ids(), request.text("label"))


def donor(listing: Listing, session: Session, request: Request) -> Change:
    return decisions.with_donor(listing, request.whole("id", 1), request.text("label"))


def kind(listing: Listing, session: Session, request: Request) -> Change:
    return decisions.of_kind(listing, request.ids(), request.text("kind"))


def confirm(listing: Listing, session: Session, request: Request) -> Change:
    return decisions.accepted(listing, request.ids())


def delete(listing: Listing, session: Session, request: Request) -> Change:
    return decisions.rejected(listing, request.ids())


def settle(listing: Listing, session: Session, request: Request) -> Change:
    """Choose between the edits and a pick that was made after them."""
    choice = request.text("choice", ("merge", "keep", "discard"))
    if choice == "keep":
        return listing.change("keep the edited list", listing.rows)._replace(settles=True)
    automatic = listed_peaks(session.result, session.folder / AUTOMATIC_LIST)
    if choice == "merge":
        return merged(listing, automatic)
    rows = {row["id"]: row for row in rows_in(automatic.table)}
    return Change("discard the edits", rows, [], settles=True)


EDITS = {one.__name__: one for one in (add, move, label, donor, kind, confirm, delete, settle)}


def edit(session: Session, request: Request) -> dict[str, Any]:
    """Gives how the list has changed."""
    action = request.text("action", [*EDITS, "accept", "undo", "redo"])
    listing = session.listing(seen := request.text("revision"))
    if action in EDITS:
        session.list.change(seen, EDITS[action](listing, session, request))
    elif action == "accept":
        session.accept(request.text("proposal"))
    else:
        session.list.step(seen, action)
    return list_since(session.listing(), listing.revision)


def _refuse_twin(listing: Listing, place: np.ndarray, reach: float, but: ArrayLike = ()) -> None:
    gaps = np.abs((listing.position - place) / fwhm_of(listing.result)).max(axis=1)
    gaps[np.array(but, int)] = np.inf
    if len(gaps) and gaps.min() < reach:
        name = name_of(listing.rows[listing.peaks["id"][gaps.argmin()]])
        raise InputError(f"there is a peak already: {name}; to split it, fit its cluster")
