"""The line shape over isolated peaks, and picking the region in view again."""

from typing import Any

import numpy as np

from mpidecon.core.axis import AxisName
from mpidecon.core.errors import InputError
from mpidecon.editing import changes
from mpidecon.editing.flags import standing
from mpidecon.editing.repicking import repicked
from mpidecon.viewer.messages import Request, listed
from mpidecon.viewer.profiles import isolated_profiles
from mpidecon.viewer.routes.peaks import proposed, shown
from mpidecon.viewer.session import Session

MOST_POINTS = 1 << 27


def lines(session: Session, request: Request) -> dict[str, Any]:
    profiles = isolated_profiles(session.listing().reviser)
    return {
        "axes": [
            {"line": listed(line.round(4)), "peaks": [listed(one.round(4)) for one in examples]}
            for line, examples in profiles
        ]
    }


def repick(session: Session, request: Request) -> dict[str, Any]:
    """`voigt` has a row per axis as for --voigt, of zeros where the measured line is to stay."""
    listing, box = session.listing(request.text("revision")), request.box(session.axes)
    if (box[1] - box[0] + 1).prod() * listing.reviser.planes.count > MOST_POINTS:
        raise InputError("that is too much to pick here; zoom in, or run mpidecon pick --region")
    voigt: dict[AxisName, Any] = {
        number: tuple(line)
        for number, line in enumerate(request.numbers("voigt", len(box[0]), 3).tolist(), start=1)
        if np.any(line)
    }
    rows = list(listing.rows.values())
    held = np.isin(listing.peaks["id"], list(standing(listing.rows)))
    picked = repicked(listing.reviser, box, held, float(request.numbers("threshold")), voigt)
    found = changes.not_rejected(listing, picked)
    change = changes.replaced(listing, "re-pick a region", found, manual=False)
    staying = [rows[index] for index in listing.reviser.rows_in(box) if held[index]]
    return proposed(session, listing, change, staying) | {
        "peaks": shown(session.result, found.peaks),
        "rejected": len(picked.peaks) - len(found.peaks),
    }
