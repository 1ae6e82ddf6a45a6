"""REDEN's panel: one cluster, as it is listed or fitted with a chosen number of peaks."""

from typing import Any

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.editing import changes
from mpidecon.editing.revising import ClusterFit
from mpidecon.fitting.from_region import FEWEST_POINTS, LONGEST_SIDE
from mpidecon.fitting.settings import MOST_COUNTED, SHAPES, FitSettings
from mpidecon.kernels.denoising import denoised, main_cluster
from mpidecon.kernels.lines import lines_along, subtract_peaks
from mpidecon.kernels.peaks import strongest_plane
from mpidecon.viewer.messages import Request, listed, packed
from mpidecon.viewer.routes.peaks import proposed, shown
from mpidecon.viewer.session import Session

MOST_POINTS, MOST_LISTED = 1 << 19, 2 * MOST_COUNTED


def cluster(session: Session, request: Request) -> dict[str, Any]:
    """With `fewest` and `most`, the box is fitted, and the fit can be accepted."""
    listing = session.listing(request.text("revision") if "most" in request else None)
    box = np.rint(request.box(session.axes))
    sides, reviser = box[1] - box[0] + 1, listing.reviser
    members = reviser.members(box)
    if sides.min() < FEWEST_POINTS:
        raise InputError(f"a cluster needs {FEWEST_POINTS} points along each axis; zoom out")
    too_large = sides.prod() * reviser.planes.count > MOST_POINTS or sides.max() > LONGEST_SIDE
    if too_large or len(members) > MOST_LISTED:
        raise InputError("that is too much to fit as one cluster; zoom in")

    fit, held = changes.refitted(listing, box, _settings(request))
    answer, peaks = _drawn(fit), listing.peaks[members]
    if fit.found and fit.counts:
        peaks, count = fit.found.peaks, len(fit.found.peaks)
        change = changes.replaced(
            listing, f"fit {count} peak{'s' * (count > 1)}", fit.found, manual=True
        )
        counts = fit.counts | {"count": fit.counts["count"] + len(held)}
        answer |= proposed(session, listing, change, held)
        answer["counts"] = {name: listed(values) for name, values in counts.items()}
    return answer | {"peaks": shown(session.result, peaks)}


def _settings(request: Request) -> FitSettings:
    if "most" not in request:
        return FitSettings()
    return FitSettings(
        count=(request.whole("fewest", 1, MOST_COUNTED), request.whole("most", 1, MOST_COUNTED)),
        shape=request.text("shape", SHAPES),  # type: ignore[arg-type]
        skew=request.flag("skew"),
        amplitude_scale=float(request.numbers("amplitudeScale")),
        width_scale=float(request.numbers("widthScale")),
        denoise=request.flag("denoise"),
    )


def _drawn(fit: ClusterFit) -> dict[str, Any]:
    """Values are in noise sd. A component is its height times one line per axis."""
    table, peaks, shape = fit.model.table, fit.components, fit.values.shape[1:]
    smooth, residual = np.array([denoised(plane) for plane in fit.values]), fit.values.copy()
    subtract_peaks(table, peaks, fit.start, residual)
    lines = [
        lines_along(
            table, axis, peaks.position[:, axis].copy(), peaks.broadening[:, axis].copy(), *along
        )
        for axis, along in enumerate(zip(fit.start.tolist(), shape, strict=True))
    ]
    spread = ((fit.values - fit.values.mean()) ** 2).sum() + 1e-30
    return {
        "start": listed(fit.start),
        "shape": shape,
        "original": packed(fit.values),
        "denoised": packed(smooth),
        "cluster": packed(smooth * main_cluster(strongest_plane(smooth))),
        "lines": [listed(along.round(5)) for along in lines],
        "heights": listed(peaks.height),
        "positions": listed(peaks.position),
        "rSquared": listed(1 - (residual**2).sum() / spread),
        "residual": listed(np.sqrt((residual**2).mean())),
    }
