"""Finding a result's rows in the table of a match."""

from collections.abc import Sequence
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.core.result import Result, column_axes
from mpidecon.formats.offsets import Offset


def offsets_for(result: Result, folder: Path | None, rows: Sequence[Offset]) -> list[float]:
    """The ppm to add to each of a result's columns; zeros if it was the reference."""
    axes = column_axes(result)
    offsets = [0.0] * len(axes)
    for row in _rows_of(folder, rows):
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
        offsets[row.axis - 1] = row.ppm
    return offsets


def _rows_of(folder: Path | None, rows: Sequence[Offset]) -> Sequence[Offset]:
    """By the target's place, or by its name if the folders have moved since."""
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
    raise InputError(
        f"has no offsets for {folder.name}, only for {', '.join(targets) or 'nothing'}; "
        "match the result's own folder"
    )


def _folder_of(target: str) -> Path:
    """A result's lists are all called peaks. Any other list stands for the folder of its name."""
    path = Path(target)
    return path.parent if path.stem == "peaks" else path.parent / path.stem if path.suffix else path
