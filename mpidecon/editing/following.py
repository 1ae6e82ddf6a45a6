"""Making a result's model and other tables follow its edited list."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mpidecon.core.axis import plane_count
from mpidecon.core.peaklist import PeakList, Table, texts
from mpidecon.editing.modelling import NO_TWIN, modelled, twins_of
from mpidecon.editing.relations import acceptor_of
from mpidecon.model.result import Result, by_plane, is_tracked, observed_points, with_grid

Heights = Mapping[int, Sequence[float]]
"""Per plane, by the ids of the peaks that were fitted by hand."""


def following(result: Result, peaks: PeakList, heights: Heights) -> Result:
    return replace(
        with_grid(result, peaks=modelled(result, peaks, heights).peaks),
        peaks=peaks,
        series=result.series and _series(result, result.series, peaks, heights),
        noes=result.noes and _noes(result, result.noes, peaks),
    )


def _series(result: Result, old: Table, peaks: PeakList, heights: Heights) -> Table:
    """A peak has the planes of the automatic one in its place, unless it was fitted by hand."""
    planes, twin = plane_count(result.axes), twins_of(result, observed_points(result, peaks.table))
    new: Table = {}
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
    for row, number in enumerate(peaks["id"].tolist()):
        if len(own := heights.get(number, ())) == planes:
            area = peaks["volume"][row] / (own[0] or np.nan)
            new["height"][row], new["volume"][row] = own, area * np.array(own)
    return {name: grid.ravel() for name, grid in new.items()}


def _noes(result: Result, old: Table, peaks: PeakList) -> Table:
    """Other readings of a pair stand for as long as its labels do."""
    row_of = {number: row for row, number in enumerate(peaks["id"].tolist())}
    mirror = [row_of.get(number, -1) for number in peaks["reciprocal_id"].tolist()]
    ab = [row for row, other in enumerate(mirror) if other > row and mirror[other] == row]
    one, other = peaks[np.array(ab, int)], peaks[np.array([mirror[row] for row in ab], int)]
    table = {
        "label_a": texts([acceptor_of(result, label) for label in other.labels]),
        "label_b": texts([acceptor_of(result, label) for label in one.labels]),
        "height_ab": one["height"],
        "height_ba": other["height"],
        "reference_id_a": other["reference_id"],
        "reference_id_b": one["reference_id"],
        "id_ab": one["id"],
        "id_ba": other["id"],
    }
    before, now = (
        zip(*(it[name] for name in ("label_a", "label_b", "id_ab", "id_ba")), strict=True)
        for it in (old, table)
    )
    readings = dict(zip(before, old["alternatives"], strict=True))
    table["alternatives"] = texts([readings.get(pair, "") for pair in now])
    return {name: table[name] for name in old}
