"""Plots as SVG, written directly: importing matplotlib would take a quarter of a whole pick."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.core.axis import Axis
from mpidecon.report.markup import Html, tag

UNITS = 10  # per pixel: coordinates are whole numbers of these, as are the style sheet's strokes
OVERHANG, LONGEST_STEP = 2000, 16000  # units
LEFT, RIGHT, TOP, BOTTOM, TITLE, TICK = 40, 12, 6, 20, 15, 4  # pixels of margin
TICK_SPACING = 48, 34  # least pixels between ticks, across and up
LETTER = 54, 86  # units that a letter of a label takes


class Scale(NamedTuple):
    """From left to right, or from bottom to top."""

    title: str
    start: float
    end: float
    logarithmic: bool = False
    least_step: float = 0.0  # between ticks

    @classmethod
    def of_shifts(cls, axis: Axis, first: float, last: float) -> "Scale":
        """Between two points. As is usual in NMR, shifts fall to the right and upwards."""
        low, high = sorted(axis.ppm([first, last]).tolist())
        return cls(f"{axis.label} (ppm)", high, low)

    @classmethod
    def holding(cls, title: str, *values: ArrayLike, margin: float = 0.06) -> "Scale":
        known = np.concatenate([np.ravel(part) for part in values])
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        room = margin * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
        return cls(title, low - room, high + room)

    def reversed(self) -> "Scale":
        return self._replace(start=self.end, end=self.start)

    def fraction(self, values: ArrayLike) -> np.ndarray:
        if self.logarithmic:
            return np.log(np.divide(values, self.start)) / math.log(self.end / self.start)
        return np.subtract(values, self.start) / (self.end - self.start)

    def ticks(self, most: float) -> dict[float, str]:
        """Round values, and their texts."""
        low, high = sorted((self.start, self.end))
        if self.logarithmic:
            powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
            leads = (1, 2, 5) if 3 * len(powers) <= most + 3 else (1,)
            values = [lead * 10.0**power for power in powers for lead in leads]
            return {value: _short(value) for value in values if low <= value <= high}
        least = max((high - low) / max(most, 2.5), self.least_step)
        power = math.floor(math.log10(least))
        steps = [lead * 10.0**power for lead in (0.5, 1, 2, 5, 10)]
        widest = next(at for at, step in enumerate(steps) if step >= least)
        for step in (steps[widest], max(steps[widest - 1], self.least_step)):
            values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
            if len(values) > 1:  # one number would give no scale
                break
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        if step >= 1e3 or decimals > 4:
            return {value: _short(value) for value in values}
        return {value: f"{value:z.{decimals}f}" for value in values}


class Plot:
    """Sizes are in pixels. A `kind` is a class of the style sheet. NaN is not drawn.

    A plot that stands `beside` another of the same upright scale does not repeat its numbers.
    """

    def __init__(
        self, width: int, height: int, x: Scale, y: Scale, *, beside: bool = False
    ) -> None:
        self.x, self.y, self._outer = x, y, (UNITS * width, UNITS * height)
        self._beside, self._is_numbered = beside, True
        self._left = UNITS * (TICK if beside else LEFT + TITLE * bool(y.title))
        self._width = UNITS * (width - RIGHT) - self._left
        self._height = UNITS * (height - TOP - BOTTOM - TITLE * bool(x.title))
        self._parts: list[str] = []

    def lines(self, x: ArrayLike, y: ArrayLike, kind: str) -> None:
        """A line along the last axis, for each row."""
        places = self._places(x, y)
        starts = np.zeros(places.shape[:-1], bool)
        starts[..., :1] = True
        self._path(places, starts, kind)

    def pieces(self, x: ArrayLike, y: ArrayLike, starts: np.ndarray, kind: str) -> None:
        """Lines of any lengths, each of which begins where `starts` is true."""
        self._path(self._places(x, y), starts, kind)

    def dots(self, x: ArrayLike, y: ArrayLike, kind: str) -> None:
        self._marks(x, y, [[0, 0], [0, 0]], kind)

    def crosses(self, x: ArrayLike, y: ArrayLike, kind: str) -> None:
        self._marks(x, y, [[-35, -35], [35, 35], [-35, 35], [35, -35]], kind)

    def bars(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, kind: str) -> None:
        self.lines(np.expand_dims(x, -1), np.stack(np.broadcast_arrays(low, high), -1), kind)

    def level(self, y: float) -> None:
        self.lines([self.x.start, self.x.end], y, "guide")

    def labels(self, x: ArrayLike, y: ArrayLike, texts: Iterable[str], kind: str = "label") -> None:
        """Each at a corner of its place. One that would cover another, or a place, is left out."""
        places, (wide, high) = self._whole_places(x, y), LETTER
        taken: defaultdict[int, int] = defaultdict(int)  # per half line, a bit for each letter
        for across, down in places:
            taken[2 * down // high] |= 1 << max(across, 0) // wide
        for (across, down), text in zip(places, texts, strict=True):
            length = wide * len(text)
            corners = product((down - 50, down + high + 45), (across + 35, across - 35 - length))
            for bottom, left in corners if text else ():
                if not (0 <= left <= self._width - length and high <= bottom <= self._height):
                    continue
                row, bits = 2 * bottom // high, (2 << len(text)) - 1 << left // wide
                if not (taken[row] | taken[row - 1]) & bits:
                    taken[row] |= bits
                    taken[row - 1] |= bits
                    self._parts.append(_text(left, bottom, text, kind))
                    break

    def tips(self, x: ArrayLike, y: ArrayLike, texts: Sequence[str]) -> None:
        """Texts that show when the pointer rests on their places."""
        circles = (
            f'<circle cx="{across}" cy="{down}" r="50"><title>{escape(text)}</title></circle>'
            for (across, down), text in zip(self._whole_places(x, y), texts, strict=True)
        )
        self._parts.append(f'<g class="tips">{"".join(circles)}</g>')

    def captions(self, x: ArrayLike, texts: Sequence[str]) -> None:
        """Names along the top, in place of the numbers of the scale across."""
        self._is_numbered = False
        for (across, _), text in zip(self._whole_places(x, self.y.end), texts, strict=True):
            self._parts.append(_text(across, 120, text, "x heading"))

    def heading(self, text: str) -> None:
        self._parts.append(_text(60, 140, text, "heading"))

    def svg(self) -> Html:
        left, top, width, height = self._left, UNITS * TOP, self._width, self._height
        texts, ticks = [], []
        numbers = self.x.ticks(width / UNITS / TICK_SPACING[0]) if self._is_numbered else {}
        for value, text in numbers.items():
            at = left + round(width * self.x.fraction(value))
            ticks.append(f"M{at} {top + height}v{UNITS * TICK}")
            texts.append(_text(at, top + height + 155, text, "x"))
        for value, text in self.y.ticks(height / UNITS / TICK_SPACING[1]).items():
            at = top + round(height * (1 - self.y.fraction(value)))
            ticks.append(f"M{left} {at}h-{UNITS * TICK}")
            texts += [] if self._beside else [_text(left - 60, at + 38, text, "y")]
        texts.append(_text(left + width // 2, self._outer[1] - 40, self.x.title, "x title"))
        upright = _text(-top - height // 2, 120, "" if self._beside else self.y.title, "x title")
        box = f'x="{left}" y="{top}" width="{width}" height="{height}"'
        drawing = (
            f'<svg {box}>{"".join(self._parts)}</svg><rect class="frame" {box}/>'
            f'<path class="frame" d="{"".join(ticks)}"/>{"".join(texts)}'
            f'<g transform="rotate(-90)">{upright}</g>'
        )
        return tag("svg", Html(drawing), kind="plot", viewBox="0 0 {} {}".format(*self._outer))

    def _places(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        across = (self._width * self.x.fraction(x)).clip(-OVERHANG, self._width + OVERHANG)
        down = (self._height * (1 - self.y.fraction(y))).clip(-OVERHANG, self._height + OVERHANG)
        places = np.empty((*np.broadcast(across, down).shape, 2))
        places[..., 0], places[..., 1] = across, down
        return np.rint(places, out=places)

    def _whole_places(self, x: ArrayLike, y: ArrayLike) -> list[list[int]]:
        return list(self._places(x, y).astype(int).tolist())

    def _marks(self, x: ArrayLike, y: ArrayLike, strokes: list[list[int]], kind: str) -> None:
        places = self._places(x, y).reshape(-1, 1, 2) + strokes
        self._path(places, np.arange(places.size // 2) % 2 == 0, kind)

    def _path(self, places: np.ndarray, starts: np.ndarray, kind: str) -> None:
        places, starts = places.reshape(-1, 2), starts.ravel()
        if np.isnan(places.sum()):
            known = ~np.isnan(places).any(axis=1)
            places, starts = places[known], (starts | ~np.roll(known, 1))[known]
        if len(places):
            self._parts.append(f'<path class="{kind}" d="{path_text(places, starts)}"/>')


def path_text(places: np.ndarray, starts: np.ndarray) -> str:
    """SVG's relative path through whole-numbered places, which lifts the pen before each start."""
    steps = places.astype(np.int32)
    steps[1:] = steps[1:] - steps[:-1]
    letters = _numerals().take(steps + LONGEST_STEP).view(np.uint8)
    letters[starts, 0] = ord("m")
    return letters.tobytes().translate(None, b"\0").decode()


@cache
def _numerals() -> np.ndarray:
    """Every step as eight bytes: a space, its sign and its digits, padded with zero bytes.

    Looking numbers up is ten times quicker than formatting them.
    """
    sizes = np.arange(LONGEST_STEP + 1, dtype=np.int16)
    letters = np.zeros((len(sizes), 8), np.uint8)
    letters[:, 0] = ord(" ")
    for place in range(5):
        letters[:, -1 - place] = (sizes // 10**place % 10 + ord("0")) * (sizes >= 10**place)
    letters[0, -1] = ord("0")
    signed = np.concatenate([letters[:0:-1], letters])
    signed[:LONGEST_STEP, 1] = ord("-")
    return signed.view(np.uint64).ravel()


def _text(across: int, down: int, text: str, kind: str) -> str:
    return f'<text class="{kind}" x="{across}" y="{down}">{escape(text)}</text>'


def _short(value: float) -> str:
    for size, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1e3 * size:
            return f"{value / size:g}{prefix}"
    return f"{value:z.7g}"
