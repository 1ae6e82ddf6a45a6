"""Reasons to doubt a result as a whole."""

import math
from collections.abc import Iterator

import numpy as np

from mpidecon.core.peaklist import PeakList
from mpidecon.kernels.envelope import Envelope
from mpidecon.picking.components import size_of
from mpidecon.picking.refine import Refinement
from mpidecon.picking.settings import Settings

UNPHASED = 15.0  # degrees
CLEAR_PEAK = 15.0  # sd: fainter peaks say nothing of the phase
# Of the cells, one FWHM wide, that a spectrum has: more peaks than this cannot be resolved.
MOST_FILLED = {1: 0.5, 2: 0.1, 3: 0.02, 4: 0.01}
SPIKY = 0.5  # the share of picks within 30% of the threshold that real spectra do not reach
MANY = 100
MOVING = 0.05


def spectrum_cautions(refinement: Refinement, settings: Settings) -> Iterator[str]:
    if refinement.heavy_tails:
        remedy = (
            "the threshold was raised to match"
            if settings.threshold is None
            else "mind the threshold"
        )
        yield f"the noise is far from Gaussian, as after non-uniform sampling; {remedy}"
    for axis, line in zip(refinement.planes.axes, refinement.calibration.lines, strict=True):
        degrees = abs(math.degrees(line.phase)) if isinstance(line, Envelope) else 0
        if degrees > UNPHASED and size_of(refinement.rows).max(initial=0) > CLEAR_PEAK:
            yield f"lines look unphased along {axis.label}, by {degrees:.0f} degrees or more"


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
    if "reference_id" in peaks and (peaks["reference_id"] == 0).mean() > 0.5:
        yield (
            "most picks lie on no reference peak; check that the list is of this sample "
            "and is referenced like the spectrum"
        )
    yield from moving_peaks(peaks)


def moving_peaks(peaks: PeakList) -> Iterator[str]:
    count = sum("moves" in flags.split() for flags in peaks["flags"])
    if count > MOVING * len(peaks):
        yield f"{count} peaks seem to move from plane to plane; pass --track to follow them"
