"""A series whose peaks move: each plane is picked for itself, and the picks are linked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.core.axis import Axis
from mpidecon.core.peaklist import PeakList, Table, rows_of, texts
from mpidecon.kernels.peaks import Peaks, Sources
from mpidecon.model.grid_state import GridState
from mpidecon.model.result import Result, aliasing_of, column_axes, grid_of
from mpidecon.model.tables import flag_words
from mpidecon.series.linking import LOST, link_planes

UNKNOWN = {"f": np.nan, "i": 0, "O": ""}


def tracked(
    results: Sequence[Result], axes: tuple[Axis, ...], fingerprint: str, *, newcomers: bool
) -> Result:
    """One result from those of the planes. A peak keeps the columns of the first plane that has it.

    Without `newcomers`, only the first plane's peaks are followed.
    """
    first, states = results[0], [grid_of(result) for result in results]
    fwhm = np.median([state.table.typical_fwhm for state in states], axis=0)
    row, crossing = link_planes(
        [s.peaks.position / fwhm for s in states], [_relative(r.peaks["height"]) for r in results]
    )
    if not newcomers:
        row, crossing = row[: len(first.peaks)], crossing[: len(first.peaks)]
    by_plane = [
        _aligned(result.peaks.table, first.peaks.table, rows)
        for result, rows in zip(results, row.T, strict=True)
    ]
    grid = {
        name: np.column_stack([table[name] for table in by_plane]) for name in first.peaks.table
    }
    for name, aliasing in aliasing_of(by_plane[0], column_axes(first)).items():
        grid[name][:, 1:] += aliasing[:, None]  # only the first plane knows the true shifts
    order = np.argsort(-np.fmax.reduce(np.abs(grid["height"]), axis=1), kind="stable")
    grid, lost, crossing, row = (
        rows_of(grid, order),
        row[order] == LOST,
        crossing[order],
        row[order],
    )

    tracks, planes = np.arange(len(row)), len(results)
    table = {name: values[tracks, lost.argmin(axis=1)] for name, values in grid.items()}
    table |= {
        name: grid[name][:, 0]
        for name in ("height", "volume", "height_err", "volume_err", "data_height")
    }
    table |= {
        "id": tracks + 1,
        "flags": _joined(table["flags"], lost.any(axis=1), crossing.any(axis=1)),
    }
    table["cluster"] = (
        np.unique(table["cluster"] * planes + lost.argmin(axis=1), return_inverse=True)[1] + 1
    )
    shifts = [f"ppm{number + 1}" for number in range(len(fwhm))]
    series = {
        **{name: table[name].repeat(planes) for name in ("id", "label")},
        "plane": np.tile(np.arange(1, planes + 1), len(row)),
        "file": texts([""] * row.size),
        "value": np.full(row.size, np.nan),
        **{name: grid[name].ravel() for name in ("height", "height_err", "volume", *shifts)},
        "flags": _joined(grid["flags"].ravel(), lost.ravel(), crossing.ravel()),
        "scale_err": np.zeros(row.size),  # each plane has lines of its own
    }
    warnings = [
        f"plane {n}: {warning}"
        for n, result in enumerate(results, start=1)
        for warning in result.warnings
    ]
    return replace(
        first,
        peaks=PeakList.from_table(table),
        series=series,
        axes=axes,
        fingerprint=fingerprint,
        warnings=tuple(warnings),
        _state=_joint_state(states, row),
    )


def _relative(height: np.ndarray) -> np.ndarray:
    """Planes may differ in gain."""
    return height / np.median(np.abs(height)) if len(height) else height


def _aligned(table: Table, like: Table, rows: np.ndarray) -> Table:
    """The given rows in the columns of `like`, with unknown values for what is lost or lacking."""
    aligned = {}
    for name, example in like.items():
        aligned[name] = np.full(len(rows), UNKNOWN[example.dtype.kind], example.dtype)
        if name in table:
            aligned[name][rows != LOST] = table[name][rows[rows != LOST]]
    return aligned


def _joined(words: np.ndarray, lost: ArrayLike, crossing: ArrayLike) -> np.ndarray:
    more = flag_words({"lost": np.asarray(lost), "crossing": np.asarray(crossing)})
    return texts([f"{one} {other}".strip() for one, other in zip(words, more, strict=True)])


def _joint_state(states: Sequence[GridState], row: np.ndarray) -> GridState:
    """Every plane's peaks and sources with a height in that plane alone, on the first's lines."""
    first, peaks, sources = states[0], [], []
    scale = np.array([state.noise.sd / first.noise.sd for state in states])
    for state, rows, only_here in zip(states, row.T, np.diag(scale), strict=True):
        own, (point, strength, values) = state.peaks.select(rows[rows != LOST]), state.sources
        broadening = first.table.carried_over(own.broadening, state.table)
        peaks.append(Peaks(own.position, broadening, own.height * only_here))
        sources.append(Sources(point, strength * only_here.max(), values * only_here))
    return replace(
        first,
        noise=replace(first.noise, plane_scale=scale),
        peaks=Peaks(*map(np.concatenate, zip(*peaks, strict=True))),
        sources=Sources(*map(np.concatenate, zip(*sources, strict=True))),
    )
