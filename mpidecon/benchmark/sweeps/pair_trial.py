"""The trial of the UnidecNMR paper: are two close peaks, or one alone, picked as they are?"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from mpidecon.benchmark.pairs import QUIET_SHARE, STEP_PPM, Pair
from mpidecon.benchmark.scoring import SAME_PEAK
from mpidecon.core.options import require_choice, require_number
from mpidecon.core.peaklist import PeakList
from mpidecon.core.spectrum import Spectrum, load
from mpidecon.parallel.executor import Executor
from mpidecon.picking.pipeline import pick_source
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey import automatic_threshold

METHODS = ("maxima", "published", "default")
PASSED_ON = ("exact_lines", "fac", "squash", "threshold", "effort", "iterations")


class PairOutcome(NamedTuple):
    """Correct is one pick within half a FWHM of each peak, and no other. Only then errors count."""

    correct: bool
    position_error: float = math.nan  # the mean over the peaks, in FWHM
    intensity_error: float = math.nan  # likewise, of the height, relative


@dataclass(frozen=True, kw_only=True)
class PairTrial(Pair):
    """A kind of spectrum and a way to pick it. The picker is told the line, and nothing else.

    Attributes:
        width_factor: the width that the picker is told, over the true one.
        exact_lines, fac, squash, threshold, effort, iterations: as for `pick`.
    """

    Outcome: ClassVar = PairOutcome

    method: str = "default"
    width_factor: float = 1.0
    exact_lines: bool = True
    fac: float | None = None
    squash: float = Settings.squash
    threshold: float | None = None
    effort: str = Settings.effort
    iterations: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("method", self.method, METHODS)
        limits = 0.5 / self.width, self.size / 2 / self.width
        require_number("width_factor", self.width_factor, 1.01 * limits[0], 0.99 * limits[1])
        self.settings()

    def settings(self) -> Settings:
        width = self.width_factor * self.width * STEP_PPM
        return Settings(
            voigt=dict.fromkeys(range(1, self.dimensions + 1), (width, width, 0.0)),
            refine=self.method == "default",
            **{name: getattr(self, name) for name in PASSED_ON},
        )

    def run(self, seed: int, repeat: int) -> PairOutcome:
        """Each kind of spectrum has noise of its own, which every way of picking gets alike."""
        kind = [self.dimensions, round(1000 * self.snr), round(1000 * self.separation)]
        source, truth = self.simulate(np.random.default_rng([seed, repeat, *kind]))
        if self.method == "maxima":
            return judged(truth, self._maxima(load(source)))
        return judged(truth, pick_source(source, Executor(), self.settings()).result.peaks)

    def _maxima(self, spectrum: Spectrum) -> PeakList:
        """The points above the threshold that are the highest within half a FWHM on each axis."""
        data = spectrum.data
        noise = data[: round(QUIET_SHARE * self.size)].std()
        floor = noise * (self.threshold or automatic_threshold(data.size))
        reach = max(1, int(self.width_factor * self.width / 2))
        tops = (data == maximum_filter(data, 2 * reach + 1)) & (data > floor)
        return PeakList(spectrum.axes[0].ppm(np.argwhere(tops)), None, {"height": data[tops]})


def judged(truth: PeakList, picks: PeakList) -> PairOutcome:
    if len(picks) != len(truth):
        return PairOutcome(False)
    orders = np.arange(len(picks)), np.arange(len(picks))[::-1]
    distances = [np.linalg.norm(picks.ppm[o] - truth.ppm, axis=1) / truth["fwhm1"] for o in orders]
    distance = min(distances, key=np.max)
    height = picks["height"] / truth["height"]  # the true ones are equal
    if distance.max() >= SAME_PEAK or height.min() <= 0:
        return PairOutcome(False)
    return PairOutcome(True, float(distance.mean()), float(np.abs(height - 1).mean()))
