"""Making a result's model and other tables follow its edited list."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mpidecon.core.axis import plane_count
from mpidecon.core.peaklist import PeakList, Table
from mpidecon.editing.modelling import NO_TWIN, modelled, twins_of
from mpidecon.editing.noes import noes_of
from mpidecon.model.result import Result, by_plane, is_tracked, observed_points, with_grid

Heights = Mapping[int, Sequence[float]]
"""Per plane, by the ids of the peaks that were fitted by hand."""


def following(result: Result, peaks: PeakList, heights: Heights) -> Result:
    return replace(
        with_grid(result, peaks=modelled(result, peaks, heights).peaks),
        peaks=peaks,
        series=result.series and series_of(result, peaks, heights),
        noes=result.noes and noes_of(result, peaks),
    )


def series_of(result: Result, peaks: PeakList, heights: Heights) -> Table:
    """A peak has the planes of the automatic one in its place, unless it was fitted by hand."""
    planes, twin = plane_count(result.axes), twins_of(result, observed_points(result, peaks.table))
    old, new = result.series or {}, Table()
    for name, values in old.items():
        blank = np.full((1, planes), "" if values.dtype == object else np.nan)
        grid = np.concatenate([by_plane(result, name), blank], dtype=np.result_type(values, float))
        new[name] = grid[twin]
        if name in ("file", "value"):
            new[name][:] = grid[0]
        elif name == "height_err" and len(values):  # nearly the same for all peaks
            new[name][twin == NO_TWIN] = np.ma.median(np.ma.masked_invalid(grid), axis=0)
    new["plane"] = np.tile(np.arange(1, planes + 1), (len(peaks), 1))
    shifts = [name for name in old if name.startswith("ppm")]
    for name in ("id", "label", *([] if is_tracked(result) else (*shifts, "flags"))):
        new[name] = peaks[name][:, None].repeat(planes, axis=1)
    for name in ("height", "volume", *shifts):  # the list has a new peak's first plane
        new[name][twin == NO_TWIN, 0] = peaks[name][twin == NO_TWIN]
    for row, number in enumerate(peaks["id"].tolist()):
        if len(own := heights.get(number, ())) == planes:
            area = peaks["volume"][row] / (own[0] or np.nan)
            new["height"][row], new["volume"][row] = own, area * np.array(own)
    return {name: grid.ravel() for name, grid in new.items()}
