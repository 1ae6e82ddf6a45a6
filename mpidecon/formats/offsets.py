"""offsets.csv: a row per target of a match and matched axis."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.core.errors import InputError, naming
from mpidecon.core.match import Match
from mpidecon.core.peaklist import Table, texts
from mpidecon.formats.csv_tables import unescaped
from mpidecon.formats.lines import titled_rows
from mpidecon.formats.opening import read_errors
from mpidecon.formats.text import number_in, read_text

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
    text = read_text(path).plain()
    with naming(InputError, path):
        if not (rows := titled_rows(text, lambda cells: {*NEEDED} <= {*map(str.casefold, cells)})):
            raise InputError(f"lacks the columns {', '.join(NEEDED)}; give the table of a match")
    titles = [title.casefold() for title in rows[0][1]]
    return [
        _offset(dict(zip(titles, map(unescaped, row), strict=False)), f"{path}: line {line.number}")
        for line, row in rows[1:]
    ]


def _offset(cells: dict[str, str], place: str) -> Offset:
    axis, ppm = (number_in(cells.get(name, "")) for name in NEEDED[1:])
    if axis is None or axis not in (1, 2, 3, 4) or ppm is None or abs(ppm) > LARGEST_OFFSET:
        raise InputError(f"{place}: needs a target_axis from 1 to 4 and an offset in ppm")
    verdict = cells.get("reliable", "true").casefold()
    if verdict not in ("true", "false"):
        raise InputError(f"{place}: reliable must be true or false, not {verdict!r}")
    further = (cells.get(name, "").strip() for name in Offset._fields[4:])
    return Offset(cells.get("target", "").strip(), int(axis), ppm, verdict == "true", *further)
