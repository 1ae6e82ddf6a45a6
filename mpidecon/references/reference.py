"""A 2D reference list on two of a spectrum's axes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mpidecon.core.axis import Axis, AxisName, describe_axes, find_axis
from mpidecon.core.errors import BadReference, InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.core.periodic import wrapped
from mpidecon.partition.blocks import Around
from mpidecon.references.aliasing import LEAST_INSIDE, Folding, fraction_shown, pairs_around

BLOCK_RADIUS = 2.5  # of a peak's width


class Placing(Protocol):
    """The settings that bear on a reference list."""

    @property
    def reference_axes(self) -> Sequence[AxisName] | None: ...
    @property
    def align(self) -> bool: ...
    @property
    def symmetric(self) -> bool: ...


@dataclass(frozen=True, eq=False)
class Reference:
    """A list whose columns lie along `axes`. Positions and widths are in points."""

    peaks: PeakList
    axes: tuple[int, int]
    position: np.ndarray  # true, and so perhaps outside the window
    width: np.ndarray  # the lines' FWHM, or the least accuracy of a list if that is more
    # For a symmetric NOESY: each other axis, and the reference axis that it mirrors.
    mirrors: tuple[tuple[int, int], ...]
    folding: Folding  # of all the spectrum's axes
    offset: tuple[float, ...] = (0.0, 0.0)  # the ppm that alignment has added to each column

    @property
    def plane(self) -> Folding:
        return self.folding.along(self.axes)

    @property
    def names(self) -> list[str]:
        """Labels, with the id standing in for one that says nothing."""
        pairs = zip(self.peaks.labels, self.peaks["id"], strict=True)
        return [label if label.strip("?- ") else f"#{number}" for label, number in pairs]

    def surroundings(self, *, uncovered: bool) -> Around:
        """Where the peaks show, for blocks to be cut around them."""
        radius = BLOCK_RADIUS * self.width
        return Around(self.axes, self.plane.images(self.position, radius), radius, uncovered)

    def nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's closeness exp(-4 |gap|^2) to a peak, and that gap in widths; 0 for none."""
        seen, period = points[:, self.axes], self.plane.period
        rows, owners = pairs_around(seen, self.position, self.width, period)
        gaps = wrapped(seen[rows] - self.position[owners], period) / self.width
        near = np.exp(-4 * (gaps**2).sum(axis=1))
        closeness, nearest = np.zeros(len(seen)), np.zeros(seen.shape)
        np.maximum.at(closeness, rows, near)
        best = near == closeness[rows]
        nearest[rows[best]] = gaps[best]
        return closeness, nearest


def possible_axes(
    peaks: PeakList | None, axes: Sequence[Axis], settings: Placing
) -> list[tuple[int, int]]:
    """The pairs of axes whose ranges hold the list. Refuses what cannot work, before any work."""
    if peaks is None:
        for name in ("symmetric", "reference_only", "reference_axes"):
            if getattr(settings, name):
                raise InputError(
                    f"--{name.replace('_', '-')} needs a reference list; pass --reference"
                )
        return []
    if peaks.ppm.shape[1] != 2 or not len(peaks):
        raise BadReference(
            f"the reference has {len(peaks)} peaks with {peaks.ppm.shape[1]} shifts each; "
            "give a 2D list, such as an HSQC's"
        )
    if len(axes) < 2 + settings.symmetric:
        need = (
            "--symmetric needs a 3D or 4D" if settings.symmetric else "a reference needs a 2D to 4D"
        )
        raise InputError(f"{need} spectrum, and this one is {len(axes)}D")
    pairs = [(first, second) for first, second in itertools.permutations(range(len(axes)), 2)]
    inside = {pair: fraction_shown(peaks.ppm, axes, pair) for pair in pairs}
    nuclei = [str(peaks.table.get(f"nucleus{column}", [""])[0]) for column in (1, 2)]
    if settings.reference_axes is None:
        pairs = [pair for pair in pairs if inside[pair] >= LEAST_INSIDE]
        pairs = [
            p
            for p in pairs
            if all(len({axes[i].nucleus, n} - {""}) < 2 for i, n in zip(p, nuclei, strict=True))
        ]
        which, remedy = "no axes", ", or pass --reference-axes"
    else:
        chosen = tuple(find_axis(axes, name) for name in settings.reference_axes)
        if chosen not in inside:
            raise InputError("--reference-axes needs two different axes, one for each column")
        pairs = [(a, b) for a, b in (chosen, chosen[::-1]) if inside[a, b]][:1]
        which, remedy = "neither order of the named axes", ""
    if not pairs:
        columns = " and ".join(
            f"{np.median(ppm):.1f} ppm {n}".strip()
            for ppm, n in zip(peaks.ppm.T, nuclei, strict=True)
        )
        raise BadReference(
            f"the reference, with shifts around {columns}, fits {which} of the spectrum: "
            f"{describe_axes(axes)}; check that it is the right list{remedy}"
        )
    if settings.symmetric:
        pairs = [pair for pair in pairs if mirrors_of(peaks, axes, pair)]
        if not pairs:
            raise InputError(
                "--symmetric needs every other axis to cover the same shifts as one of the "
                f"reference's, as in a NOESY; the axes are {describe_axes(axes)}"
            )
    return pairs


def mirrors_of(
    peaks: PeakList, axes: Sequence[Axis], pair: tuple[int, int]
) -> tuple[tuple[int, int], ...]:
    """Each remaining axis with a reference axis of its nucleus and range, if all have one."""

    def fit(other: int, column: int) -> float:
        nuclei = {axes[other].nucleus, axes[pair[column]].nucleus} - {""}
        return fraction_shown(peaks.ppm[:, [column]], axes, [other]) * (len(nuclei) < 2)

    others = [index for index in range(len(axes)) if index not in pair]
    score, columns = max(
        (min(map(fit, others, columns)), columns)
        for columns in itertools.permutations((0, 1), len(others))
    )
    if score < LEAST_INSIDE:
        return ()
    return tuple((other, pair[column]) for other, column in zip(others, columns, strict=True))
