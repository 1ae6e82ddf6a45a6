"""The reference peaks of a result, as far as it knows them: the list itself may be gone."""

import numpy as np

from mpidecon.core.axis import frequency_axes
from mpidecon.core.peaklist import PeakList, texts
from mpidecon.model.result import Result, fwhm_of
from mpidecon.references.aliasing import Folding, pairs_around, points_of
from mpidecon.references.placing import LEAST_WIDTH
from mpidecon.references.reference import mirrors_of


def reference_axes(result: Result) -> list[int]:
    """The axis of each column of the reference list, or of the list that was fitted."""
    numbers = result.settings.get("reference_axes") or result.settings.get("peak_axes") or ()
    return [number - 1 for number in numbers]


def shifts_on(result: Result, axes: list[int]) -> np.ndarray:
    """[peak, axis]"""
    return result.peaks.ppm[:, [result.settings["axis_order"].index(axis + 1) for axis in axes]]


def known_references(result: Result, missing: PeakList) -> PeakList:
    """In the columns of `missing`, and by id. One that owns picks lies where its strongest does."""
    ids, rows = np.unique(result.peaks["reference_id"], return_index=True)
    ids, rows = ids[ids > 0], rows[ids > 0]
    known = PeakList(
        np.vstack([shifts_on(result, reference_axes(result))[rows], missing.ppm]),
        [*result.peaks.labels[rows], *missing.labels],
        {
            "id": np.concatenate([ids, missing["id"]]),
            "flags": texts([*[""] * len(ids), *missing["flags"]]),
        },
    )
    return known[np.argsort(known["id"], kind="stable")]


def acceptors_near(result: Result, known: PeakList, reach: float) -> list[list[int]]:
    """Per peak, the rows of the references within so many line widths of it."""
    return _near(result, known, dict(enumerate(reference_axes(result))), reach)


def donors_near(result: Result, known: PeakList, reach: float) -> list[list[int]]:
    """Likewise, on the donor axes of a NOESY."""
    first, second = plane = reference_axes(result)
    mirrors = mirrors_of(known, frequency_axes(result.axes), (first, second))
    return _near(result, known, {plane.index(other): donor for donor, other in mirrors}, reach)


def _near(
    result: Result, known: PeakList, axis_of: dict[int, int], reach: float
) -> list[list[int]]:
    """`axis_of` says on which axis to look for some columns of the references."""
    near: list[list[int]] = [[] for _ in range(len(result.peaks))]
    if axis_of:
        axes, along = frequency_axes(result.axes), list(axis_of.values())
        least = [LEAST_WIDTH.get(axes[n].nucleus, 0) / abs(axes[n].step_ppm) for n in along]
        pairs = pairs_around(
            points_of(shifts_on(result, along), axes, along),
            points_of(known.ppm[:, list(axis_of)], axes, along),
            reach * np.maximum(fwhm_of(result)[along], least),
            Folding.of(axes).along(along).period,
        )
        for peak, reference in zip(*pairs, strict=True):
            near[peak].append(int(reference))
    return near
