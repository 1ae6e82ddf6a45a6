"""The list and the candidates, as the page takes them."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from mpidecon.core.peaklist import PeakList
from mpidecon.editing.changes import differences
from mpidecon.editing.decisions import open_candidates
from mpidecon.editing.edited_list import Change, Revision
from mpidecon.editing.flags import name_of
from mpidecon.editing.listing import Listing
from mpidecon.formats.edits import Row
from mpidecon.formats.peaklists import list_format
from mpidecon.model.result import Result, is_tracked, observed_points
from mpidecon.viewer.messages import Request, listed
from mpidecon.viewer.session import Session
from mpidecon.workflows.export import export

SHOWN = (
    "id", "label", "height", "volume", "snr", "confidence", "cluster", "flags", "rate", "rate_err",
    "ratio", "ratio_err", "probability", "kind", "reference_id", "donor_label", "reciprocal_id",
)  # fmt: skip


def shown(result: Result, peaks: PeakList) -> dict[str, Any]:
    """Columns for the page. `ppm` and `widths` are in the list's order of axes."""
    widths = [peaks[f"width{n + 1}_hz"] for n in range(peaks.ppm.shape[1])]
    return {name: listed(peaks[name]) for name in SHOWN if name in peaks} | {
        "ppm": listed(peaks.ppm.round(5)),
        "widths": listed(np.column_stack(widths).round(2)),
        "position": listed(observed_points(result, peaks.table).round(3)),
    }


def proposed(session: Session, listing: Listing, change: Change, held: list[Row]) -> dict[str, Any]:
    """The key by which a change is accepted, and by name what it does."""
    rows = differences(listing, change)._asdict() | {"held": held}
    return {
        "proposal": session.propose(listing, change),
        "dropped": [row["id"] for row in rows["removed"]],
        "names": {what: [name_of(row) for row in some] for what, some in rows.items()},
    }


def revision(session: Session, request: Request) -> dict[str, Any]:
    return {"stamp": session.stamp, "revision": session.list.refreshed().name}


def peaks(session: Session, request: Request) -> dict[str, Any]:
    session.list.refreshed()
    return list_since(session.listing(), None)


def list_since(listing: Listing, earlier: Revision | None) -> dict[str, Any]:
    """Of the rows, those that are not as they were: a long list would take seconds to send."""
    now, result, before = listing.revision, listing.result, earlier.rows if earlier else {}
    rows = np.flatnonzero([row is not before.get(number) for number, row in now.rows.items()])
    columns = shown(result, listing.peaks[rows])
    if result.series is not None:
        columns["heights"] = listed(_heights(listing)[rows].round(1))
    if is_tracked(result):
        tracks = _tracks(listing)
        columns["track"] = [tracks[row] for row in rows]
    return {
        "revision": now.name,
        "peaks": columns,
        "removed": [number for number in before if number not in now.rows] if earlier else None,
        "closed": listed(-result.doubtful["id"][~open_candidates(listing)]),
        "undo": now.edits.undo[-1].name if now.edits.undo else None,
        "redo": now.edits.redo[-1].name if now.edits.redo else None,
        "isOutdated": now.is_outdated,
    }


def doubtful(session: Session, request: Request) -> dict[str, Any]:
    return shown(session.result, session.result.doubtful)


def exported(session: Session, request: Request) -> bytes:
    format = list_format(None, request.text("format")).name
    with tempfile.TemporaryDirectory() as scratch:
        export(session.folder, path := Path(scratch) / "peaks", what="peaks", format=format)
        return path.read_bytes()


def _heights(listing: Listing) -> np.ndarray:
    """Per peak and plane, in noise sd."""
    model, owner = listing.modelled
    heights = np.zeros((len(listing.peaks), model.height.shape[1]))
    np.add.at(heights, owner, np.nan_to_num(model.height))
    return heights


def _tracks(listing: Listing) -> list[list[list[float] | None]]:
    """Per peak and plane, where it is."""
    model, owner = listing.modelled
    tracks: list[list[Any]] = [[None] * model.height.shape[1] for _ in range(len(listing.peaks))]
    for row, plane in zip(*model.height.nonzero(), strict=True):
        tracks[owner[row]][plane] = model.position[row].round(3).tolist()
    return tracks
