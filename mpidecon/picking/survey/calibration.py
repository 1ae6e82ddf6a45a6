"""The line shape of each axis, first from the tallest maxima of the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis, find_axis
from mpidecon.kernels.envelope import Envelope
from mpidecon.kernels.lineshape import (
    CENTRE,
    TYPICAL_ROW,
    adding_share,
    half_height_distance,
    windowed_shape,
)
from mpidecon.kernels.mismatch import (
    LEAST_MISMATCH,
    MOST_MISMATCH,
    RING_DISTANCES,
    measure_mismatch,
)
from mpidecon.kernels.noise import Noise
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.shape_fit import PROFILE_REACH, Profiles, learn_shape, window_from_noise
from mpidecon.model.lines import Calibration, Line, PseudoVoigt, given_lines, sampling_of, table_of
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.settings import Settings

EXAMPLES = 48  # peaks that a line shape is learned from
EXAMPLES_PER_TASK = 4
TRACE_REACH = {1: 2048, 2: 256, 3: 96, 4: 64}  # points to either side, by number of dimensions
SAMPLES_PER_FWHM = 5  # a profile needs no more
FIRST_WIDTH_SPREAD = 0.15
HELD_WIDTH_SPREAD = 1e-6
WIDEST_EXAMPLE = 6.0  # times the width of the best maximum
NEIGHBOUR_HEIGHT = 0.25  # of a profile's own: more than any ringing
ABSORBED = 5.0  # times the mismatch that is otherwise allowed
WIDTH_WITHOUT_PEAKS = 3.0  # points

INTERFERING = 0.3  # of the tail of a magnitude line: the error of adding it to others
LEAST_TURN = 0.05  # radians across the peaks: less is not worth the slower lines


class AxisExamples(NamedTuple):
    """What one axis's line is learned from."""

    axis: Axis
    profiles: Profiles
    fwhm: float
    correlation: tuple[float, ...]
    magnitude: bool = False


def calibrate(
    planes: Planes,
    executor: Executor,
    noise: Noise,
    maxima: np.ndarray,
    heights: np.ndarray,
    settings: Settings,
    *,
    magnitude: bool,
) -> Calibration:
    """`maxima` are grid points, best first, and `heights` the data there in noise sd."""
    found = given_lines(planes.axes, settings.voigt, exact=settings.exact_lines)
    if unknown := [axis for axis in range(len(planes.axes)) if axis not in found]:
        best = slice(2 * EXAMPLES)
        examples = _examples(planes, executor, noise, maxima[best], heights[best])
        tasks = [examples[axis]._replace(magnitude=magnitude) for axis in unknown]
        learned = executor.map("survey", learn_line, tasks)
        found |= {axis: line for axis, (line, _) in zip(unknown, learned, strict=True)}
    for name, factor in settings.widen.items():
        axis = find_axis(planes.axes, name)
        width = factor * float(table_of([found[axis]], [planes.axes[axis]]).typical_fwhm[0])
        found[axis] = PseudoVoigt(width, width, 0.0, absorbs=True)
    lines = tuple(found[axis] for axis in sorted(found))
    # Neighbours are not subtracted yet, so the worst is assumed of the lines.
    spread, mismatch = (
        held_if_exact(lines, FIRST_WIDTH_SPREAD),
        np.outer([mismatch_limit(line) for line in lines], MOST_MISMATCH),
    )
    return Calibration(lines, SignalModel(noise, table_of(lines, planes.axes), spread, mismatch))


def learn_line(examples: AxisExamples) -> tuple[Envelope, np.ndarray]:
    """The envelope that fits the profiles best, and the mismatch that it leaves."""
    axis, profiles, fwhm, correlation, magnitude = examples
    recorded = _recorded_envelope(axis, fwhm)
    guesses = [
        window_from_noise(np.array(correlation), fwhm),
        Envelope(fwhm, min(1, 4 / fwhm), lorentzian=fwhm / 3, gaussian_squared=0.6 * fwhm**2),
    ]
    if magnitude:
        guesses.append(Envelope(fwhm, min(1, 1.7 / fwhm), 0.05, sine_power=1, lorentzian=fwhm / 4))
        guesses = [replace(guess, magnitude=True) for guess in guesses]
        recorded = recorded and replace(recorded, magnitude=True)
    if not len(profiles.values):
        return recorded or guesses[0], MOST_MISMATCH
    fit = learn_shape(profiles, sampling_of(axis), recorded, guesses)
    envelope = fit.envelope
    if abs(envelope.phase_slope) * np.ptp(profiles.position) < LEAST_TURN:
        envelope = replace(envelope, phase_slope=0.0)
    mismatch = measure_mismatch(fit.residual, fit.distance, profiles.noise)
    if magnitude:
        shape = windowed_shape(envelope, sampling_of(axis))
        line = shape.values[TYPICAL_ROW, CENTRE + (RING_DISTANCES * fwhm / shape.step).astype(int)]
        mismatch[1:] = np.maximum(mismatch, INTERFERING * line / adding_share(RING_DISTANCES))[1:]
    return envelope, mismatch


def mismatch_limit(line: Line) -> float:
    if isinstance(line, Envelope):
        return 1.0
    return LEAST_MISMATCH[0] / MOST_MISMATCH[0] if line.exact else ABSORBED if line.absorbs else 1.0


def held_if_exact(lines: Sequence[Line], width_spread: np.ndarray | float) -> np.ndarray:
    exact = [isinstance(line, PseudoVoigt) and line.exact for line in lines]
    return np.where(exact, HELD_WIDTH_SPREAD, width_spread)


def profile_offsets(fwhm: float) -> np.ndarray:
    stride = max(1, int(fwhm / SAMPLES_PER_FWHM))
    count = int(PROFILE_REACH * fwhm / stride)
    return stride * np.arange(-count, count + 1)


def _recorded_envelope(axis: Axis, fwhm: float) -> Envelope | None:
    """The header's window. Exponential and Gaussian ones are decays, and are fitted as such."""
    if axis.window is None or axis.sweep_hz is None:
        return None
    duration = axis.window.acquired / axis.full_size
    envelope = Envelope(fwhm, duration, lorentzian=max(fwhm - 0.7 / duration, 0.1 * fwhm))
    if axis.window.kind == "gaussian":
        return replace(envelope, lorentzian=0.0, gaussian_squared=fwhm * envelope.lorentzian)
    if axis.window.kind == "sine":
        start, end, power = axis.window.parameters
        if not (0 <= start < end <= 1 and 0 <= power <= 10):
            return None
        return replace(envelope, sine_start=start, sine_end=end, sine_power=power)
    return envelope


def _examples(
    planes: Planes, executor: Executor, noise: Noise, maxima: np.ndarray, heights: np.ndarray
) -> list[AxisExamples]:
    reach = TRACE_REACH[len(planes.axes)]
    batches = np.array_split(maxima, 1 + len(maxima) // EXAMPLES_PER_TASK)
    traces = np.concatenate(executor.map("survey", traces_through, batches, planes, noise, reach))
    widths = np.full((len(maxima), len(planes.axes)), WIDTH_WITHOUT_PEAKS)
    # Weak maxima beside far taller ones are their ringing.
    clear = np.ones(len(maxima), bool)
    for index in range(len(planes.axes)):
        along = np.nan_to_num(traces[:, index])
        flanks = half_height_distance(along[:, reach:]), half_height_distance(along[:, reach::-1])
        widths[:, index] = np.minimum(sum(flanks), 2.4 * np.minimum(*flanks))
        near = np.abs(np.arange(-reach, reach + 1)) < 2 * PROFILE_REACH * widths[:, index, None]
        clear &= (np.abs(along) * near).max(axis=1, initial=0) < 4
    # Bumps of noise on the long tails of a giant are maxima too, but far wider than it is.
    clear &= (widths <= WIDEST_EXAMPLE * np.maximum(widths[:1], 2)).all(axis=1)
    chosen = np.flatnonzero(clear if clear.any() else ~clear)[:EXAMPLES]
    # Maxima and spikes of the noise are narrower than lines, and may outnumber the real peaks.
    size = np.abs(heights[chosen])
    tall = np.quantile(size, 0.9) if len(size) else 0
    chosen = chosen[size >= max(min(10, size.max(initial=0) / 2), tall / 3)]

    examples = []
    for index, axis in enumerate(planes.axes):
        fwhm = np.quantile(widths[chosen, index], 0.4) if len(chosen) else WIDTH_WITHOUT_PEAKS
        fwhm = float(np.clip(fwhm, 1, max(1, axis.size / 2)))
        offsets = profile_offsets(fwhm)
        offsets = offsets[np.abs(offsets) <= reach]
        local_noise = noise.at(maxima[chosen]) / np.abs(heights[chosen])
        values = _without_neighbours(traces[chosen, index][:, reach + offsets], local_noise)
        profiles = Profiles(offsets, values, local_noise, maxima[chosen, index])
        examples.append(AxisExamples(axis, profiles, fwhm, noise.correlation[index]))
    return examples


def _without_neighbours(profiles: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Blank each flank that rises to another peak, from halfway to the valley before it."""
    centre = profiles.shape[1] // 2
    for flanks in (profiles[:, centre:], profiles[:, centre::-1]):
        for flank, sd in zip(flanks, noise, strict=True):
            size = np.abs(np.nan_to_num(flank))
            rise = np.flatnonzero(size - np.minimum.accumulate(size) > NEIGHBOUR_HEIGHT + 4 * sd)
            if len(rise):
                flank[max(2, size[: rise[0]].argmin() // 2 + 1) :] = np.nan
    return profiles


def traces_through(planes: Planes, noise: Noise, reach: int, maxima: np.ndarray) -> np.ndarray:
    """[maximum, axis, offset] in its strongest plane, over its own height; NaN beyond the edge."""
    traces = np.full((len(maxima), len(planes.axes), 2 * reach + 1), np.nan)
    for point, through in zip(maxima, traces, strict=True):
        for axis, step in enumerate(np.eye(len(point), dtype=int)):
            start, stop = planes.box_around(point - reach * step, point + reach * step)
            values = planes.read_scaled(start, stop, noise).reshape(planes.count, -1)
            centre = point[axis] - start[axis]
            trace = values[np.abs(values[:, centre]).argmax()]
            through[axis, reach - centre : reach - centre + len(trace)] = trace / trace[centre]
    return traces
