"""Placing a 2D reference list on two of a spectrum's axes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpidecon.core.axis import Axis, describe_axes, direct_axis, find_axis
from mpidecon.core.errors import BadReference, InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.core.periodic import wrapped
from mpidecon.picking.aliasing import LEAST_INSIDE, Folding, fraction_shown, pairs_around, points_of
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey import Maxima

# In ppm. A list from another spectrum is off by this much, however sharp the lines are.
LEAST_WIDTH = {"1H": 0.02, "13C": 0.2, "15N": 0.2}
CLEAR_SIGNAL = 10.0  # sd
AS_GOOD = 0.85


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

    @property
    def plane(self) -> Folding:
        return self.folding.along(self.axes)

    @property
    def names(self) -> list[str]:
        """Labels, with the id standing in for one that says nothing."""
        pairs = zip(self.peaks.labels, self.peaks["id"], strict=True)
        return [label if label.strip("?- ") else f"#{number}" for label, number in pairs]


def possible_axes(
    peaks: PeakList | None, axes: Sequence[Axis], settings: Settings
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
        pairs = [pair for pair in pairs if _mirrors(peaks, axes, pair)]
        if not pairs:
            raise InputError(
                "--symmetric needs every other axis to cover the same shifts as one of the "
                f"reference's, as in a NOESY; the axes are {describe_axes(axes)}"
            )
    return pairs


def place_reference(
    peaks: PeakList, axes: Sequence[Axis], fwhm: np.ndarray, maxima: Maxima, settings: Settings
) -> Reference:
    """On the possible axes where the list explains most of the signal.

    Where several explain about as much, as in a 4D NOESY, those with the direct axis win.
    """
    least = np.array([LEAST_WIDTH.get(axis.nucleus, 0) / abs(axis.step_ppm) for axis in axes])
    width = np.maximum(fwhm, least)
    size = np.abs(maxima.value)
    points = maxima.point[size >= min(CLEAR_SIGNAL, size.max(initial=0) / 2)]

    def placed(pair: tuple[int, int]) -> Reference:
        position = points_of(peaks.ppm, axes, pair)
        mirrors = _mirrors(peaks, axes, pair) if settings.symmetric else ()
        return Reference(peaks, pair, position, width[list(pair)], mirrors, Folding.of(axes))

    def explained(reference: Reference) -> float:
        seen, period = points[:, reference.axes], reference.plane.period
        rows, owners = pairs_around(seen, reference.position, reference.width, period)
        gaps = wrapped(seen[rows] - reference.position[owners], period)
        distance = ((gaps / reference.width) ** 2).sum(axis=1)
        closeness = np.zeros(len(seen))
        np.maximum.at(closeness, rows, np.exp(-4 * distance))
        return float(closeness.sum())

    rivals = [placed(pair) for pair in possible_axes(peaks, axes, settings)]
    scores = [
        explained(rival) / (AS_GOOD if direct_axis(axes) in rival.axes else 1) for rival in rivals
    ]
    # Without any signal to go by, the fastest axes are the likeliest.
    return max(zip(scores, rivals, strict=True), key=lambda entry: (entry[0], sum(entry[1].axes)))[
        1
    ]


def _mirrors(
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
