"""edits.json: what peaks.edited.csv cannot hold, such as the steps to undo."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from mpidecon.core.errors import InputError, naming
from mpidecon.formats.atomic import new_file
from mpidecon.formats.opening import read_errors
from mpidecon.formats.toml import checked_version

AUTOMATIC_LIST, EDITED_LIST, EDITS_FILE = "peaks.csv", "peaks.edited.csv", "edits.json"
EDITED_NOES = "noes.edited.csv"
VERSION = 2

Row = dict[str, Any]
"""A peak's cells by column, with None for an unknown number."""
Place = list[float]
"""A shift for each column."""


class Step(NamedTuple):
    """What takes an edit back, or makes it again."""

    name: str
    put: list[Row]
    remove: list[int]
    basis: str
    reject: list[Place]
    allow: list[Place]


@dataclass(frozen=True)
class Edits:
    serial: int = 0  # counts the saves
    next_id: int = 1
    axes: list[str] = field(default_factory=list)  # the label of each column of shifts
    basis: str = ""  # the digest of the peaks.csv that the edits were made on
    saved: str = ""  # the digest of the list that `undo` and `redo` apply to
    heights: dict[int, list[float]] = field(default_factory=dict)  # per plane of a series
    rejected: list[Place] = field(default_factory=list)  # where the user wants no pick
    undo: list[Step] = field(default_factory=list)
    redo: list[Step] = field(default_factory=list)


def read_edits(folder: Path) -> Edits:
    path = folder / EDITS_FILE
    with read_errors(path):
        if not path.is_file():
            return Edits()
        content = path.read_bytes()
    with naming(InputError, path):
        try:
            fields = checked_version(json.loads(content), VERSION)
            if "deleted" in fields:
                _migrate_deletions(fields)
            fields["heights"] = {int(number): own for number, own in fields["heights"].items()}
            for name in ("undo", "redo"):
                fields[name] = [Step(**step) for step in fields[name]]
            for name in ("serial", "next_id"):
                fields[name] = int(fields[name])
            return Edits(**fields)
        except InputError:
            raise
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
            raise InputError("is damaged; delete it, which keeps the edited list") from None


def _migrate_deletions(fields: dict[str, Any]) -> None:
    """Version 1 kept one place per id, outside the steps, and also once it was undone."""
    places = {int(number): place for number, place in fields.pop("deleted").items()}
    for step in fields["redo"]:
        step |= {"reject": [places.pop(n) for n in step["remove"] if n in places], "allow": []}
    fields["rejected"] = list(places.values())
    for step in reversed(fields["undo"]):  # the last that put a peak back from its place
        left = [row["id"] for row in step["put"] if places.get(row["id"], [None])[0] == row["ppm1"]]
        step |= {"reject": [], "allow": [places.pop(number) for number in left]}


def write_edits(edits: Edits, folder: Path) -> None:
    steps = {name: [step._asdict() for step in getattr(edits, name)] for name in ("undo", "redo")}
    with new_file(folder / EDITS_FILE, overwrite=True) as temporary:
        temporary.write_text(json.dumps({"format_version": VERSION} | vars(edits) | steps))


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def file_digest(path: Path) -> str:
    """Empty if there is no such file."""
    with read_errors(path):
        return digest_of(path.read_bytes()) if path.is_file() else ""


def is_outdated(folder: Path, edits: Edits) -> bool:
    """Whether the automatic list has been replaced under the edited one."""
    if not (edits.basis and (folder / EDITED_LIST).is_file()):
        return False
    return file_digest(folder / AUTOMATIC_LIST) not in ("", edits.basis)


def outdated_warning(folder: Path) -> str | None:
    if not is_outdated(folder, read_edits(folder)):
        return None
    return (
        f"{folder}: {EDITED_LIST} is used, but {AUTOMATIC_LIST} has been replaced since it was "
        "edited; merge the two in mpidecon view, or delete the edited list"
    )
