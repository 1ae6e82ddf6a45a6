"""From a source and a list or region to a result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mpidecon.core.axis import Axis, frequency_axes, plane_count
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList, numbered
from mpidecon.core.spectrum import Source
from mpidecon.fitting.from_list import best_placement, listed_rows, placements, possible_places
from mpidecon.fitting.from_region import fit_region, inside, region_box
from mpidecon.fitting.listing import fit_result
from mpidecon.fitting.settings import FitSettings
from mpidecon.fitting.shapes import Shapes, tuned
from mpidecon.fitting.upsampling import Grid
from mpidecon.kernels.clustering import near_any
from mpidecon.kernels.lineshape import LineTable
from mpidecon.model.components import NO_ENTRY, peaks_in
from mpidecon.model.result import Result, grid_of
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.pipeline import Known, Picked, check_settings, pick_source
from mpidecon.picking.refinement import fit_held, recalibrate
from mpidecon.references.alignment import CENTRED

NEIGHBOURHOOD = 4.0  # FWHM within which other peaks are fitted again too
LOST, FEWEST_ALIGNED = 0.5, 5  # of a list's peaks that have a pick nearby; peaks


def check_fit_settings(axes: Sequence[Axis], settings: FitSettings, peaks: PeakList | None) -> None:
    """Refuse settings that do not suit the axes or each other, before any data are read."""
    check_settings(axes, settings.for_picking, None)
    if (peaks is None) == (not settings.regions):
        raise InputError("fit needs either a list (--peaks) or a region (--region), not both")
    if peaks is None:
        region_box(frequency_axes(axes), plane_count(axes), settings)
        if settings.positions == "fixed" or settings.peak_axes:
            raise InputError("--positions and --peak-axes apply to a list; pass --peaks")
    else:
        placements(peaks, frequency_axes(axes), settings)
        if settings.count or settings.denoise:
            raise InputError("--count and --denoise apply to a region; pass --region")


def fit_source(
    source: Source,
    executor: Executor,
    settings: FitSettings,
    peaks: PeakList | None = None,
    *,
    on_progress: Callable[[str, float], None] = lambda stage, fraction: None,
) -> Result:
    check_fit_settings(source.axes, settings, peaks)
    pick = partial(pick_source, source, executor, settings.for_picking, on_progress=on_progress)
    if peaks is None:
        picked = pick()
    else:
        wanted = possible_places(peaks, frequency_axes(source.axes), settings)
        picked = pick(known=Known(wanted=wanted))
        peaks, settings, picked = _aligned(peaks, settings, picked, pick, wanted)
    on_progress("fit", 0)
    planes = Planes(source, grid_of(picked.result).background)
    shapes = Shapes.named(settings.shape, planes.axes, picked.calibration)
    grid, model = Grid(planes, settings.upsample), shapes.calibration().model
    table = model.table
    start = table.broadening_of(settings.width_scale * table.typical_fwhm[None])[0]

    rows = picked.rows.copy()
    rows["probability"] = np.nan  # the user has chosen these peaks
    rows["broadening"] = table.carried_over(rows["broadening"], picked.calibration.model.table)
    if peaks is None:
        box = region_box(planes.axes, planes.count, settings)
        _enter_picks(rows, picked, box, table, settings)
    else:
        placement = placements(peaks, planes.axes, settings)[0]
        rows = listed_rows(planes, model, rows, placement, settings, start)

    shapes, rows = _fit_entries(executor, grid, shapes, rows, settings)
    calibration, counts = shapes.calibration(), None
    if peaks is None:
        fine, significance = grid.model(calibration.model), picked.survey.significance
        rows, counts = fit_region(grid, fine, rows, box, settings, start, significance)

    on_progress("list", 0)
    result = fit_result(planes, executor, picked, calibration, grid.back(rows), peaks, settings)
    for line, fraction, skew in zip(result.lines, shapes.fraction, shapes.skew, strict=True):
        line |= {"shape": shapes.name, "skew": float(skew)}
        line |= {} if shapes.name == "windowed" else {"lorentzian_fraction": float(fraction)}
    return replace(result, counts=counts)


def _aligned(
    peaks: PeakList,
    settings: FitSettings,
    picked: Picked,
    pick: Callable[[], Picked],
    wanted: np.ndarray,
) -> tuple[PeakList, FitSettings, Picked]:
    """The list on the spectrum's referencing, its axes, and the pick with that offset noted."""
    axes, fwhm = frequency_axes(picked.result.axes), picked.calibration.model.table.typical_fwhm
    is_lost = near_any(wanted, picked.listed, NEIGHBOURHOOD / 2 * fwhm).mean() < LOST
    if is_lost and settings.align and len(peaks) >= FEWEST_ALIGNED:
        picked = pick()  # its peaks may lie outside the places that were picked
    placement, points = best_placement(peaks, axes, settings, picked.listed, fwhm)
    offset = (points * [axis.step_ppm for axis in axes])[list(placement.axes)]
    settings = replace(settings, peak_axes=[axis + 1 for axis in placement.axes])
    is_fixed = settings.positions == "fixed"
    if is_fixed and (np.abs(points) > CENTRED * fwhm).any():
        moves = (
            f"{ppm:+.3f} ppm {axes[at].label}"
            for ppm, at in zip(offset, placement.axes, strict=True)
        )
        warning = (
            f"the list would meet the peaks with {' and '.join(moves)} added, but its positions "
            "are fixed, so heights are too low; add that with convert --shift"
        )
        picked = picked._replace(spectrum_warnings=(*picked.spectrum_warnings, warning))
    offset = np.where(is_fixed, 0, offset + 0.0)
    result = replace(picked.result, reference_offset=tuple(offset.tolist()))
    peaks = PeakList.from_table(peaks.table | numbered("ppm{}", peaks.ppm + offset))
    return peaks, settings, picked._replace(result=result)


def _enter_picks(
    rows: np.ndarray, picked: Picked, box: np.ndarray, table: LineTable, settings: FitSettings
) -> None:
    """Make the picks in a region the entries to fit, from their scaled heights and widths."""
    listed = near_any(rows["position"], picked.listed, 0.01 * table.typical_fwhm)
    entries = np.flatnonzero(listed & inside(rows, box))
    widths = picked.calibration.model.table.fwhm_of(picked.rows["broadening"][entries])
    rows["entry"][entries] = np.arange(len(entries))
    rows["broadening"][entries] = table.broadening_of(settings.width_scale * widths)
    rows["height"][entries] *= settings.amplitude_scale


def _fit_entries(
    executor: Executor,
    grid: Grid,
    shapes: Shapes,
    rows: np.ndarray,
    settings: FitSettings,
) -> tuple[Shapes, np.ndarray]:
    """Fit the entries and their neighbours, and what is free of the lines. Gives rows on `grid`."""
    wanted, table = rows["position"][rows["entry"] != NO_ENTRY], shapes.calibration().model.table

    def unsettled(rows: np.ndarray) -> np.ndarray:
        radius = NEIGHBOURHOOD * table.typical_fwhm
        rows["unsettled"] = near_any(rows["position"] / grid.factor, wanted, radius)
        return rows

    def refitted(rows: np.ndarray) -> np.ndarray:
        model = grid.model(shapes.calibration().model)
        return fit_held(grid.planes, executor, model, unsettled(rows))

    rows = refitted(grid.onto(rows))
    if not settings.regions and settings.shape == "windowed" and settings.upsample == 1:
        # The list may resolve what the pick could not, and so show the lines better.
        measured = recalibrate(grid.planes, executor, shapes.measured, peaks_in(rows))
        shapes = replace(shapes, measured=measured)
        rows["broadening"] = shapes.calibration().model.table.carried_over(
            rows["broadening"], table
        )
        rows = refitted(rows)
    if settings.skew or settings.shape == "pseudo-voigt":
        shapes = tuned(shapes, settings.skew, executor, grid, unsettled(rows))
        rows = refitted(rows)
    return shapes, rows
