"""What stays the same while a result is open, and the values of its spectra."""

import math
from typing import Any

import numpy as np

from mpidecon.core.axis import direct_axis, plane_count
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import KINDS
from mpidecon.editing.anchors import Anchors
from mpidecon.fitting.settings import MOST_COUNTED, SHAPES
from mpidecon.formats.peaklists import LIST_FORMATS, TITLES
from mpidecon.model.result import Result, fwhm_of, is_tracked
from mpidecon.viewer.messages import Request, floats, listed
from mpidecon.viewer.session import LAYERS, Session
from mpidecon.viewer.tiles import Tile

MOST_VALUES = 1 << 21  # that are sent
MOST_DRAWN = 1 << 27  # points of a model that is projected


def describe(session: Session, request: Request) -> dict[str, Any]:
    result, anchors = session.result, session.anchors
    return {
        "name": session.folder.name,
        "folder": str(session.folder),
        "spectrum": session.spectrum_name,
        "stamp": session.stamp,
        "axes": [
            {"label": a.label, "size": a.size, "first": a.first_ppm, "step": a.step_ppm,
             "hz": a.step_hz, "fwhm": fwhm}
            for a, fwhm in zip(session.axes, fwhm_of(result).tolist(), strict=True)
        ],
        "direct": direct_axis(session.axes),
        "columns": [number - 1 for number in result.settings["axis_order"]],
        "planes": _plane_names(result),
        "isTracked": is_tracked(result),
        "noise": result.noise,
        "threshold": result.threshold,
        "anchors": {
            "axes": anchors.sites.axes, "position": listed(anchors.sites.position),
            "ids": anchors.ids, "labels": anchors.labels, "mirrors": anchors.mirrors,
        },
        "references": _references(result, anchors),
        "kinds": KINDS,
        "notes": [*session.notes, *result.warnings],
        "isWritable": session.list.is_writable,
        "formats": [[f.name, TITLES[f.name], f.extensions[0]] for f in LIST_FORMATS],
        "shapes": SHAPES,
        "mostCounted": MOST_COUNTED,
    }  # fmt: skip


def tile(session: Session, request: Request) -> bytes:
    """The cells of a box in row-major order, in noise sd."""
    layer, (low, high) = request.text("layer", LAYERS), request.box(session.axes).astype(int)
    step = request.numbers("step", len(low)).clip(1, high + 1 - low).astype(int)
    plane = request.whole("plane", 0, plane_count(session.result.axes) - 1)
    wanted = Tile(tuple(low), tuple(high + 1), tuple(step), plane)
    if math.prod(wanted.shape) > MOST_VALUES or (layer != "data" and wanted.points > MOST_DRAWN):
        raise InputError(f"that is too much of the {layer} spectrum to show at once; zoom in")
    return floats(session.tile(layer, wanted))


def _references(result: Result, anchors: Anchors) -> list[dict[str, Any]]:
    """With shifts along the anchors' axes. Those of no anchor lie outside the spectrum."""
    if not anchors.are_references or result.missing is None:
        return []
    outside = result.missing[~np.isin(result.missing["id"], anchors.ids)]
    ids, labels = [*anchors.ids, *listed(outside["id"])], [*anchors.labels, *outside.labels]
    rows = zip(ids, labels, listed(np.concatenate([anchors.sites.ppm, outside.ppm])), strict=True)
    return [{"id": number, "label": label, "shifts": shifts} for number, label, shifts in rows]


def _plane_names(result: Result) -> list[str]:
    """The value or file of each plane of a series."""
    count = plane_count(result.axes)
    if result.series is None or not len(result.peaks):
        return [""] * count
    values, files = result.series["value"][:count], result.series["file"][:count].tolist()
    if np.isfinite(values).all():
        return [f"{value:g}{' s' * ('rate' in result.peaks)}" for value in values]
    return files if len({*files}) > 1 else [""] * count
