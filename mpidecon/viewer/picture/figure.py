"""The page of a picture: its panels, their scales, and the file. Lengths are in points of type."""

import math
import re
import warnings
from io import BytesIO
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoMinorLocator, MaxNLocator

from mpidecon.viewer.picture.curves import Allowance
from mpidecon.viewer.picture.panel import Drawing, colours_of
from mpidecon.viewer.picture.view import Panel, View
from mpidecon.viewer.picture.wording import axis_name, fitted, printable, title_lines

WIDTH, TALLEST_FRAMES = 7 * 72, 7 * 72  # two columns of a journal, and most of its page
TALLEST_TRACE = 3 * 72
Y_SCALE, X_SCALE, GUTTER, EDGE, LINE = 40, 30, 3, 9, 9  # margins, and a line of a title
TICK_SPACING, NARROW, TITLE_SIZE = 32, 75, 7
STYLE: dict[str, Any] = {
    "font.size": 7, "axes.labelsize": 8, "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
    "pdf.fonttype": 42, "svg.fonttype": "none", "text.parse_math": False,
    "axes.formatter.useoffset": False, "axes.linewidth": 0.6, "axes.titlepad": 3,
    "xtick.major.width": 0.6, "xtick.minor.width": 0.4, "xtick.major.pad": 2,
    "ytick.major.width": 0.6, "ytick.minor.width": 0.4, "ytick.major.pad": 2,
    "path.simplify_threshold": 0.03, "path.snap": False,
}  # fmt: skip
SVG_VERTEX = re.compile(rb"^([ML] -?\d+\.\d\d)\d*( -?\d+\.\d\d)\d* $", re.MULTILINE)

_drawing = Lock()  # matplotlib's settings and fonts are shared by all threads


class Picture(NamedTuple):
    content: bytes
    labels_left_out: int


def draw_picture(view: View, format: str) -> Picture:
    with _drawing, style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        figure, plots = _laid_out(view)
        allowance, left_out = Allowance(), 0
        for plot, panel in plots:
            _add_scales(plot, view, panel)
            left_out += Drawing(plot, view, panel).draw(allowance)
        _add_key(figure, view)
        figure.savefig(file := BytesIO(), format=format)
    content = file.getvalue()
    if format == "svg":  # six decimals make the file half as large again
        content = SVG_VERTEX.sub(rb"\1\2", content)
    return Picture(content, left_out)


def _laid_out(view: View) -> tuple[Figure, list[tuple[Axes, Panel]]]:
    """Rows fill the width, and frames keep about the shape that they have on the screen."""
    spans = [_spans(row) for row in view.rows]
    magnified = spans[0][0][1] / view.rows[0][0].pixels[0]
    heights = magnified * np.array([row[0].pixels[1] for row in view.rows])
    heights *= min(1, (TALLEST_FRAMES if len(view.axes) > 1 else TALLEST_TRACE) / heights.sum())
    titles = [LINE * max(len(title_lines(view, panel)) for panel in row) for row in view.rows]
    key = LINE * bool(view.overlay or view.plane_name)
    bottoms = key + np.cumsum(heights + titles + EDGE + X_SCALE) - X_SCALE  # from the top
    page = np.array([WIDTH, bottoms[-1] + X_SCALE])
    figure, plots = Figure(tuple(page / 72), dpi=72), []
    for row, row_spans, bottom, height in zip(view.rows, spans, bottoms, heights, strict=True):
        for panel, (left, width) in zip(row, row_spans, strict=True):
            frame = np.array([left, page[1] - bottom, width, height]) / np.tile(page, 2)
            plots.append((figure.add_axes(tuple(frame)), panel))
    return figure, plots


def _spans(row: list[Panel]) -> np.ndarray:
    """The left side and the width of each frame."""
    margins = np.array([Y_SCALE if _has_y_scale(panel) else GUTTER for panel in row])
    margins[1:] += EDGE * (margins[1:] == Y_SCALE)
    margins[0] = max(margins[0], EDGE)
    shares = np.array([panel.pixels[0] for panel in row])
    widths = (WIDTH - EDGE - margins.sum()) * shares / shares.sum()
    return np.column_stack([np.cumsum(margins + widths) - widths, widths])


def _has_y_scale(panel: Panel) -> bool:
    return panel.has_y_scale and len(panel.axes) == 2


def _add_scales(plot: Axes, view: View, panel: Panel) -> None:
    """Shifts fall to the right and upwards, as is usual in NMR."""
    sides = zip(("x", "y"), (plot.xaxis, plot.yaxis), plot.bbox.size, panel.axes, strict=False)
    for side, scale, length, number in sides:
        low, high = np.sort(view.axes[number].ppm([panel.low[number], panel.high[number]]))
        _add_ticks(scale, low, high, length)
        plot.set(**{f"{side}lim": (high, low), f"{side}label": f"{axis_name(view, number)} (ppm)"})
    if len(panel.axes) == 1:
        plot.yaxis.set_visible(False)
        plot.spines[["left", "right", "top"]].set_visible(False)
    elif not panel.has_y_scale:
        plot.yaxis.set_visible(False)
    lines = [fitted(line, TITLE_SIZE, plot.bbox.width) for line in title_lines(view, panel)]
    plot.set_title("\n".join(lines), size=TITLE_SIZE)


def _add_ticks(scale: Axis, low: float, high: float, length: float) -> None:
    if length < NARROW:  # a strip has room for one number
        decimals = max(0, math.ceil(-math.log10((high - low) / 10)))
        middle = round((low + high) / 2, decimals)
        scale.set_ticks([middle], [f"{middle:z.{decimals}f}"])
        return
    # A number at the very end would run into that of the next frame.
    margin = (high - low) * EDGE / length * isinstance(scale, XAxis)
    low, high = low + margin, high - margin
    locator = MaxNLocator(min(round(length / TICK_SPACING), 10), steps=[1, 2, 5, 10])
    scale.set_ticks([tick for tick in locator.tick_values(low, high) if low <= tick <= high])
    scale.set_minor_locator(AutoMinorLocator())


def _add_key(figure: Figure, view: View) -> None:
    if view.plane_name:
        top = 1 - GUTTER / figure.bbox.height
        figure.text(Y_SCALE / WIDTH, top, printable(view.plane_name), va="top")
    if view.overlay:
        lines = [Line2D([], [], color=colours[max(view.signs)]) for colours in colours_of(view)]
        figure.legend(lines, ["spectrum", view.overlay], ncols=2, frameon=False, borderaxespad=0)
