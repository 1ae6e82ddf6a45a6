"""The picks on the contours of a 2D spectrum, or of the projections of a 3D or 4D one."""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.parallel.executor import Executor
from mpidecon.partition.regions import Regions
from mpidecon.report.contours import Levels, draw_contours, finer, thinned, trace_contours
from mpidecon.report.markup import Html, Section, figure, legend, shortened
from mpidecon.report.plot import Plot, Scale
from mpidecon.report.projection import Canvas, Pair, project
from mpidecon.report.scene import Scene

WIDE, SMALLER = (1080, 720), {2: (536, 470), 3: (354, 340)}  # pixels; by how many share a row
LOWEST_LEVEL = 4.0  # sd: below it, a projection is all noise
BELOW_WEAK_PEAKS, WEAK = 0.1, 0.02  # the lowest contour is this part of that quantile of heights
SMOOTH = 3.5  # pixels: longer sides of a contour would show as corners
FEW_MARKS = 30  # up to so many are drawn larger
# These bound the size of the page.
MOST_VERTICES, MOST_MARKS, MOST_NAMES, MOST_PATH_POINTS = 130_000, 30_000, 600, 20_000
MEANINGS = {
    "positive": "positive", "negative": "negative", "later": "last plane", "path": "path",
    "pick": "pick", "suspect": "flagged pick", "missing": "reference without a pick",
    "dashed": "region",
}  # fmt: skip


class Map(NamedTuple):
    """All that one map shows. Places are in ppm, as [..., across or up]."""

    axes: tuple[Axis, Axis]
    points: tuple[np.ndarray, np.ndarray]  # of the images' columns and rows
    images: dict[str, np.ndarray]  # by class
    levels: Levels
    most_vertices: int
    marks: dict[str, np.ndarray]  # by class
    paths: np.ndarray
    outlines: np.ndarray  # of the regions that were asked for
    labels: dict[str, np.ndarray]
    tips: dict[str, np.ndarray]


def maps_section(scene: Scene, executor: Executor) -> Section:
    canvas, levels = Canvas(*scene.view(), _pairs(scene)), _levels(scene)
    plane, last = scene.strongest_plane, scene.planes.count - 1
    layers = [
        {"positive": image[0], "negative": image[1]}
        for image in project(scene, plane, canvas, levels.lowest, executor)
    ]
    if scene.tracked:
        later = project(scene, last, canvas, levels.lowest, executor)
        layers = [{"later": b.max(axis=0), **a} for a, b in zip(layers, later, strict=True)]
    sizes = [WIDE, *(SMALLER[len(layers) - 1] for _ in layers[1:])]
    figures = [
        partial(_draw, _map(scene, canvas, pair, images, levels), size)
        for pair, images, size in zip(canvas.pairs, layers, sizes, strict=True)
    ]
    is_projected, most = len(scene.axes) > 2, MOST_MARKS // len(layers)
    notes = {
        "The part of the spectrum that holds the picks.": len(scene.position) > 0,
        "Each point shows the largest value of either sign along the other axes.": is_projected,
        f"Plane {plane + 1} of {last + 1}, the strongest.": last and not scene.tracked,
        "The first and the last plane, with the path of each peak.": scene.tracked,
        "Aliased peaks are marked where they appear.": any(
            "aliased" in words for words in scene.result.peaks["flags"]
        ),
        f"The strongest {most:,} picks are marked.": len(scene.position) > most,
    }
    note = " ".join(text for text, applies in notes.items() if applies)
    layout = "maps thirds" if len(figures) == 4 else "maps"
    return Section("Projections" if is_projected else "Spectrum", note, figures, layout)


def _pairs(scene: Scene) -> list[Pair]:
    """Of a 4D's six, the two planes that have no axis in common, and the two between them."""
    main = scene.main_axes()
    others = [axis for axis in range(len(scene.axes)) if axis not in main]
    if len(others) < 2:
        return [main, *itertools.starmap(scene.across_and_up, itertools.product(main, others))]
    rest = scene.across_and_up(*others)
    return [main, rest, *map(scene.across_and_up, main, rest)]


def _levels(scene: Scene) -> Levels:
    lowest, heights = max(scene.result.threshold, LOWEST_LEVEL), np.sort(scene.result.peaks["snr"])
    if not len(heights):
        return Levels.spanning(lowest, lowest * 100)
    lowest = max(lowest, float(f"{BELOW_WEAK_PEAKS * heights[int(WEAK * len(heights))]:.2g}"))
    return Levels.spanning(lowest, heights[-1])


def _map(
    scene: Scene, canvas: Canvas, pair: Pair, images: dict[str, np.ndarray], levels: Levels
) -> Map:
    axes, is_main = (scene.axes[pair[0]], scene.axes[pair[1]]), pair == canvas.pairs[0]

    def shifts(points: np.ndarray) -> np.ndarray:
        return np.stack([scene.axes[n].ppm(points[..., n]) for n in pair], axis=-1)

    places = shifts(scene.position[: MOST_MARKS // len(canvas.pairs)])
    suspect = scene.suspect[: len(places)]
    marks = {"pick": places[~suspect], "suspect": places[suspect]}
    labels: dict[str, np.ndarray] = {}
    if is_main:
        for label, place in zip(scene.result.peaks.labels.tolist(), places, strict=False):
            if label and len(labels) < MOST_NAMES:
                labels.setdefault(shortened(label), place)
        missing, numbers = scene.result.missing, scene.result.settings.get("reference_axes")
        if missing is not None and numbers:
            columns = [numbers.index(n + 1) for n in pair]
            marks = {"missing": missing.ppm[:MOST_NAMES, columns], **marks}
            for label, place in zip(missing.labels, marks["missing"], strict=False):
                labels.setdefault(shortened(label), place)
    tips = labels
    if len(scene.axes) == 2:
        tips = {tip(scene, row): place for row, place in enumerate(places[:MOST_NAMES])}
    paths = np.empty((0, 0, 2))
    if scene.tracked:
        paths = shifts(scene.paths()[: MOST_PATH_POINTS // len(canvas.pairs) // scene.planes.count])
    points = canvas.points(pair[0]), canvas.points(pair[1])
    # The first map is the largest, and counts twice.
    vertices = MOST_VERTICES * (1 + is_main) // (1 + len(canvas.pairs))
    levels = levels if is_main else levels.halved
    return Map(
        axes,
        points,
        images,
        levels,
        vertices,
        marks,
        paths,
        shifts(_outlines(scene, pair)),
        labels,
        tips,
    )


def _outlines(scene: Scene, pair: Pair) -> np.ndarray:
    """[region, corner, axis], in points. A side that is open lies out of sight."""
    keep = Regions.of(scene.axes, scene.result.settings["regions"], ()).keep
    boxes = [
        box for alternatives in keep for box in alternatives if np.isfinite(box[:, pair]).any()
    ]
    ends = np.zeros((5, len(scene.axes)), int)
    ends[:, pair] = [[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]]
    corners = [np.take_along_axis(box, ends, axis=0) for box in boxes[:MOST_NAMES]]
    return np.reshape(corners, (-1, *ends.shape)).clip(-scene.planes.shape, 2 * scene.planes.shape)


def tip(scene: Scene, row: int) -> str:
    peaks = scene.result.peaks
    facts = f"{scene.shifts(row)} ppm\nS/N {peaks['snr'][row]:.0f} {peaks['flags'][row]}"
    return f"{scene.name(row)}\n{facts}".strip()


def _draw(shown: Map, size: tuple[int, int]) -> Html:
    sides = list(zip(shown.axes, shown.points, size, strict=True))
    plot = Plot(*size, *(Scale.of_shifts(axis, at[0], at[-1]) for axis, at, _ in sides))
    factors = [min(max(round(pixels / len(at) / SMOOTH), 1), 6) for _, at, pixels in sides]
    x, y = (axis.ppm(finer(at, n)) for (axis, at, _), n in zip(sides, factors, strict=True))
    contours = {
        kind: trace_contours(finer(finer(shown.levels.numbers(image), factors[0], 1), factors[1]))
        for kind, image in shown.images.items()
        if image.max() > shown.levels.lowest
    }
    kept, levels = thinned(list(contours.values()), shown.levels, shown.most_vertices)
    for kind, lines in contours.items():
        draw_contours(plot, lines[kept], x, y, kind)
    plot.lines(shown.paths[..., 0], shown.paths[..., 1], "path")
    plot.lines(shown.outlines[..., 0], shown.outlines[..., 1], "dashed")
    if shown.labels:
        across, up = np.array(list(shown.labels.values())).T
        plot.labels(across, up, shown.labels)
    marks = {kind: places for kind, places in shown.marks.items() if len(places)}
    is_sparse = sum(map(len, marks.values())) <= FEW_MARKS
    for kind, places in marks.items():
        plot.dots(places[:, 0], places[:, 1], f"{kind} mark" + " large" * is_sparse)
    if shown.tips:
        across, up = np.array(list(shown.tips.values())).T
        plot.tips(across, up, list(shown.tips))
    lined = {"path": len(shown.paths), "dashed": len(shown.outlines)}
    present = {*contours, *marks, *(kind for kind, count in lined.items() if count)}
    key = legend({kind: meaning for kind, meaning in MEANINGS.items() if kind in present})
    return figure(plot.svg(), key if size == WIDE else "", levels)
