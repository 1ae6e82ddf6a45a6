"""Reasons to doubt a result as a whole."""

import math
from collections.abc import Iterator

import numpy as np

from mpidecon.core.peaklist import PeakList
from mpidecon.kernels.envelope import Envelope
from mpidecon.kernels.lineshape import half_height_distance
from mpidecon.model.components import size_of
from mpidecon.model.movement import moving_peaks
from mpidecon.picking.refinement.steps import Refinement
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey.calibration import TRACE_REACH, traces_through

UNPHASED, FAR_OFF = 15.0, 35.0  # degrees
LOBE_EXAMPLES, LOBE_REACH = 12, 3.0  # peaks, and FWHM
CLEAR_PEAK = 15.0  # sd: fainter peaks say nothing of the phase
# Of the cells, one FWHM wide, that a spectrum has: more peaks than this cannot be resolved.
MOST_FILLED = {1: 0.5, 2: 0.1, 3: 0.02, 4: 0.01}
SPIKY = 0.5  # the share of picks within 30% of the threshold that real spectra do not reach
MANY = 100


def spectrum_cautions(refinement: Refinement, settings: Settings) -> Iterator[str]:
    if refinement.heavy_tails:
        remedy = (
            "the threshold was raised to match"
            if settings.threshold is None
            else "mind the threshold"
        )
        yield f"the noise is far from Gaussian, as after non-uniform sampling; {remedy}"
    lines, lobes = refinement.calibration.lines, _phases_from_lobes(refinement)
    for axis, line, lobe in zip(refinement.planes.axes, lines, lobes, strict=True):
        degrees = abs(math.degrees(line.phase)) if isinstance(line, Envelope) else 0
        degrees = degrees if degrees > UNPHASED or lobe < FAR_OFF else lobe
        if degrees > UNPHASED and size_of(refinement.rows).max(initial=0) > CLEAR_PEAK:
            yield f"lines look unphased along {axis.label}, by {degrees:.0f} degrees or more"


def _phases_from_lobes(refinement: Refinement) -> np.ndarray:
    """Per axis, in degrees. A phase p gives a Lorentzian a lobe of tan^2(p / 2) on one side.

    This needs no line shape, which cannot be learned from a spectrum that is far out of phase.
    """
    planes, maxima = refinement.planes, refinement.survey.maxima
    tallest = maxima.point[np.abs(maxima.value) > CLEAR_PEAK][:LOBE_EXAMPLES]
    if not len(tallest):
        return np.zeros(len(planes.axes))
    reach = TRACE_REACH[len(planes.axes)]
    traces = np.nan_to_num(traces_through(planes, refinement.model.noise, reach, tallest))
    flanks = np.stack([traces[..., reach:], traces[..., reach::-1]])
    widths = half_height_distance(flanks.reshape(-1, reach + 1)).reshape(flanks.shape[:-1])
    flanks *= np.arange(reach + 1) <= LOBE_REACH * widths.sum(axis=0)[..., None]
    lobe = np.abs(np.diff(flanks.min(axis=-1), axis=0)[0])
    proper = np.abs(flanks).max(axis=(0, 2, 3)) <= 1  # not the lobe or tail of a taller line
    typical = np.median(lobe[proper], axis=0) if proper.any() else np.zeros(len(planes.axes))
    return np.degrees(2 * np.arctan(np.sqrt(typical)))


def list_cautions(peaks: PeakList, refinement: Refinement, settings: Settings) -> Iterator[str]:
    if not len(peaks):
        limited = settings.regions or settings.exclude or settings.reference_only
        where = " within the chosen regions, sign or references" * bool(
            limited or settings.sign != "both"
        )
        yield f"no peak reaches the threshold{where}"
        return
    shape = refinement.planes.shape
    cells = np.prod(shape / refinement.model.table.typical_fwhm)
    faint = (peaks["snr"] < 1.3 * refinement.survey.threshold).mean()
    if len(peaks) > MANY and (len(peaks) > MOST_FILLED[len(shape)] * cells or faint > SPIKY):
        yield f"{len(peaks)} picks are implausibly many; check the noise and the threshold"
    # By height, since faint picks of minor species and side chains may be many.
    if (
        "reference_id" in peaks
        and np.average(peaks["reference_id"] == 0, weights=peaks["snr"]) > 0.5
    ):
        yield (
            "most of the signal lies on no reference peak; check that the list is of this sample "
            "and is referenced like the spectrum"
        )
    yield from moving_peaks(peaks)
