"""A result with the corrections that the user has made to its list."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpidecon.chemistry.nuclei import tolerance_of
from mpidecon.core.errors import InputError, InputWarning, naming
from mpidecon.core.peaklist import PeakList, Table, numbered, rows_of, texts
from mpidecon.formats.csv_tables import csv_text
from mpidecon.formats.edits import EDITED_LIST, outdated_warning, read_edits
from mpidecon.formats.opening import read_errors
from mpidecon.formats.peaklists.own_columns import has_titles_alone, own_columns
from mpidecon.formats.peaklists.reading import list_path, read_list
from mpidecon.formats.text import read_text
from mpidecon.model.result import Result, column_axes

SAME_PEAK = 3.0  # tolerances; beyond them, an equal id is a coincidence
BLANKS = {"f": np.nan, "O": ""}


def corrected(result: Result, folder: Path, *, redrawn: bool = False) -> Result:
    """With the folder's present list and the tables that follow it; if `redrawn`, its model."""
    if message := outdated_warning(folder):
        warnings.warn(message, InputWarning, stacklevel=2)
    peaks = listed_peaks(result, list_path(folder)[0])
    if peaks is result.peaks or not (redrawn or result.series or result.noes):
        return replace(result, peaks=peaks)
    from mpidecon.editing.following import following  # loads numba

    heights = read_edits(folder).heights if (folder / EDITED_LIST).is_file() else {}
    return following(result, peaks, heights)


def listed_peaks(result: Result, path: Path) -> PeakList:
    """The peaks of one of a result's lists. Columns that it lacks come from the automatic peaks."""
    automatic, axes = result.peaks, column_axes(result)
    with read_errors(path):
        if not path.is_file() or _is_as_written(path.read_bytes(), automatic.table):
            return automatic
    if has_titles_alone(read_text(path).plain()):
        return PeakList.from_table(rows_of(automatic.table, np.empty(0, int)))
    file = read_list(path)
    read = file.listed.peaks
    with naming(InputError, path):
        _check_axes(result, path, read)
        table = read.table | own_columns(file.text, file.parsed.entries) | {"id": read["id"]}
        table |= numbered("nucleus{}", np.tile(texts([a.nucleus for a in axes]), (len(read), 1)))
        return PeakList.from_table(_borrowed(result, PeakList.from_table(table)) | table)


def _is_as_written(content: bytes, table: Table) -> bool:
    """The first release wrote fewer columns."""
    earlier = {
        name: values for name, values in table.items() if name not in ("probability", "kind")
    }
    return any(content == csv_text(columns).encode() for columns in (table, earlier))


def _check_axes(result: Result, path: Path, peaks: PeakList) -> None:
    labels = [axis.label for axis in column_axes(result)]
    edited_on = read_edits(path.parent).axes if path.name == EDITED_LIST else []
    if edited_on not in ([], labels):
        raise InputError(
            f"was made on the axes {', '.join(edited_on)}, but the result now has "
            f"{', '.join(labels)}; pick it as before, or move the edited list away"
        )
    if peaks.ppm.shape[1] != len(labels):
        raise InputError(f"no longer has {len(labels)} columns of shifts; restore them")


def _borrowed(result: Result, peaks: PeakList) -> Table:
    automatic = result.peaks
    row_of = {number: row for row, number in enumerate(automatic["id"].tolist())}
    rows = np.array([row_of.get(number, -1) for number in peaks["id"].tolist()])
    reach = [SAME_PEAK * tolerance_of(axis.nucleus) for axis in column_axes(result)]
    known = np.flatnonzero(rows >= 0)
    known = known[(np.abs(automatic.ppm[rows[known]] - peaks.ppm[known]) < reach).all(axis=1)]
    table = {}
    for name, values in automatic.table.items():
        table[name] = np.full(len(peaks), BLANKS.get(values.dtype.kind, 0), values.dtype)
        table[name][known] = values[rows[known]]
    return table
