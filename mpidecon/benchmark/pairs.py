"""The test spectra of the UnidecNMR paper: two equal Gaussian peaks on white noise."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from mpidecon.benchmark.simulation import Simulation
from mpidecon.core.axis import Axis
from mpidecon.core.errors import InputError
from mpidecon.core.options import require_number
from mpidecon.core.peaklist import PeakList, numbered
from mpidecon.core.spectrum import Spectrum

# By number of dimensions. Of these, the paper gives only the 400 points.
POINTS, FWHM = {1: 400, 2: 64}, {1: 10.0, 2: 6.0}
MOST_POINTS = {1: 65536, 2: 1024}
QUIET_SHARE = 0.25  # of the first axis
STEP_PPM, MHZ = 0.01, 600.0


@dataclass(frozen=True, kw_only=True)
class Pair:
    """One kind of spectrum.

    Attributes:
        snr: a peak's height over the largest noise excursion in a quiet region.
        separation: in FWHM; 0 gives a single peak.
        points, fwhm: the size of each axis, and a line's width in points.
    """

    dimensions: int = 1
    snr: float = 5.0
    separation: float = 1.13
    points: int | None = None
    fwhm: float | None = None

    def __post_init__(self) -> None:
        require_number("dimensions", self.dimensions, 1, 2, whole=True)
        require_number("snr", self.snr, 0.1, 1e4)
        require_number("separation", self.separation, 0, 100)
        require_number("points", self.points, 32, MOST_POINTS[self.dimensions], whole=True)
        require_number("fwhm", self.fwhm, 2, 100)
        if (self.separation + 2) * self.width > (1 - 2 * QUIET_SHARE) * self.size:
            raise InputError(
                f"peaks {self.width:g} points wide and {self.separation:g} FWHM apart do not fit "
                f"the middle half of {self.size} points; lower the separation"
            )

    @property
    def size(self) -> int:
        return self.points or POINTS[self.dimensions]

    @property
    def width(self) -> float:
        return self.fwhm or FWHM[self.dimensions]

    def simulate(self, rng: np.random.Generator) -> Simulation:
        """h exp(-4 ln 2 |x - c|^2 / FWHM^2) per peak, on noise of sd 1.

        The pair lies at random between grid points, and in 2D in a random direction.
        """
        data = rng.standard_normal((self.size,) * self.dimensions)
        height = self.snr * np.abs(data[: round(QUIET_SHARE * self.size)]).max()
        direction = rng.normal(size=self.dimensions)
        half = direction / np.linalg.norm(direction) * self.separation * self.width / 2
        middle = self.size / 2 + rng.uniform(-0.5, 0.5, self.dimensions)
        centres = middle + (np.array([-half, half]) if self.separation else half[None])
        for centre in centres:
            lines = 16.0 ** -(((np.arange(self.size) - centre[:, None]) / self.width) ** 2)
            data += height * reduce(np.multiply.outer, lines)
        axes = [
            Axis(f"H{number + 1}", self.size, STEP_PPM * self.size, STEP_PPM, MHZ)
            for number in range(self.dimensions)
        ]
        fwhm = numbered("fwhm{}", np.full(centres.shape, self.width * STEP_PPM))
        columns = {"height": np.full(len(centres), height), **fwhm}
        return Simulation(Spectrum(data, axes), PeakList(axes[0].ppm(centres), None, columns))
