"""The whole method, from a source to a result.

UnidecNMR is Buchanan and others (2025), REDEN is Rahimi and others, and Peakmatch is Buchner and
others (2013). docs/method.md says where this departs from them.
"""

from collections.abc import Callable, Sequence

from mpidecon.core.axis import Axis, find_axis, frequency_axes
from mpidecon.core.chunks import summarise
from mpidecon.core.peaklist import PeakList
from mpidecon.core.spectrum import Source
from mpidecon.kernels.peaks import Peaks
from mpidecon.model.components import first_components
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
from mpidecon.picking.refinement.steps import Refinement
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey import survey
from mpidecon.references.placing import place_reference
from mpidecon.references.reference import possible_axes

__all__ = ["Picked", "check_settings", "pick_source"]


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
    """A given `calibration` is used as it is. `fixed` peaks, on its lines, stay as they are."""
    check_settings(source.axes, settings, reference_peaks)
    planes, summary = Planes(source), summarise(source)

    # UnidecNMR asks its user for a noise threshold and a line shape g. Both are measured.
    on_progress("survey", 0)
    surveyed = survey(planes, summary, executor, settings, calibration)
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
        cluster(sources, model, settings.squash, area.floor), fixed, model.table
    )

    # REDEN: overlapping peaks are fitted together, and the residual says whether more are hidden.
    refinement = Refinement(planes, executor, surveyed, plan, surveyed.calibration, rows)
    steps = refinement.steps(settings, reference, learn=calibration is None)
    for done, step in enumerate(steps):
        on_progress("refine", done / len(steps))
        step()

    # REDEN leaves it to a person which components are peaks. Here they are judged.
    on_progress("list", 0)
    lister = Lister(refinement, reference, settings)
    listed, doubtful = map(lister.listing, lister.sort_out(refinement.rows, refinement.near_misses))
    return outcome(refinement, listed, doubtful, sources, reference, settings, summary.fingerprint)


def check_settings(axes: Sequence[Axis], settings: Settings, reference: PeakList | None) -> None:
    """Refuse settings that do not suit the axes, before any data are read."""
    axes = frequency_axes(axes)
    column_order(axes, settings.axis_order)
    Regions.of(axes, settings.regions, settings.exclude)
    given_lines(axes, settings.voigt)
    for name in settings.widen:
        find_axis(axes, name)
    possible_axes(reference, axes, settings)
