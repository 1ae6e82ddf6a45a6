"""What a pick gives: its result, with the settings that it used, and what a fit goes on from."""

from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

from mpidecon.core.plain import plain
from mpidecon.kernels.peaks import Sources
from mpidecon.model.components import peaks_in
from mpidecon.model.grid_state import GridState
from mpidecon.model.lines import Calibration, describe_lines
from mpidecon.model.result import Result
from mpidecon.model.tables import column_order
from mpidecon.picking.deconvolution.sources import Method
from mpidecon.picking.judging.cautions import list_cautions, spectrum_cautions
from mpidecon.picking.judging.listing import Listing
from mpidecon.picking.refinement.steps import Refinement
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey import Survey
from mpidecon.references.reference import Reference


class Picked(NamedTuple):
    """A result, and what a fit goes on from."""

    result: Result
    calibration: Calibration
    survey: Survey
    sources: Sources
    rows: np.ndarray  # every peak of the model
    listed: np.ndarray  # the positions of those in the list
    spectrum_warnings: tuple[str, ...]


def outcome(
    refined: Refinement,
    listed: Listing,
    doubtful: Listing,
    sources: Sources,
    reference: Reference | None,
    settings: Settings,
    fingerprint: str,
) -> Picked:
    planes, model, survey, calibration = (
        refined.planes,
        refined.model,
        refined.survey,
        refined.calibration,
    )
    method = Method.of(settings, len(planes.axes))
    used = replace(
        settings,
        threshold=survey.threshold,
        noise=model.noise.sd,
        fac=method.fac,
        iterations=method.convergence.iterations,
        convergence=method.convergence.tolerance,
        reference_axes=[axis + 1 for axis in reference.axes] if reference else None,
        axis_order=[axis + 1 for axis in column_order(planes.axes, settings.axis_order)],
        block_size=refined.plan.block_size,
    )
    warnings = tuple(spectrum_cautions(refined))
    result = Result(
        peaks=listed.peaks,
        doubtful=doubtful.peaks,
        series=listed.series,
        missing=listed.missing,
        noes=listed.noes,
        reference_offset=reference.offset if reference else None,
        axes=planes.source.axes,
        settings=plain(asdict(used)),
        lines=describe_lines(calibration, planes.axes),
        warnings=(*warnings, *list_cautions(listed.peaks, refined, settings)),
        fingerprint=fingerprint,
        _state=GridState.of(
            model,
            sources,
            planes.background,
            peaks=peaks_in(listed.rows),
            doubtful=peaks_in(doubtful.rows),
        ),
    )
    position = listed.rows["position"]
    return Picked(result, calibration, survey, sources, refined.rows, position, warnings)
