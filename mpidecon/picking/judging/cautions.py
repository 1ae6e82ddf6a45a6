"""Reasons to doubt a result as a whole, and what to do about them."""

from collections.abc import Iterator

import numpy as np

from mpidecon.core.peaklist import PeakList
from mpidecon.kernels.envelope import Envelope
from mpidecon.kernels.lineshape import half_height_distance
from mpidecon.kernels.noise import WATER
from mpidecon.model.components import size_of
from mpidecon.model.movement import moving_peaks
from mpidecon.picking.judging.verdict import LISTED
from mpidecon.picking.refinement.steps import Refinement
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey.calibration import TRACE_REACH, traces_through

UNPHASED, FAR_OFF = 15.0, 35.0  # degrees
TAIL_EXAMPLES = 12
TAIL = 1.5, 6.0  # FWHM from the centre
CLEAR_PEAK = 15.0  # sd: fainter peaks say nothing of the phase
# Artefacts limit a list if those of this share of its median height are so many, also per peak.
TALL_ARTEFACT, FEWEST_ARTEFACTS, ARTEFACTS_PER_PEAK = 0.05, 10, 0.25
BESIDE = 2.5  # FWHM
MOST_COMPARED = 200
# Of the cells, one FWHM wide, that a spectrum has: more peaks than this cannot be resolved.
MOST_FILLED = {1: 0.5, 2: 0.1, 3: 0.02, 4: 0.01}
SPIKY = 0.5  # the share of picks within 30% of the threshold that real spectra do not reach
MANY = 100


def spectrum_cautions(refined: Refinement) -> list[str]:
    """A wrong phase leaves artefacts too, which then need no warning of their own."""
    rows = refined.rows[~(refined.rows["probability"] < LISTED)]
    distorted = list(_unphased(refined, rows)) or _artefacts(refined, rows)
    return [*distorted, *_ridge(refined, rows), *_pedestals(refined)]


def _pedestals(refined: Refinement) -> Iterator[str]:
    axes = refined.planes.axes
    for position, fwhm, _, height in refined.pedestals:
        place = ", ".join(
            f"{axis.label} {axis.ppm(at):.3f} ppm ({width * axis.step_hz:.0f} Hz wide)"
            for axis, at, width in zip(axes, position, fwhm, strict=True)
        )
        yield (
            f"a line of height {height[0]:.4g} at {place} is too broad to be listed; "
            "the peaks on it are measured without it"
        )


def _unphased(refined: Refinement, peaks: np.ndarray) -> Iterator[str]:
    if not len(position := peaks["position"][size_of(peaks) > CLEAR_PEAK]):
        return
    lines, by_tails = refined.calibration.lines, _phases_from_tails(refined)
    for axis, line, at, tails in zip(refined.planes.axes, lines, position.T, by_tails, strict=True):
        fitted = np.degrees(line.phase_at(at)) if isinstance(line, Envelope) else np.zeros(1)
        degrees = np.abs(fitted).max()
        degrees = degrees if degrees > UNPHASED or tails < FAR_OFF else tails
        if degrees > UNPHASED:
            order = "first-order phase (p1)" if np.ptp(fitted) > UNPHASED else "phase (p0)"
            yield (
                f"lines look unphased along {axis.label}, by {degrees:.0f} degrees or more; "
                f"correct the {order} of that axis"
            )


def _phases_from_tails(refined: Refinement) -> np.ndarray:
    """Per axis, in degrees. A phase p gives a line the odd tail sin(p) / 2u, at u FWHM.

    This needs no line shape, which cannot be learned from a spectrum that is far out of phase.
    The least value along the tail counts, so an antiphase partner is not taken for one.
    """
    planes, maxima = refined.planes, refined.survey.maxima
    tallest = maxima.point[np.abs(maxima.value) > CLEAR_PEAK][:TAIL_EXAMPLES]
    if not len(tallest):
        return np.zeros(len(planes.axes))
    reach = TRACE_REACH[len(planes.axes)]
    traces = np.nan_to_num(traces_through(planes, refined.model.noise, reach, tallest))
    flanks = np.stack([traces[..., reach:], traces[..., reach::-1]])
    widths = half_height_distance(flanks.reshape(-1, reach + 1)).reshape(flanks.shape[:-1])
    distance = np.arange(reach + 1) / widths.sum(axis=0)[..., None]
    in_tail = (distance >= TAIL[0]) & (distance <= TAIL[1])
    sine = (np.abs(flanks[0] - flanks[1]) * distance).min(axis=-1, where=in_tail, initial=1)
    proper = (
        np.abs(flanks * (distance <= TAIL[1] / 2)).max(axis=(0, 2, 3)) <= 1
    )  # no taller one's tail
    proper &= in_tail.any(axis=-1).all(axis=-1)
    typical = np.median(sine[proper], axis=0) if proper.any() else np.zeros(len(planes.axes))
    return np.asarray(np.degrees(np.arcsin(typical)))


def _artefacts(refined: Refinement, peaks: np.ndarray) -> Iterator[str]:
    """Where the rejected components lie tells what made them."""
    if not len(peaks):
        return
    least = max(refined.survey.threshold, TALL_ARTEFACT * np.median(size_of(peaks)))
    rows = refined.rows
    artefacts = rows[(rows["probability"] < LISTED) & (size_of(rows) > least)]
    if len(artefacts) < max(FEWEST_ARTEFACTS, ARTEFACTS_PER_PEAK * len(peaks)):
        return
    sample = artefacts["position"][:: 1 + len(artefacts) // MOST_COMPARED]
    gap = np.abs(sample[:, None] - peaks["position"]) / refined.model.table.typical_fwhm
    beside = (np.linalg.norm(gap, axis=2) < BESIDE).any(axis=1)
    in_column = (gap[..., refined.planes.direct_axis] < 1).any(axis=1)
    if refined.survey.magnitude:
        cause = (
            "the long tails of magnitude mode run into each other; use an unshifted sine bell, "
            "or process the spectrum phase-sensitively"
        )
    elif (in_column & ~beside).mean() > beside.mean() / 2:  # some on a trace lie beside a peak too
        cause = (
            "they lie on the indirect traces of peaks, as after non-uniform sampling or with t1 "
            "noise; reconstruct with more iterations, or record more increments"
        )
    else:
        predicted = ", or use less linear prediction" * (len(refined.planes.axes) > 1)
        cause = (
            "they lie beside peaks, whose lines are distorted or crowded; "
            f"try a window that ends nearer to zero{predicted}"
        )
    yield f"{len(artefacts)} artefacts were left out, and weak peaks may be among them: {cause}"


def _ridge(refined: Refinement, peaks: np.ndarray) -> Iterator[str]:
    """Of a ridge among the peaks that is too strong for any but the tallest to show on it."""
    if not len(peaks):
        return
    direct, ridge = refined.planes.direct_axis, refined.model.noise.ridge
    span = np.quantile(peaks["position"][:, direct], [0.05, 0.95])
    low, high = span.clip(0, len(ridge) - 1).astype(int)
    point = low + ridge[low : high + 1].argmax()
    if ridge[point] > WATER and refined.survey.threshold * ridge[point] > np.median(size_of(peaks)):
        axis = refined.planes.axes[direct]
        yield (
            f"a ridge at {axis.label} {axis.ppm(point):.2f} ppm, of {ridge[point]:.0f} times the "
            "noise, may hide peaks; if it is solvent, filter it out in processing"
        )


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
