"""The least certain clusters, each with its data, model and residual."""

from functools import partial
from typing import NamedTuple

import numpy as np

from mpidecon.report.close_up import CloseUp, Trace
from mpidecon.report.contours import Levels, draw_contours, finer, thinned, trace_contours
from mpidecon.report.markup import Html, Section, counted, legend, shortened, table, tag
from mpidecon.report.plot import Plot, Scale
from mpidecon.report.scene import Scene

MOST_CLUSTERS, MOST_POOR_FITS, MOST_ROWS, MOST_COMPONENTS = 6, 2, 6, 16
MARGIN, REACH, IN_SLICE = 2.5, 5.0, 1.0  # FWHM
LOWEST_LEVEL = 3.0  # sd
WIDTHS, HEIGHT = {"Data": 281, "Model": 230, "Residual": 230, "Trace": 309}, 245  # pixels
SMOOTH_POINTS, MOST_VERTICES, MOST_SAMPLES = 44, 5000, 400
TITLES = ("Peak", "Label", "Shifts (ppm)", "S/N", "Confidence", "Flags")
KEY = {
    "positive": "positive", "negative": "negative", "data": "data", "model": "model",
    "chosen": "the peak in question", "component": "other peaks", "residual": "residual",
}  # fmt: skip


class Slice(NamedTuple):
    """Shifts are across, then up."""

    scales: tuple[Scale, Scale]
    shifts: list[np.ndarray]  # of the points
    data: np.ndarray
    model: np.ndarray
    picks: np.ndarray  # their shifts, with the peak that is looked at first
    names: list[str]


def clusters_section(scene: Scene) -> Section | None:
    if not (chosen := least_certain(scene)):
        return None
    note = (
        "The peaks of least confidence, after any strong ones that fit poorly, each with what "
        "lies around it. Signal that the model leaves out stays in the residual. Values are in "
        "noise sd."
    )
    key = legend({kind: KEY[kind] for kind in list(KEY)[2 * (len(scene.axes) == 1) :]})
    cards = [_card(scene, peak) for peak in chosen]
    return Section("Least certain clusters", note, cards, key=key)


def least_certain(scene: Scene) -> list[int]:
    """Peaks of the model, each of a different cluster."""
    confidence, snr, cluster, flags = (
        scene.result.peaks[name][scene.rows] for name in ("confidence", "snr", "cluster", "flags")
    )
    poor = [peak for peak in np.flatnonzero(scene.suspect[scene.rows]) if "poor_fit" in flags[peak]]
    chosen: dict[int, int] = {}
    for peaks, most in ((poor, MOST_POOR_FITS), (np.lexsort((snr, confidence)), MOST_CLUSTERS)):
        for peak in peaks:
            if len(chosen) == most:
                break
            chosen.setdefault(cluster[peak], int(peak))
    return list(chosen.values())


def _card(scene: Scene, peak: int) -> partial[Html]:
    peaks, row = scene.result.peaks, scene.rows[peak]
    offsets = (scene.peaks.position - scene.peaks.position[peak]) / scene.fwhm
    members = np.flatnonzero(peaks["cluster"][scene.rows] == peaks["cluster"][row])
    distance = np.abs(offsets[members]).max(axis=1)
    nearest = members[np.lexsort((members != peak, distance))]
    shown = members[distance <= REACH]
    margin = (MARGIN * scene.fwhm * (2 if len(scene.axes) == 1 else 1)).clip(3)
    position = scene.peaks.position[shown]
    close_up = CloseUp(scene, peak, position.min(axis=0) - margin, position.max(axis=0) + margin)

    where = [counted(len(members), "peak")]
    where += [f"plane {close_up.plane + 1}"] * (scene.planes.count > 1)
    across, cut = 0, None
    if len(scene.axes) > 1:
        across, up = _axes_of(scene, np.ptp(offsets[shown], axis=0))
        cut = _slice(scene, close_up, peak, across, up)
        where += [
            f"{axis.label} {axis.ppm(close_up.point[n]):.2f} ppm"
            for n, axis in enumerate(scene.axes)
            if n not in (across, up)
        ]
    reason = "poor fit" if "poor_fit" in peaks["flags"][row] else ""
    reason = reason or f"confidence {peaks['confidence'][row]:.2f}"
    title = f"{scene.name(row)}: {reason}", " · ".join(where)
    rows: list[tuple[str, ...]] = [
        (
            f"#{peaks['id'][n]}",
            shortened(peaks.labels[n]),
            scene.shifts(n),
            f"{peaks['snr'][n]:,.1f}",
            f"{peaks['confidence'][n]:.2f}",
            peaks["flags"][n],
        )
        for n in scene.rows[nearest[:MOST_ROWS]]
    ]
    return partial(_draw, title, rows, close_up.trace(across), cut)


def _axes_of(scene: Scene, spread: np.ndarray) -> tuple[int, int]:
    """Those along which the cluster's peaks lie furthest apart; for a lone peak, the main ones."""
    spread[list(scene.main_axes())] += 0.3
    return scene.across_and_up(*np.argsort(-spread, kind="stable")[:2].tolist())


def _slice(scene: Scene, close_up: CloseUp, peak: int, across: int, up: int) -> Slice:
    pair, position = [across, up], scene.peaks.position
    low, high = close_up.point - IN_SLICE * scene.fwhm, close_up.point + IN_SLICE * scene.fwhm
    low[pair], high[pair] = close_up.start[pair], close_up.stop[pair] - 1
    inside = np.flatnonzero(((low <= position) & (position <= high)).all(axis=1))
    marked = np.append(peak, inside[inside != peak])[: 4 * MOST_COMPONENTS]
    return Slice(
        (
            Scale.of_shifts(scene.axes[across], low[across], high[across]),
            Scale.of_shifts(scene.axes[up], low[up], high[up]),
        ),
        [scene.axes[n].ppm(np.arange(low[n], high[n] + 1)) for n in pair],
        *close_up.slices(across, up),
        np.array([scene.axes[n].ppm(position[marked, n]) for n in pair]),
        [str(number) for number in scene.result.peaks["id"][scene.rows[marked]]],
    )


def _draw(
    title: tuple[str, str], rows: list[tuple[str, ...]], trace: Trace, cut: Slice | None
) -> Html:
    panels, levels = _draw_slices(cut) if cut else ([], "")
    panels.append(_draw_trace(trace, WIDTHS["Trace"] if cut else sum(WIDTHS.values())))
    heading = tag("h3", title[0], tag("small", title[1]), tag("small", levels))
    drawing = tag("div", *panels, kind="panels" if cut else "")
    return tag("figure", heading, drawing, table(TITLES, rows), kind="card")


def _draw_slices(cut: Slice) -> tuple[list[Html], str]:
    images, shifts = np.array([cut.data, cut.model], np.float32), list(cut.shifts)
    for n, axis in enumerate((2, 1)):
        count = len(shifts[n])
        stride, factor = max(1, count // SMOOTH_POINTS), max(1, round(SMOOTH_POINTS / count))
        images = finer(images.take(range(0, count, stride), axis), factor, axis)
        shifts[n] = finer(shifts[n][::stride], factor)
    levels = Levels.spanning(LOWEST_LEVEL, float(np.abs(images).max()))
    panels = {"Data": images[0], "Model": images[1], "Residual": images[0] - images[1]}
    contours = [
        trace_contours(levels.numbers(sign * image))
        for image in panels.values()
        for sign in (1, -1)
    ]
    kept, levels = thinned(contours, levels, MOST_VERTICES)
    drawings: list[Html] = []
    x, y = cut.picks
    for name, positive, negative in zip(panels, contours[::2], contours[1::2], strict=True):
        plot = Plot(WIDTHS[name], HEIGHT, *cut.scales, beside=bool(drawings))
        draw_contours(plot, positive[kept], shifts[0], shifts[1], "positive")
        draw_contours(plot, negative[kept], shifts[0], shifts[1], "negative")
        plot.crosses(x[1:], y[1:], "cross")
        plot.crosses(x[:1], y[:1], "cross chosen")
        if name == "Model":
            plot.labels(x, y, cut.names, "number")
        plot.heading(name)
        drawings.append(plot.svg())
    return drawings, str(levels)


def _draw_trace(trace: Trace, width: int) -> Html:
    axis, model, residual = trace.axis, trace.components.sum(axis=0), trace.residual
    every, each = (slice(None, None, 1 + len(v) // MOST_SAMPLES) for v in (model, residual))
    points, samples = axis.ppm(trace.points[each]), axis.ppm(trace.samples[every])
    low, high = min(trace.data.min(), model.min(), 0), max(trace.data.max(), model.max(), 0)
    level = low - max(residual.max(), 0) - 0.08 * (high - low)
    y = Scale.holding("S/N", high + 0.1 * (high - level), level + min(residual.min(), 0))
    plot = Plot(width, HEIGHT, Scale.of_shifts(axis, trace.points[0], trace.points[-1]), y)
    plot.level(0)
    plot.level(level)
    sizes = np.abs(trace.components[1:]).max(axis=1)
    others = 1 + np.argsort(-sizes, kind="stable")[: min(MOST_COMPONENTS, (sizes > 1).sum())]
    plot.lines(samples, trace.components[others, every], "component")
    plot.lines(samples, model[every], "model")
    plot.lines(samples, trace.components[0, every], "component chosen")
    plot.lines(points, level + residual[each], "residual")
    plot.dots(points, trace.data[each], "data")
    plot.heading("Trace")
    return plot.svg()
