"""A result with the corrections that the user has made to its list."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mpidecon.chemistry.nuclei import tolerance_of
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.core.result import Result, column_axes
from mpidecon.formats.csv_tables import csv_text
from mpidecon.formats.opening import read_errors
from mpidecon.formats.peaklists.reading import list_path, read_list

SAME_PEAK = 3.0  # tolerances; beyond them, an equal id is a coincidence
BLANKS = {"f": np.nan, "O": ""}


def corrected(result: Result, folder: Path) -> Result:
    """Columns that a list's reader leaves out, such as widths, come from the automatic peaks."""
    path, automatic = list_path(folder)[0], result.peaks
    with read_errors(path):
        if path == folder or path.read_bytes() == csv_text(automatic.table).encode():
            return result
    peaks = read_list(path).listed.peaks
    if peaks.ppm.shape[1] != automatic.ppm.shape[1]:
        raise InputError(f"{path}: no longer has {automatic.ppm.shape[1]} columns of shifts")
    row_of = {number: row for row, number in enumerate(automatic["id"].tolist())}
    rows = np.array([row_of.get(number, -1) for number in peaks["id"].tolist()])
    reach = [SAME_PEAK * tolerance_of(axis.nucleus) for axis in column_axes(result)]
    known = np.flatnonzero(rows >= 0)
    known = known[(np.abs(automatic.ppm[rows[known]] - peaks.ppm[known]) < reach).all(axis=1)]
    table = {}
    for name, values in automatic.table.items():
        table[name] = np.full(len(peaks), BLANKS.get(values.dtype.kind, 0), values.dtype)
        table[name][known] = values[rows[known]]
    return replace(result, peaks=PeakList.from_table(table | peaks.table))
