"""Reading a report back: its text, and what its plots show in the units of their own ticks."""

import re
import xml.etree.ElementTree as ElementTree
from html import unescape

import numpy as np


def page_of(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def sections(folder):
    return dict(re.findall(r'<section id="([^"]+)">(.*?)</section>', page_of(folder), re.DOTALL))


def words(html):
    return unescape(re.sub(r"<[^>]+>", " ", html))


def plots(html):
    return [
        Drawn(svg) for svg in re.findall(r'<svg class="plot".*?</g></svg>(?!<rect)', html, re.S)
    ]


def pieces_of(path):
    """The absolute vertices of each line of a relative path."""
    steps = [np.array(piece.split(), int).reshape(-1, 2) for piece in path.split("m")[1:]]
    return np.split(np.concatenate(steps).cumsum(axis=0), np.cumsum([len(s) for s in steps])[:-1])


class Drawn:
    """`slope` is the change of each axis's value to the right and downwards."""

    def __init__(self, svg):
        root = ElementTree.fromstring(svg)
        self._inner = root.find("svg")
        self.titles = [text.text for text in root.iter("text") if text.get("class") == "x title"]
        ticks = re.findall(r"M(\d+) (\d+)([vh])", root.find("path").get("d"))
        self._ticks = [
            (
                [int(tick[n]) - int(self._inner.get(name)) for tick in ticks if tick[2] == way],
                [_number(text.text) for text in root.iter("text") if text.get("class") == name],
            )
            for n, (name, way) in enumerate(("xv", "yh"))
        ]

    @property
    def slope(self):
        return [np.polyfit(*ticks, 1)[0] for ticks in self._ticks]

    def lines(self, kind, logarithmic=False):
        (across, x), (down, y) = self._ticks
        x, y = np.polyfit(across, x, 1), np.polyfit(down, np.log(y) if logarithmic else y, 1)
        back = np.exp if logarithmic else np.asarray
        return [
            np.column_stack([np.polyval(x, piece[:, 0]), back(np.polyval(y, piece[:, 1]))])
            for path in self._paths(kind)
            for piece in pieces_of(path)
        ]

    def dots(self, kind, logarithmic=False):
        return np.array([line[0] for line in self.lines(kind, logarithmic)]).reshape(-1, 2)

    def count(self, kind):
        return sum(path.count("m") for path in self._paths(kind))

    def _paths(self, kind):
        return [p.get("d") for p in self._inner.iter("path") if p.get("class").split()[0] == kind]


def _number(text):
    return float(text.replace("k", "e3").replace("M", "e6").replace("G", "e9"))


def nearest_gaps(places, others):
    """Per place, the gap on each axis to the nearest of the others."""
    gaps = np.abs(places[:, None] - others)
    return gaps[np.arange(len(places)), (gaps / np.ptp(others, axis=0).clip(1e-9)).sum(2).argmin(1)]
