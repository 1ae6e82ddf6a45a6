"""The view as an SVG or PDF. The page says what its plots show, and the values are read anew."""

import base64
import math
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from msgspec import Meta, Struct

from mpidecon.core.axis import plane_count
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import KINDS
from mpidecon.model.result import fwhm_of
from mpidecon.viewer.messages import Request
from mpidecon.viewer.picture.view import CANDIDATE, FORMATS, Marks, Panel, View
from mpidecon.viewer.routes.spectrum import MOST_DRAWN
from mpidecon.viewer.session import LAYERS, Session
from mpidecon.viewer.tiles import Tile

SIGNS = {"both": (-1, 1), "positive": (1,), "negative": (-1,)}
MARGIN = 2  # points around a box, which interpolation needs
MOST_POINTS = 1 << 25  # of a plane

Positive = Annotated[float, Meta(gt=0, le=1e300)]


class Mark(Struct, array_like=True):
    place: tuple[float, float]  # across and up; a trace ignores the second
    kind: str
    label: str
    is_faint: bool


class Plot(Struct, rename="camel"):
    axes: Annotated[list[int], Meta(min_length=1, max_length=2)]
    box: dict[Literal["low", "high"], list[float]]
    marks: list[Mark]
    name: str
    pixels: tuple[Positive, Positive]
    is_projection: bool
    has_y_scale: bool


class Stage(Struct):
    rows: Annotated[list[Annotated[list[Plot], Meta(min_length=1)]], Meta(min_length=1)]
    levels: Annotated[list[Positive], Meta(min_length=1)]
    gain: Positive


def picture(session: Session, request: Request) -> dict[str, Any]:
    from mpidecon.viewer.picture.figure import draw_picture  # matplotlib is slow to import

    format = request.text("format", FORMATS)
    content, left_out = draw_picture(_view(session, request), format)
    return {"content": base64.b64encode(content).decode(), "labelsLeftOut": left_out}


def _view(session: Session, request: Request) -> View:
    try:
        stage = msgspec.convert(request.fields, Stage)
    except msgspec.ValidationError as error:
        raise InputError(f"that view cannot be drawn: {error}") from None
    overlay = request.text("overlay", ("", *LAYERS[1:]))
    layers = ["data", overlay] if overlay else ["data"]
    plane = request.whole("plane", 0, plane_count(session.result.axes) - 1)
    return View(
        axes=session.axes,
        columns=[number - 1 for number in session.result.settings["axis_order"]],
        fwhm=fwhm_of(session.result),
        rows=[[_panel(session, plot, layers, plane) for plot in row] for row in stage.rows],
        levels=np.sort(stage.levels),
        signs=SIGNS[request.text("signs", SIGNS)],
        gain=stage.gain,
        overlay=overlay,
        plane_name=request.text("planeName"),
    )


def _panel(session: Session, plot: Plot, layers: list[str], plane: int) -> Panel:
    low, high = Request(dict(plot.box.items())).box(session.axes)
    if len({*plot.axes} & {*np.flatnonzero(low < high)}) < len(plot.axes):
        raise InputError("a plot needs different axes of the spectrum, and a range on each")
    sizes = np.array([axis.size for axis in session.axes])
    is_shown = np.isin(np.arange(len(sizes)), plot.axes)
    start = np.where(is_shown, np.floor(low) - MARGIN, np.floor(low + 0.5)).clip(0).astype(int)
    last = np.where(is_shown, np.ceil(high) + MARGIN, np.floor(high + 0.5))
    stop = np.minimum(last + 1, sizes).astype(int)
    # The page has had the whole of a projection, so that is likely to be at hand.
    first, end = (0 * sizes, sizes) if plot.is_projection else (start, stop)
    tile = Tile(tuple(first), tuple(end), tuple(np.where(is_shown, 1, end - first)), plane)
    if math.prod(tile.shape) > MOST_POINTS:
        raise InputError("that is too much of the spectrum for a picture; zoom in on a plane")
    if len(layers) > 1 and tile.points > MOST_DRAWN:
        raise InputError(f"the {layers[1]} spectrum is too large to project; turn the overlay off")
    wanted = tuple(
        slice(start[axis] - first[axis], stop[axis] - first[axis]) if shown else 0
        for axis, shown in enumerate(is_shown)
    )
    order = np.argsort(plot.axes)
    return Panel(
        axes=plot.axes,
        low=low,
        high=high,
        start=start[plot.axes],
        layers=[session.tile(layer, tile)[wanted].transpose(order) for layer in layers],
        marks=_marks(plot.marks),
        name=plot.name,
        pixels=np.array(plot.pixels),
        is_projection=plot.is_projection,
        has_y_scale=plot.has_y_scale,
    )


def _marks(marks: list[Mark]) -> Marks:
    """A list from a spreadsheet may have any word as a kind."""
    return Marks(
        np.array([mark.place for mark in marks]).reshape(-1, 2),
        np.array([mark.kind if mark.kind in (*KINDS, CANDIDATE) else KINDS[0] for mark in marks]),
        [mark.label for mark in marks],
        np.array([mark.is_faint for mark in marks], bool),
    )
