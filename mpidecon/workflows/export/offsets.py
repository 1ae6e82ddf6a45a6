"""Finding a result's rows in the table of a match."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from mpidecon.core.axis import Axis
from mpidecon.core.errors import InputError, naming
from mpidecon.formats.offsets import Offset
from mpidecon.model.result import Result, column_axes


def offsets_for(
    result: Result, folder: Path | None, tables: Mapping[Path, Sequence[Offset]]
) -> list[float]:
    """The ppm to add to each of a result's columns, from the first table that has the column."""
    axes, offsets, is_known = column_axes(result), {}, not tables
    for path, table in tables.items():
        with naming(InputError, path):
            rows = _rows_of(folder, table)
            is_known |= rows is not None
            for row in rows or ():
                if row.axis not in offsets:
                    offsets[row.axis] = _checked(row, axes)
    if not is_known:
        targets = dict.fromkeys(row.target for table in tables.values() for row in table)
        raise InputError(
            f"{', '.join(map(str, tables))}: has no offsets for {folder and folder.name}, only for "
            f"{', '.join(targets) or 'nothing'}; match the result's own folder"
        )
    return [offsets.get(number, 0.0) for number in range(1, len(axes) + 1)]


def _checked(row: Offset, axes: Sequence[Axis]) -> float:
    if not row.reliable:
        raise InputError(
            f"the match of {row.target} is not reliable; if its overlay convinces you, "
            "set reliable to true in its rows"
        )
    if row.axis > len(axes) or len({row.nucleus, axes[row.axis - 1].nucleus} - {""}) > 1:
        raise InputError(
            f"{row.target} had {row.nucleus or 'an axis'} in column {row.axis}, "
            "and this result has not; match the result's own folder"
        )
    return row.ppm


def _rows_of(folder: Path | None, rows: Sequence[Offset]) -> Sequence[Offset] | None:
    """By the target's place, or by its name if the folders have moved since.

    The reference has no rows, and a result that took no part has None.
    """
    targets = list(dict.fromkeys(row.target for row in rows))
    if folder is None:
        if len(targets) == 1:
            return rows
        raise InputError("a result in memory needs a table with one target")
    for same in (folder.__eq__, lambda other: other.name == folder.name):
        if own := [row for row in rows if same(_folder_of(row.path or row.target))]:
            if len({row.target for row in own}) > 1:
                raise InputError(f"has several targets that could be {folder.name}; keep one")
            return own
        if any(row.reference and same(_folder_of(row.reference)) for row in rows):
            return []
    return None


def _folder_of(target: str) -> Path:
    """A result's lists are all called peaks. Any other list stands for the folder of its name."""
    path = Path(target)
    return path.parent if path.name.startswith("peaks.") else path.parent / path.stem
