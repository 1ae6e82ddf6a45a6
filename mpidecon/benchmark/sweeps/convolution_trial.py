"""Deconvolving one island by direct sums and by FFTW, and whether the cost model chooses well."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from mpidecon.benchmark.simulation import add_peaks
from mpidecon.core.options import require_number
from mpidecon.kernels.deconvolution import (
    FFT_BREAK_EVEN,
    Convergence,
    cropped,
    deconvolve_by_fft,
    deconvolve_directly,
    terms_per_point,
    widened_lines,
)
from mpidecon.kernels.envelope import Sampling
from mpidecon.kernels.lineshape import LineTable, pseudo_voigt_shape
from mpidecon.picking.settings import EFFORTS

HEIGHT, FAC, LORENTZIAN = 30.0, 1.5, 0.2  # the first is over the floor
MARGIN = 2.0  # FWHM around the crowd
AS_GOOD = 1.5  # times the quicker one's time
MOST_POINTS = 1 << 20


class ConvolutionOutcome(NamedTuple):
    """Seconds are those of one thread, which other workers hardly change."""

    correct: bool  # the model's choice is about as good as the better one
    chooses_fftw: bool
    points: float
    direct_seconds: float
    fftw_seconds: float


@dataclass(frozen=True, kw_only=True)
class ConvolutionTrial:
    """A crowd of peaks that lie about one and a half line widths apart."""

    Outcome: ClassVar = ConvolutionOutcome

    dimensions: int = 2
    fwhm: float = 3.0  # points
    peaks: int = 16

    def __post_init__(self) -> None:
        require_number("dimensions", self.dimensions, 1, 4, whole=True)
        require_number("fwhm", self.fwhm, 1, 100)
        require_number("peaks", self.peaks, 1, 10_000, whole=True)
        require_number("the crowd's points", self.size**self.dimensions, 1, MOST_POINTS)

    @property
    def size(self) -> int:
        return round(self.fwhm * (1.5 * self.peaks ** (1 / self.dimensions) + 2 * MARGIN))

    def run(self, seed: int, repeat: int) -> ConvolutionOutcome:
        rng, margin = np.random.default_rng([seed, repeat]), MARGIN * self.fwhm
        centres = rng.uniform(margin, self.size - margin, (self.dimensions, self.peaks, 1))
        data = np.zeros((self.size,) * self.dimensions, np.float32)
        distance = (np.arange(self.size) - centres) / self.fwhm
        add_peaks(data, np.full(self.peaks, HEIGHT), list(16.0 ** -(distance**2)))
        shape = pseudo_voigt_shape(self.fwhm, self.fwhm, LORENTZIAN, Sampling(self.size))
        lines = widened_lines(LineTable.of([shape] * self.dimensions), FAC)
        points, lines = cropped(np.argwhere(data > 1), lines)

        given = points, data[data > 1], lines, Convergence(*EFFORTS["medium"])
        direct = _seconds(partial(deconvolve_directly, *given))
        fftw = _seconds(partial(deconvolve_by_fft, *given, 1))
        chooses_fftw = terms_per_point(points, lines) > FFT_BREAK_EVEN
        correct = (fftw if chooses_fftw else direct) <= AS_GOOD * min(direct, fftw)
        return ConvolutionOutcome(correct, chooses_fftw, len(points), direct, fftw)


def _seconds(work: Callable[[], object]) -> float:
    work()  # which loads the code and plans the transform
    begun = time.thread_time()
    work()
    return time.thread_time() - begun
