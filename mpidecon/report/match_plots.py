"""The overlay of two matched lists, and the score around their offset."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpidecon.core.periodic import wrapped
from mpidecon.matching.landscape import Landscape
from mpidecon.matching.pipeline import Outcome

SIZE, DPI = (7.0, 5.5), 110
REFERENCE, TARGET, BEFORE = "black", "#d62728", "#f3c1c1"
MOST_BINS = 4000
# From the bottom up: the many peaks of a strip would hide a reference peak below them.
LAYERS = (
    ("target, as given", BEFORE, ".", 4),
    ("target, shifted", TARGET, "x", 5),
    ("reference", REFERENCE, "+", 4),
)
BULK, STRAY = (0.02, 0.98), 3.0  # quantiles of a list; and how many of their spans lie in view
LEAST_SPAN = 30.0  # tolerances


def draw_overlay(outcome: Outcome, title: str, path: Path) -> None:
    figure, plot = _figure(outcome, title)
    pairing, shown = outcome.pairing, _shown(outcome)
    reference, target = (points.position * pairing.tolerance for points in pairing.points)
    period = pairing.period * pairing.tolerance
    # An aliased axis shows the target's own window, with the reference folded into it.
    shifted = target + outcome.offset
    middle = np.quantile(shifted, BULK, axis=0).mean(axis=0)
    reference, shifted = (middle + wrapped(ppm - middle, period) for ppm in (reference, shifted))
    low, high = _window([reference, shifted], pairing.tolerance)
    layers = [
        (ppm[((low <= ppm) & (ppm <= high))[:, shown].all(axis=1)], len(ppm), style)
        for ppm, style in zip((shifted - outcome.offset, shifted, reference), LAYERS, strict=True)
    ]
    along = np.concatenate([ppm[:, 0] for ppm, _, _ in layers])
    bins = np.histogram_bin_edges(
        along, int(min(np.ptp(along) / pairing.tolerance[0], MOST_BINS)) + 1
    )
    for ppm, count, (label, colour, marker, size) in layers:
        label += f" ({count - len(ppm)} far outside)" * (count > len(ppm))
        if len(shown) == 1:
            plot.stairs(np.histogram(ppm[:, 0], bins)[0], bins, color=colour, label=label)
        else:
            plot.plot(*ppm[:, shown].T, marker, color=colour, ms=size, mew=0.7, label=label)
    _name_axes(plot, [f"{pairing.nuclei[axis]} (ppm)" for axis in shown], "peaks")
    plot.invert_xaxis()
    plot.yaxis.set_inverted(len(shown) > 1)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    figure.savefig(path)


def draw_landscape(outcome: Outcome, title: str, path: Path) -> None:
    figure, plot = _figure(outcome, title)
    pairing, shown = outcome.pairing, _shown(outcome)
    reference, target = (points.roots[0].position[:, shown] for points in pairing.points)
    landscape = Landscape.of(reference, target, pairing.reach[shown], pairing.period[shown])
    pairs = landscape.blurred(pairing.settings.sigma / math.sqrt(2))
    offsets = [o * pairing.tolerance[at] for o, at in zip(landscape.offsets, shown, strict=True)]
    label = "pairs of positions that meet"
    if len(shown) == 1:
        plot.plot(offsets[0], pairs, color=REFERENCE, linewidth=1)
        plot.axvline(outcome.offset[0], color=TARGET, linewidth=1)
    else:
        extent = (offsets[0][0], offsets[0][-1], offsets[1][0], offsets[1][-1])
        image = plot.imshow(pairs.T, "Blues", aspect="auto", origin="lower", extent=extent)
        figure.colorbar(image, label=label)
        plot.plot(*outcome.offset[shown], "o", color=TARGET, fillstyle="none", ms=16)
    _name_axes(plot, [f"{pairing.nuclei[axis]} offset (ppm)" for axis in shown], label)
    figure.savefig(path)


def _window(lists: list[np.ndarray], tolerance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest ppm worth showing, since one stray peak would squeeze all others."""
    ends = np.vstack([np.quantile(ppm, BULK, axis=0, method="nearest") for ppm in lists])
    beyond = STRAY * np.maximum(np.ptp(ends, axis=0), LEAST_SPAN * tolerance)
    return ends.min(axis=0) - beyond, ends.max(axis=0) + beyond


def _shown(outcome: Outcome) -> list[int]:
    """The first two matched axes, with the proton's across."""
    return np.argsort(outcome.pairing.tolerance[:2], kind="stable").tolist()


def _figure(outcome: Outcome, title: str) -> tuple[Figure, Axes]:
    figure = Figure(SIZE, DPI, layout="constrained")
    plot = figure.add_subplot()
    offsets = zip(outcome.pairing.nuclei, outcome.offset, strict=True)
    plot.set_title(
        f"{title}: {', '.join(f'{nucleus} {ppm:+.3f}' for nucleus, ppm in offsets)} ppm"
        + ("" if outcome.reliable else "\nNOT RELIABLE"),
        color=REFERENCE if outcome.reliable else TARGET,
        parse_math=False,
    )
    return figure, plot


def _name_axes(plot: Axes, labels: list[str], height: str) -> None:
    plot.set_xlabel(labels[0])
    plot.set_ylabel([*labels, height][1])
