"""The overlay of two matched lists, and the score around their offset."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpidecon.core.periodic import turns
from mpidecon.matching.landscape import Landscape
from mpidecon.matching.pipeline import Outcome

SIZE, DPI = (7.0, 5.5), 110
REFERENCE, TARGET, BEFORE = "black", "#d62728", "#f3c1c1"
MOST_BINS = 4000


def draw_overlay(outcome: Outcome, title: str, path: Path) -> None:
    figure, plot = _figure(outcome, title)
    pairing, shown = outcome.pairing, _shown(outcome)
    reference, target = (points.position * pairing.tolerance for points in pairing.points)
    period = pairing.period * pairing.tolerance
    middle = (reference.min(axis=0) + reference.max(axis=0)) / 2
    shifted = target + outcome.offset
    reference, shifted = (
        ppm - period * turns(ppm - middle, period) for ppm in (reference, shifted)
    )
    for ppm, colour, marker, label in (
        (target, BEFORE, ".", "target, as given"),
        (reference, REFERENCE, "+", "reference"),
        (shifted, TARGET, "x", "target, shifted"),
    ):
        if len(shown) == 1:
            bins = int(min(np.ptp(ppm) / pairing.tolerance[0], MOST_BINS)) + 1
            plot.hist(ppm[:, 0], bins, histtype="step", color=colour, label=label)
        else:
            plot.plot(*ppm[:, shown].T, marker, color=colour, ms=4, mew=0.7, label=label)
    _name_axes(plot, [f"{pairing.nuclei[axis]} (ppm)" for axis in shown], "peaks")
    plot.invert_xaxis()
    plot.yaxis.set_inverted(len(shown) > 1)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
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
