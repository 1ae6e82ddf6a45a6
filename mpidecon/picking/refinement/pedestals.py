"""Finding broad lines under narrow ones. They are set aside as background while peaks are judged.

The refinement cannot place two components on one spot, and so makes one wrong line of the pair,
or fills the broad one with false peaks.
"""

from collections.abc import Sequence

import numpy as np

from mpidecon.kernels.background import Background
from mpidecon.kernels.lines import lines_along
from mpidecon.kernels.lineshape import BROADEST
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.kernels.pedestals import SmoothLine
from mpidecon.model.components import peaks_in, unfitted
from mpidecon.partition.planes import Planes
from mpidecon.picking.refinement.held import fit_held
from mpidecon.picking.refinement.inspection import inspect
from mpidecon.picking.refinement.pedestal_search import SAMPLES, Place
from mpidecon.picking.refinement.steps import Refinement

MAXIMA_PER_TASK = 32


def find_pedestals(refined: Refinement) -> list[SmoothLine]:
    """Under the survey's maxima, best first. Their heights are in the spectrum's units."""
    planes, model, survey = refined.planes, refined.model, refined.survey
    if len(planes.axes) not in SAMPLES or survey.magnitude:
        return []
    least = survey.by_chance * model.noise.at(survey.maxima.point)
    maxima = survey.maxima.point[np.abs(survey.maxima.value) > 2 * least]
    batches = np.array_split(maxima, 1 + len(maxima) // MAXIMA_PER_TASK)
    shared = planes, model, peaks_in(refined.rows), survey.by_chance
    found: list[SmoothLine] = []
    for batch in refined.executor.map("search", _pedestals_under, batches, *shared):
        for new in map(SmoothLine._make, batch):
            # Several narrow lines may stand on one.
            if all((abs(new.position - old.position) > old.fwhm / 2).any() for old in found):
                found.append(new)
    return found


def as_background(planes: Planes, pedestals: Sequence[SmoothLine]) -> Background:
    lines = [
        np.array([one.along(axis, np.arange(size)) for one in pedestals])
        for axis, size in enumerate(planes.shape)
    ]
    heights = np.array([one.height for one in pedestals])
    return Background.of_lines(lines, heights, planes.direct_axis)


def restore_pedestals(refined: Refinement) -> None:
    """Those that the table of lines is wide enough for become components.

    What they differ from its lines stays in the background.
    """
    planes, executor, model = refined.planes, refined.executor, refined.model
    widest = model.table.fwhm_of(np.full((1, len(planes.axes)), BROADEST))[0]
    fitting = [one for one in refined.pedestals if (one.fwhm <= widest).all()]
    if not (fitting and planes.background):
        return
    refined.pedestals = [one for one in refined.pedestals if (one.fwhm > widest).any()]
    position, fwhm, _, height = map(np.array, zip(*fitting, strict=True))
    broadening = model.table.broadening_of(fwhm)
    lines = [
        lines_along(
            model.table, axis, position[:, axis].copy(), broadening[:, axis].copy(), 0, size
        )
        for axis, size in enumerate(planes.shape)
    ]
    given_back = Background.of_lines(lines, -height, planes.direct_axis)
    refined.planes = planes = Planes(planes.source, given_back.plus(planes.background))
    broad = unfitted(Peaks(position, broadening, height / model.noise.plane_sd))
    # The judge knows no such pairs, and a broad line is as sure as the lines on it.
    on_top = (np.abs(refined.rows["position"] - position[:, None]) < fwhm[:, None]).all(axis=2)
    broad["probability"] = np.fmax.reduce(on_top * refined.rows["probability"], axis=1, initial=0.5)
    refined.rows["unsettled"] = False
    rows = np.concatenate([refined.rows, broad], dtype=broad.dtype)
    rows = fit_held(planes, executor, model, rows, rounds=1)
    new = np.isnan(rows["data_height"])
    rows[new] = inspect(planes, executor, model, rows[new], peaks_in(rows))
    refined.rows = rows


def _pedestals_under(
    planes: Planes, model: SignalModel, peaks: Peaks, significance: float, maxima: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray, float, np.ndarray]]:
    """As plain tuples, which a checkpoint can hold."""
    found = (Place(planes, model, peaks, significance, point).pedestal() for point in maxima)
    return [(*one[:3], one.height * model.noise.plane_sd) for one in found if one]
