"""A pedestal: a broad line under a narrow one, which fits of like lines cannot tell apart."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from mpidecon.kernels.lines import lines_along
from mpidecon.kernels.lineshape import NARROWEST, LineTable

WIDEST = 40.0  # typical FWHM
TOP_BROADENINGS = -1.0, 0.7
FIRST_WIDTH = 6.0  # typical FWHM
MOST_EVALUATIONS = 12


class SmoothLine(NamedTuple):
    """A pseudo-Voigt along each axis. Positions and widths are in points."""

    position: np.ndarray
    fwhm: np.ndarray
    lorentzian: float  # its share of the line
    height: np.ndarray  # per plane

    def along(self, axis: int, points: np.ndarray) -> np.ndarray:
        """(1 - n) 16^(-x^2) + n / (1 + 4 x^2), at x FWHM from the centre."""
        squared = ((points - self.position[axis]) / self.fwhm[axis]) ** 2
        share = self.lorentzian
        return np.asarray((1 - share) * 16.0**-squared + share / (1 + 4 * squared))


class TwoLines(NamedTuple):
    """The best fit of a narrow line, a pedestal and a constant to samples of the data."""

    top: SmoothLine
    pedestal: SmoothLine
    shape: np.ndarray  # the pedestal at each sample, at height 1
    residual: np.ndarray  # [plane, sample]


def fit_two_lines(
    table: LineTable,
    points: Sequence[np.ndarray],
    values: np.ndarray,
    centre: np.ndarray,
    tolerance: float,
) -> TwoLines:
    """Minimise sum ln(1 + r^2 / tolerance^2), which other peaks on the pedestal hardly sway.

    `values[plane, sample]` lie on the grid of each axis's `points`. The shapes come from the plane
    that is strongest at the `centre`.
    """
    from scipy.optimize import least_squares  # slow to import, and few spectra get this far

    lines = _Lines(table, points, centre)
    guess, *bounds = lines.ranges()
    top = lines.shapes(guess)[0]
    strongest = values[np.abs(values @ top).argmax()]

    def misfit(unknown: np.ndarray) -> np.ndarray:
        return np.asarray(unknown[-3:] @ lines.shapes(unknown[:-3]) - strongest)

    unknown = np.append(guess, np.linalg.lstsq(lines.shapes(guess).T, strongest)[0])
    low, high = (
        np.append(ends, [sign * np.inf] * 3) for ends, sign in zip(bounds, (-1, 1), strict=True)
    )
    size = np.abs(unknown[-3:]).max()
    # From afar, the pedestal itself would pass for an outlier.
    for scale in (max(tolerance, 0.1 * size), tolerance):
        unknown = least_squares(
            misfit,
            unknown,
            bounds=(low, high),
            x_scale=np.append(np.ones(len(guess)), [size] * 3),
            loss="cauchy",
            f_scale=scale,
            ftol=1e-3,
            max_nfev=MOST_EVALUATIONS,
        ).x
    shapes, trust = lines.shapes(unknown[:-3]), 1 / np.hypot(1, misfit(unknown) / tolerance)
    heights = np.linalg.lstsq((shapes * trust).T, (values * trust).T)[0]
    top, broad = (
        line._replace(height=height)
        for line, height in zip(lines.of(unknown[:-3]), heights, strict=False)
    )
    return TwoLines(top, broad, shapes[1], values - heights.T @ shapes)


class _Lines(NamedTuple):
    """The unknowns are each line's offsets and log widths, in typical FWHM, and three shares.

    These are each line's Lorentzian share, and that of the table's line in the narrow one. The
    table has a window's wiggles, but may have been learned from this very pair.
    """

    table: LineTable
    points: Sequence[np.ndarray]
    centre: np.ndarray

    def ranges(self) -> np.ndarray:
        """[(first guess, lowest, highest), unknown]."""
        per_axis = [
            (0, -0.5, 0.5),
            (0, *TOP_BROADENINGS),
            (0, -WIDEST / 2, WIDEST / 2),
            (np.log(FIRST_WIDTH), NARROWEST, np.log(WIDEST)),
        ]
        return np.vstack([np.repeat(per_axis, len(self.points), axis=0), [(0.5, 0, 1)] * 3]).T

    def of(self, unknown: np.ndarray) -> list[SmoothLine]:
        typical = self.table.typical_fwhm
        return [
            SmoothLine(self.centre + typical * offset, typical * np.exp(growth), share, np.ones(1))
            for (offset, growth), share in zip(
                unknown[:-3].reshape(2, 2, -1), unknown[-3:-1], strict=True
            )
        ]

    def shapes(self, unknown: np.ndarray) -> np.ndarray:
        """[(narrow line, pedestal, constant), sample]."""
        top, broad = self.of(unknown)
        broadening = np.log(top.fwhm / self.table.typical_fwhm).clip(NARROWEST)
        narrow, wide = [], []
        for axis, at in enumerate(self.points):
            span = at[0], at[-1] + 1 - at[0]
            line = lines_along(self.table, axis, top.position[[axis]], broadening[[axis]], *span)
            narrow.append(
                unknown[-1] * line[0, at - at[0]] + (1 - unknown[-1]) * top.along(axis, at)
            )
            wide.append(broad.along(axis, at))
        shapes = [reduce(np.multiply.outer, lines).ravel() for lines in (narrow, wide)]
        return np.array([*shapes, np.ones(len(shapes[0]))])
