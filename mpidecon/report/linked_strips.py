"""The strips of the amides in the order of the sequence, with the carbons that link them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.residues import Residue
from mpidecon.core.peaklist import Table
from mpidecon.references.aliasing import Folding
from mpidecon.report.contours import Levels, draw_contours, finer, trace_contours
from mpidecon.report.markup import Html, Section, figure, legend
from mpidecon.report.plot import Plot, Scale
from mpidecon.report.scene import Scene

PER_ROW, WIDTH = 20, 1080
HEIGHTS = {1: 240, 2: 380}  # pixels, by the number of atoms
REACH, COLUMNS = 1.8, 15  # FWHM to either side of an amide's proton, and the samples across
LEVELS = Levels(3.0, 2.0)
KEY = {"pick": "own carbon", "suspect": "previous residue's", "link": "the two agree"}


class StripSource(NamedTuple):
    name: str
    atoms: list[str]
    scene: Scene | None  # None for a list
    columns: list[int]  # those of H, N and C in its list
    offset: np.ndarray  # likewise: the ppm to the referencing of the shifts


def strips_section(source: StripSource, sequence: Sequence[Residue], systems: Table) -> Section:
    """`systems` has a row for each residue, with NaN where it has no amide."""
    own, previous = (
        np.array([systems[f"ppm_{atom}{side}"] for atom in source.atoms])
        for side in ("", "_previous")
    )
    title = f"{', '.join(source.atoms)} (ppm)"
    scale = Scale.holding(title, own, previous, margin=0.08).reversed()
    amides = np.column_stack([systems["ppm_H"], systems["ppm_N"]])
    figures = []
    for first in range(0, len(sequence), PER_ROW - 1):
        row = slice(first, first + PER_ROW)
        if np.isfinite(amides[row]).any() and (first == 0 or first + 1 < len(sequence)):
            image = _image(source, source.scene, amides[row]) if source.scene else None
            names = [residue.group for residue in sequence[row]]
            figures.append(partial(_draw, scale, names, own[:, row], previous[:, row], image))
    note = f"From {source.name}. {LEVELS}" if source.scene else "The shifts of each spin system."
    return Section("Linked strips", note, figures, key=legend(KEY))


def _image(source: StripSource, scene: Scene, amides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The strips side by side as [carbon, column], and the shifts of its first two rows."""
    order = scene.result.settings["axis_order"]
    proton, nitrogen, carbon = (order[column] - 1 for column in source.columns)
    folding, plane, shape = Folding.of(scene.axes), scene.plane(0), scene.planes.shape
    strips = np.zeros((shape[carbon], PER_ROW, COLUMNS + 1))
    for at, ppm in enumerate(amides - source.offset[:2]):
        centre = np.zeros(3)
        for axis, shift in zip((proton, nitrogen), ppm, strict=True):
            centre[axis] = scene.axes[axis].point(shift)
        if not (np.isfinite(ppm).all() and folding.shows(centre[None])[0]):
            continue
        across = centre[proton] + REACH * scene.fwhm[proton] * np.linspace(-1, 1, COLUMNS)
        low, high = folding.observed(centre), folding.observed(centre)
        low[[proton, carbon]], high[[proton, carbon]] = (
            (across[0] - 1, 0),
            (across[-1] + 1, shape[carbon]),
        )
        start, stop = scene.planes.box_around(low, high)
        values = plane.read(start, stop).transpose(nitrogen, carbon, proton)[0]
        points = np.arange(start[proton], stop[proton])
        weights = [np.interp(across, points, unit) for unit in np.eye(len(points))]
        strips[:, at, :COLUMNS] = values @ weights
    ppm = scene.axes[carbon].ppm([0, 0.5]) + source.offset[2]
    return finer(strips.reshape(len(strips), -1), 2), ppm


def _draw(
    scale: Scale,
    names: list[str],
    own: np.ndarray,
    previous: np.ndarray,
    image: tuple[np.ndarray, np.ndarray] | None,
) -> Html:
    plot = Plot(WIDTH, HEIGHTS[len(own)], Scale("", -0.5, PER_ROW - 0.5), scale)
    at = np.arange(len(names))
    plot.bars(at + 0.5, scale.start, scale.end, "guide")
    if image:
        values, ppm = image
        across = (np.arange(2) - COLUMNS // 2) / (COLUMNS + 1)
        for sign, kind in ((1, "positive"), (-1, "negative")):
            draw_contours(plot, trace_contours(LEVELS.numbers(sign * values)), across, ppm, kind)
    ends = np.stack([own[:, :-1], previous[:, 1:]], axis=-1)
    plot.lines(np.stack([at[:-1], at[1:]], axis=-1), ends + 0 * ends[..., ::-1], "link")
    plot.dots(at, previous, "suspect")
    plot.dots(at, own, "pick")
    plot.captions(at, names)
    return figure(plot.svg())
