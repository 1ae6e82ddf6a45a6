"""Line shapes as tables over (broadening, offset), so that every kind of shape is one type.

A line has height 1. Its `broadening` b is 0 for the typical line. It scales a pseudo-Voigt's
width by exp(b), and adds FWHM x (exp(b) - 1) of Lorentzian width to a windowed line.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.envelope import Envelope, Sampling, sampling_times

BROADENING_STEP = 0.1
BROADENINGS = BROADENING_STEP * np.arange(-8, 21)
TYPICAL_ROW = 8
# Cubic interpolation needs a row beyond each limit.
NARROWEST, BROADEST = float(BROADENINGS[1]), float(BROADENINGS[-3])
SAMPLES_PER_FWHM = 16
CENTRE = 64 * SAMPLES_PER_FWHM  # tails end 64 FWHM from the centre
COLUMNS = np.arange(-CENTRE, CENTRE + 1)

MAGNITUDE_REACH = 6.0  # FWHM


@dataclass(frozen=True, eq=False)
class LineShape:
    """One axis's lines. `values[row, CENTRE + n]` lies `n * step` points beyond the centre.

    At point x the line is values cos p + dispersion sin p, with p = phase_slope (x - pivot).
    """

    values: np.ndarray
    step: float
    area: np.ndarray  # per row: the line's sum over grid points
    sampling: Sampling
    dispersion: np.ndarray | None = None  # needed only with a slope
    phase_slope: float = 0.0
    pivot: float = 0.0

    @property
    def fwhm(self) -> np.ndarray:
        """Per row, in points."""
        after, before = self.values[:, CENTRE:], self.values[:, CENTRE::-1]
        return self.step * (half_height_distance(after) + half_height_distance(before))


def half_height_distance(flanks: np.ndarray) -> np.ndarray:
    """Per row, the fractional index at which it first falls to half of its first value."""
    below = flanks < flanks[:, :1] / 2
    rows, after = np.arange(len(flanks)), below.argmax(axis=1).clip(1)
    inner, outer = flanks[rows, after - 1], flanks[rows, after]
    crossing = after - 1 + (inner - flanks[:, 0] / 2) / np.maximum(inner - outer, 1e-30)
    return np.where(below.any(axis=1), crossing, flanks.shape[1] - 1)


@lru_cache(maxsize=8)  # a given line is the same in each calibration
def pseudo_voigt_shape(
    gaussian: float, lorentzian: float, fraction: float, sampling: Sampling
) -> LineShape:
    """(1 - n) exp(-4 ln 2 x^2 / G^2) + n / (1 + 4 x^2 / L^2), for FWHM G and L in points.

    This is Eq. 2 of UnidecNMR, whose printed Gaussian exponent does not give a FWHM of G.
    """
    step = ((1 - fraction) * gaussian + fraction * lorentzian) / SAMPLES_PER_FWHM
    scale = np.exp(BROADENINGS)
    offset = step * COLUMNS / scale[:, None]
    values = (1 - fraction) * np.exp(-math.log(16) * (offset / gaussian) ** 2)
    values += fraction / (1 + 4 * (offset / lorentzian) ** 2)
    area = (1 - fraction) * gaussian * math.sqrt(np.pi / math.log(16))
    area += fraction * lorentzian * np.pi / 2
    return LineShape(values.astype(np.float32), step, area * scale, sampling)


def windowed_shape(envelope: Envelope, sampling: Sampling) -> LineShape:
    """The transform of the envelope, truncation wiggles and all."""
    fwhm = envelope.fwhm
    times = sampling_times(sampling, fwhm, 192, min(envelope.duration, 6 / fwhm))
    extra_width = fwhm * np.expm1(BROADENINGS)
    signals = envelope.at(times) * np.exp(-np.pi * np.outer(extra_width, times.values))
    signals /= np.abs(signals.sum(axis=1, keepdims=True))
    length = 64 * math.ceil(times.period * SAMPLES_PER_FWHM / fwhm / 64)
    step = times.period / length
    values = np.fft.fft(signals, length)[:, COLUMNS % length]
    values *= np.exp(-2j * np.pi * times.values[0] * step * COLUMNS)
    if sampling.half_dwell:  # no sample lies at time 0, so extrapolate to it
        first = np.abs(signals[:, :3]) @ [15 / 8, -10 / 8, 3 / 8][: signals.shape[1]] / 2
    else:
        first = np.abs(signals[:, 0])
    area = first * times.period
    if envelope.magnitude:
        values = np.abs(values) * adding_share(COLUMNS * step / fwhm)
        area = step * values.sum(axis=1)
    shown, dispersion = values.real.astype(np.float32), -values.imag.astype(np.float32)
    return LineShape(shown, step, area, sampling, dispersion, envelope.phase_slope, envelope.pivot)


def adding_share(distance: np.ndarray) -> np.ndarray:
    """Of a magnitude line, by distance in FWHM. Far tails cancel as often as they add."""
    return 1 / (1 + (distance / MAGNITUDE_REACH) ** 4)


def skewed(shape: LineShape, skew: float) -> LineShape:
    """g(x / (1 + s tanh(3 x / FWHM))): wider by a fraction s after the centre, narrower before."""
    if not skew:
        return shape
    offsets = shape.step * COLUMNS
    values = [
        np.interp(offsets / (1 + skew * np.tanh(3 * offsets / fwhm)), offsets, row)
        for row, fwhm in zip(shape.values, shape.fwhm, strict=True)
    ]
    return replace(shape, values=np.array(values, np.float32))


class LineTable(NamedTuple):
    """The shapes of all axes, packed for compiled kernels. The first index is the axis."""

    values: np.ndarray
    tail: np.ndarray  # [axis, row, n]: the largest size at `n` or more steps from the centre
    step: np.ndarray
    fwhm: np.ndarray
    area: np.ndarray
    period: np.ndarray  # points after which a line wraps, or 0
    alias_sign: np.ndarray
    dispersion: np.ndarray  # like `values`, but empty if no axis has a slope
    phase_slope: np.ndarray
    pivot: np.ndarray

    @classmethod
    def of(cls, shapes: Sequence[LineShape]) -> "LineTable":
        values = np.array([shape.values for shape in shapes], order="C")
        step = np.array([shape.step for shape in shapes])
        period = np.array([s.sampling.full_size * s.sampling.wraps for s in shapes], float)
        slope, size = np.array([shape.phase_slope for shape in shapes]), np.abs(values)
        dispersion = np.zeros(values.shape if slope.any() else (0, 0, 0), np.float32)
        for axis in np.flatnonzero(slope).tolist():
            dispersion[axis] = shapes[axis].dispersion
            turn = min(1, abs(slope[axis]) * shapes[axis].sampling.full_size / 2)
            size[axis] += turn * np.abs(dispersion[axis])
        size = np.maximum(size[..., CENTRE:], size[..., CENTRE::-1])
        for axis, shape in enumerate(shapes):  # beyond half a period lies the line's own image
            half = math.ceil(shape.sampling.full_size / 2 / shape.step) + 1
            if shape.sampling.wraps:
                size[axis, :, half:] = 0
        return cls(
            values,
            np.ascontiguousarray(np.maximum.accumulate(size[..., ::-1], axis=2)[..., ::-1]),
            step,
            np.stack([shape.fwhm for shape in shapes]),
            np.stack([shape.area for shape in shapes]),
            period,
            np.array([-1.0 if shape.sampling.half_dwell else 1.0 for shape in shapes]),
            dispersion,
            slope,
            np.array([shape.pivot for shape in shapes]),
        )

    @property
    def typical_fwhm(self) -> np.ndarray:
        return self.fwhm[:, TYPICAL_ROW]

    def fwhm_of(self, broadening: np.ndarray) -> np.ndarray:
        """Widths in points, for a row of broadenings per peak."""
        return _between_rows(self.fwhm, broadening)

    def area_of(self, broadening: np.ndarray) -> np.ndarray:
        return _between_rows(self.area, broadening)

    def broadening_of(self, fwhm: np.ndarray) -> np.ndarray:
        rising = np.maximum.accumulate(self.fwhm, axis=1)
        columns = [
            np.interp(width, known, BROADENINGS)
            for width, known in zip(fwhm.T, rising, strict=True)
        ]
        return np.column_stack(columns).clip(NARROWEST, BROADEST)

    def carried_over(self, broadening: np.ndarray, old: "LineTable") -> np.ndarray:
        """The broadenings that give these lines the widths that the old ones had."""
        return self.broadening_of(old.fwhm_of(broadening))


def _between_rows(per_row: np.ndarray, broadening: np.ndarray) -> np.ndarray:
    place = broadening / BROADENING_STEP + TYPICAL_ROW
    row, axis = place.astype(int), np.arange(len(per_row))
    return per_row[axis, row] + (place - row) * (per_row[axis, row + 1] - per_row[axis, row])
