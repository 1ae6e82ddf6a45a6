"""offsets.csv: a row per target of a match and matched axis."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.match import Match
from mpidecon.core.peaklist import Table, texts
from mpidecon.formats.csv_tables import unescaped
from mpidecon.formats.opening import read_errors
from mpidecon.formats.text import number_in, read_lines

OFFSETS_FILE = "offsets.csv"
NEEDED = ("target", "target_axis", "offset")
LARGEST_OFFSET = 1000.0  # ppm


class Offset(NamedTuple):
    target: str
    axis: int  # the target's column, from 1
    ppm: float
    reliable: bool
    nucleus: str
    name: str  # of the target's plots
    shifted: str  # the file of its shifted list
    path: str  # the target's absolute one
    reference: str  # likewise


def offsets_table(matches: Sequence[Match], further: Sequence[dict[str, str]]) -> Table:
    """`further` has each target's `name`, `shifted`, `path` and `reference`."""
    rows = [
        {
            "target": match.target,
            "reference_axis": match.reference_axes[at],
            "target_axis": match.target_axes[at],
            "offset": round(match.offset[at], 5) + 0.0,
            "offset_err": match.offset_err[at],
            "score_before": round(match.score_before, 4),
            "score_after": round(match.score_after, 4),
            "reliable": match.reliable,
            "nucleus": match.nuclei[at],
            **more,
        }
        for match, more in zip(matches, further, strict=True)
        for at in range(len(match.offset))
    ]
    return {
        name: (texts if isinstance(first, str) else np.array)([row[name] for row in rows])
        for name, first in rows[0].items()
    }


def offsets_path(path: Path) -> Path:
    """A match's folder stands for its table."""
    with read_errors(path):
        return path / OFFSETS_FILE if path.is_dir() else path


def read_offsets(path: Path) -> list[Offset]:
    lines = read_lines(path)
    start = next((n for n, line in enumerate(lines) if "target_axis" in line.casefold()), 0)
    delimiter = next((mark for mark in "\t;" if mark in lines[start]), ",")
    try:
        titles, *rows = csv.reader(lines[start:], delimiter=delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: is no table ({error})") from None
    titles = [title.strip().casefold() for title in titles]
    if not set(NEEDED) <= set(titles):
        raise InputError(
            f"{path}: lacks the columns {', '.join(NEEDED)}; give the table of a match"
        )
    return [
        _offset(dict(zip(titles, map(unescaped, row), strict=False)), f"{path}: line {number}")
        for number, row in enumerate(rows, start=start + 2)
        if "".join(row).strip()
    ]


def _offset(cells: dict[str, str], place: str) -> Offset:
    axis, ppm = (number_in(cells.get(name, "")) for name in NEEDED[1:])
    if axis is None or axis not in (1, 2, 3, 4) or ppm is None or abs(ppm) > LARGEST_OFFSET:
        raise InputError(f"{place}: needs a target_axis from 1 to 4 and an offset in ppm")
    verdict = cells.get("reliable", "true").strip().casefold()
    if verdict not in ("true", "false"):
        raise InputError(f"{place}: reliable must be true or false, not {verdict!r}")
    further = (cells.get(name, "").strip() for name in Offset._fields[4:])
    return Offset(cells.get("target", "").strip(), int(axis), ppm, verdict == "true", *further)
