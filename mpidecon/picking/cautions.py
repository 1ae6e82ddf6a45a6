"""Reasons to doubt a result as a whole."""

import math
from collections.abc import Iterator

import numpy as np

from mpidecon.core.peaklist import PeakList
from mpidecon.kernels.envelope import Envelope
from mpidecon.picking.refine import Refinement
from mpidecon.picking.settings import Settings

UNPHASED = 15.0  # degrees
CLEAR_PEAK = 15.0  # sd: fainter peaks say nothing of the phase
# Of the cells, one FWHM wide, that a spectrum has: more peaks than this cannot be resolved.
MOST_FILLED = {1: 0.5, 2: 0.1, 3: 0.02, 4: 0.01}
SPIKY = 0.5  # the share of picks within 30% of the threshold that real spectra do not reach
MANY = 100


def cautions(
    peaks: PeakList,
    refinement: Refinement,
    settings: Settings,
) -> Iterator[str]:
    axes, calibration = refinement.planes.axes, refinement.calibration
    if refinement.heavy_tails:
        remedy = (
            "the threshold was raised to match"
            if settings.threshold is None
            else "mind the threshold"
        )
        yield f"the noise is far from Gaussian, as after non-uniform sampling; {remedy}"
    if not len(peaks):
        limited = (
            settings.regions
            or settings.exclude
            or settings.reference_only
            or settings.sign != "both"
        )
        yield (
            "no peak reaches the threshold"
            + " within the chosen regions, sign or references" * bool(limited)
        )
        return

    for axis, line in zip(axes, calibration.lines, strict=True):
        degrees = abs(math.degrees(line.phase)) if isinstance(line, Envelope) else 0
        if degrees > UNPHASED and peaks["snr"].max() > CLEAR_PEAK:
            yield f"lines look unphased along {axis.label}, by {degrees:.0f} degrees or more"
    cells = np.prod([axis.size for axis in axes] / calibration.model.table.typical_fwhm)
    faint = (peaks["snr"] < 1.3 * refinement.survey.threshold).mean()
    if len(peaks) > MANY and (len(peaks) > MOST_FILLED[len(axes)] * cells or faint > SPIKY):
        yield f"{len(peaks)} picks are implausibly many; check the noise and the threshold"
    if "reference_id" in peaks and (peaks["reference_id"] == 0).mean() > 0.5:
        yield (
            "most picks lie on no reference peak; check that the list is of this sample "
            "and is referenced like the spectrum"
        )
