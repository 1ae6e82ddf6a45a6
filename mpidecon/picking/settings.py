"""What a user can override."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from mpidecon.core.axis import AxisName
from mpidecon.core.errors import InputError
from mpidecon.core.options import fill_defaults, require_choice, require_number
from mpidecon.partition.regions import Region

SIGNS = ("both", "positive", "negative")
EFFORTS = {"quick": (25, 1e-5), "medium": (50, 1e-7), "accurate": (100, 1e-8)}
SMALLEST_BLOCK = 64
LOWEST_THRESHOLD = 2.0


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `pick`. Whatever is left at None is measured or derived from the data.

    Attributes:
        threshold: the least height of a peak, in noise standard deviations.
        noise: one standard deviation of the noise, in the spectrum's units.
        sign: which peaks are listed.
        regions: ppm ranges to keep, each such as `{"1H": (6, 11)}`. Entries on the same axes
            are alternatives; entries on different axes must all hold.
        exclude: ppm ranges to leave out, in the same form.
        voigt: per axis, a pseudo-Voigt line in place of the measured one: (Gaussian FWHM,
            Lorentzian FWHM, Lorentzian fraction), with widths in ppm.
        exact_lines: every peak has just the `voigt` lines, so widths along their axes are held
            and no error of the line is allowed for. This resolves closer peaks, but splits any
            that is broader.
        widen: per axis, a factor on the line width, so that a multiplet is picked as one peak.
        fac: how much the line is widened for deconvolution; 1.4 in 1D and 2D, else 1.6.
        squash: the radius, in FWHM, within which deconvolved sources form one peak.
        effort: the paper's presets of `iterations` and `convergence`.
        iterations, convergence: when deconvolution stops; they override `effort`.
        refine: False stops after clustering, which is the published UnidecNMR method.
        reference_axes: the axes that the reference list's two columns lie along.
        align: first move the reference list onto the spectrum, if a reliable offset is found.
        reference_only: leave out signal that no reference peak covers.
        symmetric: treat a 3D or 4D NOESY's cross peaks as pairs of reference peaks.
        axis_order: the axes in the order in which their columns are numbered.
        block_size: the most grid points that one block owns.
    """

    threshold: float | None = None
    noise: float | None = None
    sign: Literal["both", "positive", "negative"] = "both"
    regions: Sequence[Region] = ()
    exclude: Sequence[Region] = ()
    voigt: Mapping[AxisName, tuple[float, float, float]] = field(default_factory=dict)
    exact_lines: bool = False
    widen: Mapping[AxisName, float] = field(default_factory=dict)
    fac: float | None = None
    squash: float = 0.725
    effort: Literal["quick", "medium", "accurate"] = "medium"
    iterations: int | None = None
    convergence: float | None = None
    refine: bool = True
    reference_axes: Sequence[AxisName] | None = None
    align: bool = True
    reference_only: bool = False
    symmetric: bool = False
    axis_order: Sequence[AxisName] | None = None
    block_size: int | None = None

    def __post_init__(self) -> None:
        fill_defaults(self)
        require_number("threshold", self.threshold, LOWEST_THRESHOLD)
        require_number("noise", self.noise, 1e-30)
        require_number("fac", self.fac, 0.5, 5)
        require_number("squash", self.squash, 0.01, 10)
        require_number("iterations", self.iterations, 1, 100_000, whole=True)
        require_number("convergence", self.convergence, 0, 1)
        require_number("block size", self.block_size, SMALLEST_BLOCK, whole=True)
        require_choice("sign", self.sign, SIGNS)
        require_choice("effort", self.effort, tuple(EFFORTS))
        if self.exact_lines and not self.voigt:
            raise InputError("only lines that are given can be exact; pass --voigt too")
        for axis, factor in self.widen.items():
            require_number(f"the widening of axis {axis}", factor, 1, 20)
        for axis, line in self.voigt.items():
            if not isinstance(line, Sequence) or len(line) != 3:
                raise InputError(f"the line on axis {axis} needs two widths and a fraction")
            require_number(f"the Gaussian width on axis {axis}", line[0], 1e-9)
            require_number(f"the Lorentzian width on axis {axis}", line[1], 1e-9)
            require_number(f"the Lorentzian fraction on axis {axis}", line[2], 0, 1)
        for name in ("regions", "exclude"):
            for region in getattr(self, name):
                _require_region(name, region)


def _require_region(name: str, region: Region) -> None:
    try:
        ranges = [(float(low), float(high)) for low, high in region.values()]
    except (AttributeError, TypeError, ValueError):
        ranges = []
    if not ranges or any(not abs(high - low) > 0 for low, high in ranges):
        raise InputError(
            f"{name}: {region!r} is not an axis with two different shifts, like 1H 6 to 11"
        )
