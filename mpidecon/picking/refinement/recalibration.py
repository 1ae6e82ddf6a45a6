"""Calibrating again from fitted peaks. With their neighbours subtracted, none need stand alone."""

from dataclasses import replace

import numpy as np

from mpidecon.kernels.clustering import close_pairs
from mpidecon.kernels.envelope import Envelope
from mpidecon.kernels.lines import lines_along, subtract_peaks
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.mismatch import measure_mismatch
from mpidecon.kernels.noise import SD_PER_MEDIAN
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Peaks
from mpidecon.kernels.shape_fit import Profiles
from mpidecon.kernels.whitening import along_each_axis
from mpidecon.model.lines import Calibration, Line, table_of
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.survey.calibration import (
    EXAMPLES,
    EXAMPLES_PER_TASK,
    AxisExamples,
    held_if_exact,
    learn_line,
    mismatch_limit,
    profile_offsets,
)
from mpidecon.picking.survey.traces import residual_noise

TOP = 0.3  # FWHM to either side, over which a profile is averaged
CROWDED = 1.5  # FWHM
# A component of under this share of a peak, and this close in FWHM, may only be mending its line.
MENDING, MENDING_REACH = 0.15, 2.5
CLEAR_OF_SPIKES = 12.0  # local sd
CLEAR_WIDTH = 20.0  # sd: the widths of taller peaks owe little to the noise or the prior
FEWEST_WIDTHS = 8
WIDTH_SPREAD_LIMITS = (0.06, 0.3)


def recalibrate(
    planes: Planes, executor: Executor, calibration: Calibration, peaks: Peaks
) -> Calibration:
    """New lines, mismatch and width prior. Peaks' broadenings refer to the old lines."""
    model = calibration.model
    size = np.linalg.norm(peaks.height, axis=1) / model.noise.at(peaks.position)
    chosen = _best_examples(model, peaks, size)
    batches = np.array_split(chosen, 1 + len(chosen) // EXAMPLES_PER_TASK)
    found = executor.map("calibrate", _profiles_of, batches, planes, model, peaks)

    lines, mismatch, examples = list(calibration.lines), model.mismatch.copy(), {}
    for index, fwhm in enumerate(model.table.typical_fwhm):
        values = np.concatenate([batch[index] for batch in found])
        noise_left = _averaging_gain(model, index) / size[chosen].clip(1e-9)
        profiles = Profiles(
            profile_offsets(fwhm), values, noise_left, peaks.position[chosen, index]
        )
        if isinstance(line := lines[index], Envelope):
            correlation = model.noise.correlation[index]
            examples[index] = AxisExamples(
                planes.axes[index], profiles, fwhm, correlation, line.magnitude
            )
        else:
            mismatch[index] = _mismatch_of_given(
                model.table, index, peaks.select(chosen), profiles, mismatch_limit(lines[index])
            )
    learned = executor.map("calibrate", learn_line, list(examples.values()))
    for index, (line, error) in zip(examples, learned, strict=True):
        lines[index], mismatch[index] = line, error

    table, spread = table_of(lines, planes.axes), model.width_spread
    widths = model.table.fwhm_of(
        peaks.broadening[size >= max(CLEAR_WIDTH, 0.05 * np.median(size[chosen]))]
    )
    if len(widths) >= FEWEST_WIDTHS:
        typical = np.median(table.broadening_of(widths), axis=0)
        lines = list(map(_broadened, lines, typical))
        table = table_of(lines, planes.axes)
        spread = SD_PER_MEDIAN * np.median(np.abs(table.broadening_of(widths)), axis=0)
    spread = held_if_exact(lines, spread.clip(*WIDTH_SPREAD_LIMITS))
    height = np.abs(peaks.height).max(axis=1)
    clear = (size > CLEAR_OF_SPIKES) | (height > MENDING * np.median(height[chosen]))
    noise = residual_noise(planes, executor, model, peaks.select(clear))
    return Calibration(tuple(lines), SignalModel(noise, table, spread, mismatch))


def _best_examples(model: SignalModel, peaks: Peaks, size: np.ndarray) -> np.ndarray:
    """Tall peaks that outweigh their close neighbours and are not unusually broad."""
    pairs, _ = close_pairs(peaks.position / (CROWDED * model.table.typical_fwhm))
    rival = np.zeros(len(size))
    np.maximum.at(rival, pairs.ravel(), size[pairs[:, ::-1].ravel()])
    merit = size / (1 + 30 * (rival / size.clip(1e-9)) ** 2) / model.noise.at(peaks.position)
    merit /= 1 + (peaks.broadening.clip(0) ** 2).sum(axis=1) / 0.4**2
    chosen = np.argsort(-merit, kind="stable")[:EXAMPLES]
    return chosen[merit[chosen] >= min(10, merit.max() / 2)]


def _averaging_gain(model: SignalModel, axis: int) -> float:
    """The fraction of the noise that is left in a profile along this axis."""
    variance = 1.0
    for other, (fwhm, correlation) in enumerate(
        zip(model.table.typical_fwhm, model.noise.correlation, strict=True)
    ):
        if other != axis:
            offsets = np.arange(-round(TOP * fwhm), round(TOP * fwhm) + 1)
            line = 16.0 ** -((offsets / fwhm) ** 2)
            shared = np.interp(
                np.abs(offsets[:, None] - offsets), range(len(correlation)), correlation, right=0
            )
            variance *= line @ shared @ line / (line @ line) ** 2
    return float(np.sqrt(variance))


def _broadened(line: Line, broadening: float) -> Line:
    if isinstance(line, Envelope):
        return replace(line, lorentzian=line.lorentzian + line.fwhm * float(np.expm1(broadening)))
    return line


def _mismatch_of_given(
    table: LineTable, axis: int, peaks: Peaks, profiles: Profiles, limit: float
) -> np.ndarray:
    position, first = peaks.position[:, axis], profiles.offsets[0]
    centre = position - np.rint(position)
    lines = lines_along(table, axis, centre, peaks.broadening[:, axis].copy(), first, 1 - 2 * first)
    distance = np.abs(profiles.offsets - centre[:, None]) / table.typical_fwhm[axis]
    return measure_mismatch(
        profiles.values - lines[:, profiles.offsets - first], distance, profiles.noise, limit
    )


def _profiles_of(
    planes: Planes, model: SignalModel, peaks: Peaks, chosen: np.ndarray
) -> list[np.ndarray]:
    """Per axis, [peak, offset]: the data less all other peaks, averaged over the peak's own top."""
    offsets = [profile_offsets(fwhm) for fwhm in model.table.typical_fwhm]
    profiles = [np.full((len(chosen), len(along)), np.nan) for along in offsets]
    sizes = np.abs(peaks.height).max(axis=1)
    for row, peak in enumerate(chosen):
        distance = np.linalg.norm(
            (peaks.position - peaks.position[peak]) / model.table.typical_fwhm, axis=1
        )
        mending = (distance < MENDING_REACH) & (sizes < MENDING * sizes[peak])
        others = peaks.select(~mending & (np.arange(len(sizes)) != peak))
        centre, height = np.rint(peaks.position[peak]).astype(int), peaks.height[peak]
        for axis, along in enumerate(offsets):
            reach = TOP * model.table.typical_fwhm
            reach[axis] = along[-1]
            start, stop = planes.box_around(centre - reach, centre + reach)
            values = planes.read_scaled(start, stop, model.noise)
            subtract_peaks(model.table, others, start, values)
            weights = [
                np.eye(size)
                if other == axis
                else _own_weights(model.table, peaks, peak, other, start[other], size)
                for other, size in enumerate(stop - start)
            ]
            trace = height @ along_each_axis(weights, values) / (height @ height + 1e-30)
            places = centre[axis] + along - start[axis]
            inside = (places >= 0) & (places < len(trace))
            profiles[axis][row, inside] = trace[places[inside]]
    return profiles


def _own_weights(
    table: LineTable, peaks: Peaks, peak: int, axis: int, start: int, size: int
) -> np.ndarray:
    line = lines_along(
        table, axis, peaks.position[[peak], axis], peaks.broadening[[peak], axis], start, size
    )
    return line / ((line**2).sum() + 1e-12)
