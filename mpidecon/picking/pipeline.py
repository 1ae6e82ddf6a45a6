"""The whole method, from a source to a result.

UnidecNMR is Buchanan and others (2025), REDEN is Rahimi and others, and Peakmatch is Buchner and
others (2013). docs/method.md says where this departs from them.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis, find_axis, frequency_axes
from mpidecon.core.chunks import ChunkSummary, summarise
from mpidecon.core.peaklist import PeakList
from mpidecon.core.spectrum import Source
from mpidecon.kernels.background import Background
from mpidecon.kernels.peaks import Peaks, Sources
from mpidecon.model.components import first_components, peaks_in
from mpidecon.model.lines import Calibration, given_lines
from mpidecon.model.tables import column_order
from mpidecon.parallel.executor import Executor
from mpidecon.partition.merging import merge
from mpidecon.partition.plan import plan_blocks
from mpidecon.partition.planes import Planes
from mpidecon.partition.regions import Regions
from mpidecon.picking.deconvolution.clusters import cluster
from mpidecon.picking.deconvolution.sources import Method, deconvolve_blocks
from mpidecon.picking.judging.listing import Lister
from mpidecon.picking.outcome import Picked, outcome
from mpidecon.picking.refinement.pedestals import as_background, find_pedestals
from mpidecon.picking.refinement.steps import Refinement
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey import narrowed, survey
from mpidecon.picking.survey.background import measure_background
from mpidecon.references.placing import place_reference
from mpidecon.references.reference import Reference, possible_axes

__all__ = ["Known", "Picked", "check_settings", "pick_source", "propose"]

OnProgress = Callable[[str, float], None]


class Known(NamedTuple):
    """What an earlier pick has found, and is used as it is; or where alone peaks are wanted."""

    calibration: Calibration | None = None
    fixed: Peaks | None = None  # on the calibration's lines
    background: Background | None = None
    wanted: np.ndarray | None = None  # positions


NOTHING = Known()


def pick_source(
    source: Source,
    executor: Executor,
    settings: Settings,
    reference_peaks: PeakList | None = None,
    *,
    known: Known = NOTHING,
    on_progress: OnProgress = lambda stage, fraction: None,
) -> Picked:
    check_settings(source.axes, settings, reference_peaks)
    summary = summarise(source)

    def proposed(known: Known) -> tuple[Refinement, Sources, Reference | None]:
        planes = Planes(source, known.background)
        return propose(planes, summary, executor, settings, reference_peaks, known, on_progress)

    refined, sources, reference = proposed(known)
    if settings.refine and not known.calibration and (pedestals := find_pedestals(refined)):
        background = as_background(refined.planes, pedestals).plus(known.background)
        refined, sources, reference = proposed(known._replace(background=background))
        refined.pedestals = pedestals

    # REDEN leaves it to a person which components are peaks. Here they are judged.
    on_progress("list", 0)
    listed, doubtful = Lister(refined, reference, settings).listings()
    return outcome(refined, listed, doubtful, sources, reference, settings, summary.fingerprint)


def propose(
    planes: Planes,
    summary: ChunkSummary,
    executor: Executor,
    settings: Settings,
    reference_peaks: PeakList | None = None,
    known: Known = NOTHING,
    on_progress: OnProgress = lambda stage, fraction: None,
) -> tuple[Refinement, Sources, Reference | None]:
    """Every component that the data may hold."""
    # UnidecNMR asks its user for a noise threshold and a line shape g. Both are measured.
    on_progress("survey", 0)
    surveyed = survey(planes, summary, executor, settings, known.calibration)
    if known.wanted is not None and not planes.background:
        surveyed = narrowed(surveyed, planes, known.wanted)
    model, area = surveyed.calibration.model, surveyed.area
    fwhm = model.table.typical_fwhm

    # Peakmatch aligns a 2D list, and blocks are cut around its peaks: UnidecNMR's "boring" mode.
    on_progress("plan", 0)
    reference, around = None, None
    if reference_peaks is not None:
        reference = place_reference(reference_peaks, planes.axes, fwhm, surveyed.maxima, settings)
        around = reference.surroundings(uncovered=not settings.reference_only)
    plan = plan_blocks(area, fwhm, settings.block_size, around)

    # UnidecNMR, Eq. 1: f <- f I / (f * g), with g widened by `fac`, until f no longer changes.
    on_progress("deconvolve", 0)
    parts = deconvolve_blocks(planes, executor, model, plan, Method.of(settings, len(fwhm)))

    # UnidecNMR's clustering: the sources f within `squash` x FWHM become one peak.
    on_progress("merge", 0)
    sources = merge(parts, planes)
    rows = first_components(
        cluster(sources, model, settings.squash, area.floor), known.fixed, model.table
    )

    # REDEN: overlapping peaks are fitted together, and the residual says whether more are hidden.
    refinement = Refinement(planes, executor, surveyed, plan, surveyed.calibration, rows)
    if settings.refine:
        on_progress("refine", 0)
        refinement.prune()
        # Water and baseline show once the peaks are subtracted. All is done again without them,
        # which finds the peaks that they hid, and so they are measured once more.
        is_repeat = planes.background is not known.background
        if (surveyed.uneven or is_repeat) and not known.calibration:
            peaks, least = peaks_in(refinement.rows), surveyed.threshold
            if found := measure_background(planes, executor, model, peaks, least, known.background):
                refinement.planes = flat = Planes(planes.source, found.plus(known.background))
                if not is_repeat:
                    return propose(
                        flat, summary, executor, settings, reference_peaks, known, on_progress
                    )
    steps = refinement.steps(settings, reference, learn=known.calibration is None)
    for done, step in enumerate(steps):
        on_progress("refine", done / len(steps))
        step()

    return refinement, sources, reference


def check_settings(axes: Sequence[Axis], settings: Settings, reference: PeakList | None) -> None:
    """Refuse settings that do not suit the axes, before any data are read."""
    axes = frequency_axes(axes)
    column_order(axes, settings.axis_order)
    Regions.of(axes, settings.regions, settings.exclude)
    given_lines(axes, settings.voigt)
    for name in settings.widen:
        find_axis(axes, name)
    possible_axes(reference, axes, settings)
