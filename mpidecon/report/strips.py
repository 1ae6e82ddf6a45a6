"""The picks on the trace of a 1D spectrum: all of it, and stretches at their own scales."""

import itertools
from functools import partial

import numpy as np

from mpidecon.core.chunks import SLAB_POINTS
from mpidecon.report.maps import MEANINGS, MOST_NAMES, tip
from mpidecon.report.markup import Html, Section, figure, legend, shortened
from mpidecon.report.plot import Plot, Scale
from mpidecon.report.scene import LEAST_MARGIN, Plane, Scene

SIZE, COLUMNS = (1080, 250), 2000  # pixels; and stretches of the trace, of which two extremes show
MOST_STRIPS, PEAKS_PER_STRIP, MOST_MARKS = 6, 12, 4000
TALL, HEADROOM = 0.9, 2.5  # a strip shows so many times this quantile of its peaks' heights


def strips_section(scene: Scene) -> Section:
    start, stop = scene.view()
    position, margin = scene.position[:, 0], LEAST_MARGIN * scene.fwhm[0]
    figures = [_strip(scene, np.arange(len(position)), start[0], stop[0], whole=True)]
    groups = _groups(position)
    for rows in groups if len(groups) > 1 else ():
        ends = position[rows].min(keepdims=True) - margin, position[rows].max() + margin
        start, stop = scene.planes.box_around(*ends)
        figures.append(_strip(scene, np.sort(rows), start[0], stop[0], whole=False))
    notes = {
        "The part of the spectrum that holds the picks, in noise sd.": len(position) > 0,
        "Below it are stretches, whose tallest peaks may be cut off.": len(figures) > 1,
        f"Plane {scene.strongest_plane + 1} of {scene.planes.count}.": scene.planes.count > 1,
        f"Each marks its strongest {MOST_MARKS:,} picks.": len(position) > MOST_MARKS,
    }
    return Section("Spectrum", " ".join(text for text in notes if notes[text]), figures)


def _groups(position: np.ndarray) -> list[np.ndarray]:
    """Similar numbers of neighbouring peaks, cut at wide gaps."""
    order = np.argsort(position, kind="stable")
    count = min(MOST_STRIPS, len(order) // PEAKS_PER_STRIP)
    if count < 2:
        return [order]
    gaps, share = np.diff(position[order]), len(order) / count
    near = (np.arange(int((n - 0.45) * share), int((n + 0.45) * share)) for n in range(1, count))
    cuts = [0, *(1 + choices[gaps[choices].argmax()] for choices in near), len(order)]
    return [order[first:last] for first, last in itertools.pairwise(cuts)]


def _strip(scene: Scene, rows: np.ndarray, start: int, stop: int, whole: bool) -> partial[Html]:
    axis, plane, rows = scene.axes[0], scene.strongest_plane, rows[:MOST_MARKS]
    height = np.zeros(len(scene.position))
    height[scene.rows] = scene.peaks.height[:, plane]
    traces = {"trace": _outline(scene.plane(plane), start, stop)}
    if scene.tracked:
        traces = {"later": _outline(scene.plane(scene.planes.count - 1), start, stop), **traces}
    limit = np.inf
    if not whole:
        tall = np.sort(np.abs(height[rows]))[int(TALL * len(rows))]
        limit = HEADROOM * max(tall, scene.result.threshold)
    scales = (
        Scale.of_shifts(axis, start, stop - 1),
        Scale.holding("S/N", 0, *(v.clip(-limit, limit) for _, v in traces.values()), margin=0.08),
    )
    named = rows[: MOST_NAMES // (1 if whole else 2)].tolist()
    return partial(
        _draw,
        scales,
        {kind: (axis.ppm(points), values) for kind, (points, values) in traces.items()},
        np.array([axis.ppm(scene.position[rows, 0]), height[rows].clip(-limit, limit)]),
        scene.suspect[rows],
        [shortened(scene.result.peaks.labels[row]) for row in named],
        [tip(scene, row) for row in named],
        whole,
    )


def _outline(plane: Plane, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    """Points and values of a trace. A long one is cut down to the extremes of each column."""
    step = (stop - start) // COLUMNS
    if step < 2:
        return np.arange(start, stop), plane.read(np.array([start]), np.array([stop]))
    points, values, length = [], [], step * max(1, SLAB_POINTS // step)
    for first in range(start, stop, length):
        read = plane.read(np.array([first]), np.array([min(first + length, stop)]))
        columns = np.pad(read, (0, -len(read) % step), "edge").reshape(-1, step)
        extremes = np.sort([columns.argmin(axis=1), columns.argmax(axis=1)], axis=0)
        kept = (extremes + step * np.arange(len(columns))).T.ravel()
        points.append(first + kept)
        values.append(read[kept])
    return np.concatenate(points), np.concatenate(values)


def _draw(
    scales: tuple[Scale, Scale],
    traces: dict[str, tuple[np.ndarray, np.ndarray]],
    picks: np.ndarray,
    suspect: np.ndarray,
    labels: list[str],
    tips: list[str],
    whole: bool,
) -> Html:
    plot, (ppm, height) = Plot(*SIZE, *scales), picks
    for kind, (shifts, values) in traces.items():
        plot.lines(shifts, values, kind)
    for kind, rows in (("pick", ~suspect), ("suspect", suspect)):
        plot.bars(ppm[rows], 0, height[rows], f"{kind} stem mark")
        plot.dots(ppm[rows], height[rows], f"{kind} mark")
    plot.labels(ppm[: len(labels)], height[: len(labels)], labels)
    plot.tips(ppm[: len(tips)], height[: len(tips)], tips)
    key = {"trace": "data", "later": MEANINGS["later"]}
    key = {kind: key[kind] for kind in traces} | {"pick": "pick, at its own height"}
    key |= {"suspect": MEANINGS["suspect"]} if suspect.any() else {}
    return figure(plot.svg(), legend(key)) if whole else figure(plot.svg())
