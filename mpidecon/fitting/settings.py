"""What a user can choose for a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mpidecon.core.axis import AxisName
from mpidecon.core.errors import InputError
from mpidecon.core.options import fill_defaults, require_choice, require_number
from mpidecon.partition.regions import Region
from mpidecon.picking.settings import Settings

SHAPES = ("windowed", "gaussian", "lorentzian", "pseudo-voigt")
POSITIONS = ("bounded", "free", "fixed")
MOST_COUNTED = 24
MOST_UPSAMPLING = 8


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """The options of `fit`.

    Attributes:
        regions: the box whose peaks are fitted, as for `pick`, with one range per axis.
        count: the number of peaks in it, or (fewest, most) to choose from. By default, those
            that `pick` finds there.
        positions: whether a list's peaks may move: by up to `max_shift` FWHM, freely, or not.
        peak_axes: the axes of the list's columns; by default, found from the data.
        align: first add to the list the offset that brings it onto the peaks, unless it is fixed.
        shape: "windowed" is the line that `pick` learns from the spectrum.
        skew: let the lines of each axis be wider on one side.
        amplitude_scale, width_scale: factors on the heights and widths that the fit starts from.
        denoise: find the region's main cluster by wavelet denoising, and fit only that.
        upsample: fit on a grid this many times finer, by Fourier interpolation.
        threshold, noise, axis_order: as for `pick`.
    """

    regions: Sequence[Region] = ()
    count: int | Sequence[int] | None = None
    positions: Literal["bounded", "free", "fixed"] = "bounded"
    max_shift: float = 0.5
    peak_axes: Sequence[AxisName] | None = None
    align: bool = True
    shape: Literal["windowed", "gaussian", "lorentzian", "pseudo-voigt"] = "windowed"
    skew: bool = False
    amplitude_scale: float = 1.0
    width_scale: float = 1.0
    denoise: bool = False
    upsample: int = 1
    threshold: float | None = None
    noise: float | None = None
    axis_order: Sequence[AxisName] | None = None

    def __post_init__(self) -> None:
        fill_defaults(self)
        require_choice("shape", self.shape, SHAPES)
        require_choice("positions", self.positions, POSITIONS)
        require_number("max shift", self.max_shift, 1e-9, 10)
        require_number("amplitude scale", self.amplitude_scale, 0.05, 20)
        require_number("width scale", self.width_scale, 0.5, 6)
        require_number("upsample", self.upsample, 1, MOST_UPSAMPLING, whole=True)
        Settings(regions=self.regions, threshold=self.threshold, noise=self.noise)
        if self.count is not None and not self.counts:
            raise InputError("a range of counts runs from the fewest to the most, such as 1:4")

    @property
    def counts(self) -> range:
        if self.count is None:
            return range(0)
        ends = list(self.count) if isinstance(self.count, Sequence) else [self.count]
        for end in ends:
            require_number("count", end, 1, MOST_COUNTED, whole=True)
        return range(ends[0], ends[-1] + 1) if 1 <= len(ends) <= 2 else range(0)

    @property
    def for_picking(self) -> Settings:
        """A pick comes first, for the line shape and the neighbours."""
        return Settings(threshold=self.threshold, noise=self.noise, axis_order=self.axis_order)
