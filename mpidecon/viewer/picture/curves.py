"""The contours and traces of a panel, as paths on the page. Lengths are in points of type."""

from collections.abc import Iterator

import numpy as np
from contourpy import contour_generator
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from mpidecon.core.errors import InputError
from mpidecon.report.contours import finer

FINE_STEP = 0.3  # between the values that lines are drawn through
MOST_STEPS = 32  # into which one of the spectrum's is divided
MOST_FINE_VALUES = 1 << 24
MOST_VERTICES = 300_000  # of a picture, which is then about 5 MB of SVG


class Allowance:
    """The vertices that a picture may still take."""

    def __init__(self) -> None:
        self._left = MOST_VERTICES

    def require(self, vertices: int) -> None:
        if vertices > self._left:
            raise InputError(
                "the contours are too dense for a picture; raise the lowest level, or zoom in"
            )

    def spend(self, vertices: int) -> None:
        self.require(vertices)
        self._left -= vertices


def contour_paths(
    values: np.ndarray, levels: np.ndarray, to_page: Transform, allowance: Allowance
) -> Iterator[Path]:
    """A path for each level that `values[across, up]` cross. `to_page` takes their indices."""
    # Tracing noise would take gigabytes before its vertices could be counted.
    allowance.require(int(np.diff(values > levels[0]).sum()))
    fine, fine_to_page = _smoothed(values, to_page)
    generator = contour_generator(z=fine.T, line_type="ChunkCombinedOffset")
    for level in levels[levels < fine.max()]:
        (vertices,), (offsets,) = generator.lines(level)  # type: ignore[misc]
        if vertices is not None and offsets is not None:
            codes = np.full(len(vertices), Path.LINETO)
            codes[offsets[:-1]] = Path.MOVETO
            path = _simplified(Path(vertices, codes), fine_to_page)
            allowance.spend(len(path))
            yield path


def trace_path(values: np.ndarray, to_page: Transform) -> Path:
    """`to_page` takes an index and a value."""
    fine, fine_to_page = _smoothed(values, to_page)
    return _simplified(Path(np.column_stack([np.arange(len(fine)), fine])), fine_to_page)


def _smoothed(values: np.ndarray, to_page: Transform) -> tuple[np.ndarray, Transform]:
    factors = np.ones(2, int)
    for axis, step in enumerate(np.abs(to_page.get_matrix().diagonal()[: values.ndim])):
        factors[axis] = max(
            1, min(round(step / FINE_STEP), MOST_STEPS, MOST_FINE_VALUES // values.size)
        )
        values = finer(values, factors[axis], axis)
    return values, Affine2D().scale(*1 / factors) + to_page


def _simplified(path: Path, to_page: Transform) -> Path:
    path.should_simplify = True
    clean = path.cleaned(to_page, simplify=True)
    is_drawn = np.asarray(clean.codes) != Path.STOP
    return Path(np.asarray(clean.vertices)[is_drawn], np.asarray(clean.codes)[is_drawn])
