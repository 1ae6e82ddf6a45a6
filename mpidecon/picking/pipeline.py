"""Stages 2 to 6 in order: from a source to a result."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis, find_axis, frequency_axes
from mpidecon.core.chunks import summarise
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.core.result import Result
from mpidecon.core.spectrum import Source
from mpidecon.kernels.lines import Peaks
from mpidecon.parallel.executor import Executor
from mpidecon.picking.calibration import Calibration, given_lines
from mpidecon.picking.cautions import list_cautions, spectrum_cautions
from mpidecon.picking.components import unfitted, with_fixed, without_wrapped_twins
from mpidecon.picking.deconvolve import Method, Sources, deconvolve_blocks
from mpidecon.picking.listing import Lister
from mpidecon.picking.merge import cluster, merge
from mpidecon.picking.placing import place_reference
from mpidecon.picking.plan import plan
from mpidecon.picking.planes import Planes
from mpidecon.picking.reference import possible_axes
from mpidecon.picking.refine import Refinement
from mpidecon.picking.regions import Regions
from mpidecon.picking.remarks import describe_lines, plain
from mpidecon.picking.settings import Settings
from mpidecon.picking.state import pack_state
from mpidecon.picking.survey import Survey, survey
from mpidecon.picking.tables import Tabulator

CLUSTER_HEIGHT = 0.8  # of the floor, which a cluster's own point has passed with its noise


class Picked(NamedTuple):
    """A result, and what a fit goes on from."""

    result: Result
    calibration: Calibration
    survey: Survey
    sources: Sources
    rows: np.ndarray  # every peak of the model
    listed: np.ndarray  # the positions of those in the list
    spectrum_warnings: tuple[str, ...]


def check_settings(axes: Sequence[Axis], settings: Settings, reference: PeakList | None) -> None:
    """Refuse settings that do not suit the axes, before any data are read."""
    axes = frequency_axes(axes)
    axis_order(axes, settings)
    Regions.of(axes, settings.regions, settings.exclude)
    given_lines(axes, settings)
    for name in settings.widen:
        find_axis(axes, name)
    possible_axes(reference, axes, settings)


def pick_source(
    source: Source,
    executor: Executor,
    settings: Settings,
    reference_peaks: PeakList | None = None,
    *,
    calibration: Calibration | None = None,
    fixed: Peaks | None = None,
    on_progress: Callable[[str, float], None] = lambda stage, fraction: None,
) -> Picked:
    """Pick a spectrum.

    A given `calibration` is used as it is. `fixed` peaks, which refer to it, are subtracted and
    listed but not changed. `on_progress` is told of each stage as it begins, and of the
    refinement as it goes.
    """
    check_settings(source.axes, settings, reference_peaks)
    planes, summary = Planes(source), summarise(source)

    on_progress("survey", 0)
    surveyed = survey(planes, summary, executor, settings, calibration)
    model = surveyed.calibration.model

    on_progress("plan", 0)
    reference = None
    if reference_peaks is not None:
        fwhm = model.table.typical_fwhm
        reference = place_reference(reference_peaks, planes.axes, fwhm, surveyed.maxima, settings)
    planned = plan(surveyed, reference, settings)

    on_progress("deconvolve", 0)
    method = Method.of(settings, len(planes.axes))
    parts = deconvolve_blocks(planes, executor, model, planned, method)

    on_progress("merge", 0)
    sources = merge(parts, planes)
    rows = unfitted(cluster(sources, model, settings.squash, CLUSTER_HEIGHT * surveyed.floor))
    rows = without_wrapped_twins(
        rows if fixed is None else with_fixed(rows, fixed, model.table), model.table
    )

    refinement = Refinement(planes, executor, surveyed, planned, surveyed.calibration, rows)
    if settings.refine:
        steps = refinement.steps(settings, reference, learn=calibration is None)
        for done, step in enumerate(steps):
            on_progress("refine", done / len(steps))
            step()
    model, surveyed = refinement.model, refinement.survey

    on_progress("list", 0)
    tabulator = Tabulator(planes.axes, axis_order(planes.axes, settings), model)
    lister = Lister(planes, executor, tabulator, surveyed, reference, settings, refinement.expected)
    listed, doubtful = map(lister.listing, lister.sort_out(refinement.rows, refinement.near_misses))
    series = None
    if planes.count > 1:
        series = tabulator.series_table(listed.rows, listed.peaks.table)

    used = replace(
        settings,
        threshold=surveyed.threshold,
        noise=model.noise.sd,
        fac=method.fac,
        iterations=method.convergence.iterations,
        convergence=method.convergence.tolerance,
        reference_axes=[axis + 1 for axis in reference.axes] if reference else None,
        axis_order=[axis + 1 for axis in tabulator.order],
        block_size=planned.block_size,
    )
    warnings = tuple(spectrum_cautions(refinement, settings))
    result = Result(
        peaks=listed.peaks,
        doubtful=doubtful.peaks,
        series=series,
        missing=listed.missing,
        noes=listed.noes,
        reference_offset=reference.offset if reference else None,
        axes=source.axes,
        settings=plain(asdict(used)),
        lines=describe_lines(refinement.calibration, planes.axes),
        warnings=(*warnings, *list_cautions(listed.peaks, refinement, settings)),
        fingerprint=summary.fingerprint,
        _state=pack_state(model, sources, peaks=listed.rows, doubtful=doubtful.rows),
    )
    position = listed.rows["position"]
    return Picked(
        result, refinement.calibration, surveyed, sources, refinement.rows, position, warnings
    )


def axis_order(axes: Sequence[Axis], settings: Settings) -> list[int]:
    if settings.axis_order is None:
        return list(range(len(axes)))
    order = [find_axis(axes, name) for name in settings.axis_order]
    if sorted(order) != list(range(len(axes))):
        raise InputError(f"--axis-order must name each of the {len(axes)} axes once")
    return order
