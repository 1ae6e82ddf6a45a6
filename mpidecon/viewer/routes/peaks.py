"""The list: reading, editing and exporting it."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.editing import changes
from mpidecon.editing.corrections import listed_peaks
from mpidecon.editing.edited_list import Change, rows_in
from mpidecon.editing.listing import Listing
from mpidecon.formats.edits import AUTOMATIC_LIST
from mpidecon.formats.peaklists import list_format
from mpidecon.model.result import Result, is_tracked, observed_points
from mpidecon.viewer.messages import Request, listed
from mpidecon.viewer.session import Session
from mpidecon.viewer.tiles import Tile
from mpidecon.workflows.export import export

SHOWN = (
    "id", "label", "height", "volume", "snr", "confidence", "cluster", "flags", "rate",
    "probability", "kind", "reference_id", "donor_label", "reciprocal_id",
)  # fmt: skip
CENTRING = 0.5  # FWHM by which a new peak may move from where it is put
DEEPEST = 1 << 22  # points behind a place on a projection
ANYWHERE = 1e9  # FWHM


def shown(result: Result, peaks: PeakList) -> dict[str, Any]:
    """Columns for the page. `ppm` and `widths` are in the list's order of axes."""
    widths = [peaks[f"width{n + 1}_hz"] for n in range(peaks.ppm.shape[1])]
    return {name: listed(peaks[name]) for name in SHOWN if name in peaks} | {
        "ppm": listed(peaks.ppm.round(5)),
        "widths": listed(np.column_stack(widths).round(2)),
        "position": listed(observed_points(result, peaks.table).round(3)),
    }


def revision(session: Session, request: Request) -> dict[str, Any]:
    return {"stamp": session.stamp, "revision": session.list.refreshed().name}


def peaks(session: Session, request: Request) -> dict[str, Any]:
    session.list.refreshed()
    listing = session.listing()
    now, columns = listing.revision, shown(session.result, listing.peaks)
    if is_tracked(session.result):
        columns["track"] = _tracks(listing)
    if session.result.series is not None:
        columns["heights"] = _heights(listing)
    return {
        "revision": now.name,
        "peaks": columns,
        "undo": now.edits.undo[-1].name if now.edits.undo else None,
        "redo": now.edits.redo[-1].name if now.edits.redo else None,
        "isOutdated": now.is_outdated,
    }


def doubtful(session: Session, request: Request) -> dict[str, Any]:
    return shown(session.result, session.result.doubtful)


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
    found = listing.reviser.placed(
        place, 0 if request.flag("exactly") else CENTRING, np.empty(0, int)
    )
    return changes.replaced(listing, "add a peak", found, manual=True)


def move(listing: Listing, session: Session, request: Request) -> Change:
    number = request.whole("id", 1)
    rows = np.array([listing.row_of(number)])
    found = listing.reviser.placed(request.place("to", session.axes), 0, rows)
    return changes.replaced(listing, f"move peak {number}", found, manual=True, reach=ANYWHERE)


def label(listing: Listing, session: Session, request: Request) -> Change:
    return changes.relabelled(listing, request.whole("id", 1), request.text("label"))


def delete(listing: Listing, session: Session, request: Request) -> Change:
    return changes.deleted(listing, request.whole("id", 1))


def settle(listing: Listing, session: Session, request: Request) -> Change:
    """Choose between the edits and a pick that was made after them."""
    choice = request.text("choice", ("merge", "keep", "discard"))
    if choice == "keep":
        return Change("keep the edited list", listing.revision.rows, settles=True)
    automatic = listed_peaks(session.result, session.folder / AUTOMATIC_LIST)
    if choice == "merge":
        return changes.merged(listing, automatic)
    rows = {row["id"]: row for row in rows_in(automatic.table)}
    return Change("discard the edits", rows, settles=True)


EDITS = {function.__name__: function for function in (add, move, label, delete, settle)}


def edit(session: Session, request: Request) -> dict[str, Any]:
    """Gives the list as it is afterwards."""
    action, seen = (
        request.text("action", [*EDITS, "accept", "undo", "redo"]),
        request.text("revision"),
    )
    if action in EDITS:
        session.list.change(seen, EDITS[action](session.listing(seen), session, request))
    elif action == "accept":
        session.accept(request.text("proposal"))
    else:
        session.list.step(seen, action)
    return peaks(session, request)


def exported(session: Session, request: Request) -> bytes:
    format = list_format(None, request.text("format")).name
    with tempfile.TemporaryDirectory() as scratch:
        export(session.folder, path := Path(scratch) / "peaks", what="peaks", format=format)
        return path.read_bytes()


def _heights(listing: Listing) -> list[list[float]]:
    """Per peak and plane, in noise sd."""
    model, owner = listing.modelled
    heights = np.zeros((len(listing.peaks), model.height.shape[1]))
    np.add.at(heights, owner, np.nan_to_num(model.height))
    return listed(heights.round(1))


def _tracks(listing: Listing) -> list[list[list[float] | None]]:
    """Per peak and plane, where it is."""
    model, owner = listing.modelled
    tracks: list[list[Any]] = [[None] * model.height.shape[1] for _ in range(len(listing.peaks))]
    for row, plane in zip(*model.height.nonzero(), strict=True):
        tracks[owner[row]][plane] = model.position[row].round(3).tolist()
    return tracks
