"""Drawing one panel: its lines, marks and labels. Lengths are in points of type."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from mpidecon.viewer.picture.curves import Allowance, contour_paths, trace_path
from mpidecon.viewer.picture.labels import Room, without_repeats
from mpidecon.viewer.picture.view import CANDIDATE, Panel, View
from mpidecon.viewer.picture.wording import printable, width_of

INK, FAINT = "#000000", "#b0b0b0"
DATA, BEHIND = {1: "#1f5fb8", -1: "#d6452b"}, {1: "#93b6e8", -1: "#f0a998"}
OVERLAY = {1: "#088a4d", -1: "#9c36b5"}
MARKERS = {"main": "x", "side_chain": "s", "minor": "^", CANDIDATE: "o"}
CONTOUR_WIDTH, TRACE_WIDTH, MARK_WIDTH, LEADER_WIDTH = 0.3, 0.5, 0.4, 0.25
SMALLEST_MARK, LARGEST_MARK = 1.6, 3.0
ABOVE_TRACE = 4.0  # of its marks
LABEL_SIZE, MOST_LABELS = 5.5, 600
LEAST_HEIGHTS = -3.0, 12.0  # sd, so that the noise of a trace looks like noise


def colours_of(view: View) -> list[dict[int, str]]:
    """Per layer, by sign."""
    return [BEHIND, OVERLAY] if view.overlay else [DATA]


class Drawing:
    """On a plot that has its place on the page, and its ranges of shifts."""

    def __init__(self, plot: Axes, view: View, panel: Panel) -> None:
        self.plot, self.view, self.panel = plot, view, panel
        self._lines: list[Path] = []
        self._page = Affine2D().scale(1 / 72) + plot.figure.dpi_scale_trans

    def draw(self, allowance: Allowance) -> int:
        """Gives the number of labels that found no room."""
        places = self._traces() if len(self.panel.axes) == 1 else self._contours(allowance)
        self._marks(places)
        return self._labels(places)

    def _contours(self, allowance: Allowance) -> np.ndarray:
        """Gives the places of the marks."""
        view, panel, to_page = self.view, self.panel, self._indices_to_page()
        for values, colours in zip(panel.layers, colours_of(view), strict=True):
            for sign in view.signs:
                for path in contour_paths(sign * values, view.levels, to_page, allowance):
                    self._line(path, colours[sign], CONTOUR_WIDTH)
        return to_page.transform(panel.marks.places - panel.start)

    def _traces(self) -> np.ndarray:
        """Gives the places of the marks."""
        panel, frame, spectrum = self.panel, self.plot.bbox, self.panel.layers[0]
        lowest = min(spectrum.min(), LEAST_HEIGHTS[0])
        highest = max(spectrum.max(), LEAST_HEIGHTS[1])
        span = highest - lowest
        self.plot.set_ylim(np.array([lowest - 0.06 * span, highest + 0.1 * span]) / self.view.gain)
        to_page = self._indices_to_page()
        for values, colours in zip(panel.layers, colours_of(self.view), strict=True):
            self._line(trace_path(values, to_page), colours[1], TRACE_WIDTH)
        indices = panel.marks.places[:, 0] - panel.start[0]
        heights = spectrum.take(np.rint(indices).astype(int), mode="clip")
        places = to_page.transform(np.column_stack([indices, heights]))
        beyond = places[:, 1] + ABOVE_TRACE * np.sign(heights)
        places[:, 1] = beyond.clip(frame.y0 + ABOVE_TRACE, frame.y1 - ABOVE_TRACE)
        return places

    def _indices_to_page(self) -> Transform:
        """From those of the layers. A trace has its value in place of a second index."""
        step, first = np.ones(2), np.zeros(2)
        for side, number in enumerate(self.panel.axes):
            axis = self.view.axes[number]
            step[side], first[side] = axis.step_ppm, axis.ppm(self.panel.start[side])
        return (Affine2D().scale(*step).translate(*first) + self.plot.transData).get_affine()

    def _line(self, path: Path, colour: str, width: float) -> None:
        self._lines.append(path)
        patch = PathPatch(path, fill=False, color=colour, linewidth=width, transform=self._page)
        patch.set(capstyle="round", joinstyle="round")
        self.plot.add_artist(patch)

    def _marks(self, places: np.ndarray) -> None:
        marks, across = self.panel.marks, self.panel.axes[0]
        line_width = abs(self._indices_to_page().get_matrix()[0, 0]) * self.view.fwhm[across]
        for colour, is_chosen in ((FAINT, marks.is_faint), (INK, ~marks.is_faint)):
            for kind in np.unique(marks.kinds[is_chosen]):
                self.plot.plot(
                    *places[is_chosen & (marks.kinds == kind)].T,
                    MARKERS[kind],
                    color=colour,
                    fillstyle="none",
                    markersize=np.clip(line_width / 2, SMALLEST_MARK, LARGEST_MARK),
                    markeredgewidth=MARK_WIDTH,
                    transform=self._page,
                )

    def _labels(self, places: np.ndarray) -> int:
        labels = [printable(label) for label in self.panel.marks.labels]
        if not (rows := without_repeats(places, labels)):
            return 0
        room, leaders = Room(self.plot.bbox, places, self._lines), []
        for row in rows[:MOST_LABELS]:
            size = np.array([width_of(labels[row], LABEL_SIZE) + 1, LABEL_SIZE])
            if spot := room.take(places[row], size):
                x, y = spot.box.p0 + np.array([0.5, 0.15]) * size
                self.plot.text(
                    x, y, labels[row], size=LABEL_SIZE, ha="center", transform=self._page
                )
                leaders.append(spot.leader)
        self.plot.add_artist(
            LineCollection(leaders, color=INK, linewidth=LEADER_WIDTH, transform=self._page)
        )
        return len(rows) - len(leaders)
