"""decisions.json: the places that a person has pinned or forbidden in an assignment."""

import json
from collections.abc import Callable
from pathlib import Path

import msgspec

from mpidecon.core.errors import InputError, naming
from mpidecon.formats.atomic import new_file, write_errors
from mpidecon.formats.locks import locked
from mpidecon.formats.opening import read_errors
from mpidecon.formats.toml import checked_version
from mpidecon.model.decisions import Decision

DECISIONS_FILE, LOCK_FILE = "decisions.json", ".mpidecon.decisions.lock"
VERSION = 1


class _Record(msgspec.Struct, forbid_unknown_fields=True):
    """Anything else would be lost with the next decision."""

    decisions: list[Decision]


def read_decisions(folder: Path) -> list[Decision]:
    path = folder / DECISIONS_FILE
    with read_errors(path):
        if not path.is_file():
            return []
        content = path.read_bytes()
    with naming(InputError, path):
        try:
            record = checked_version(msgspec.json.decode(content, type=dict), VERSION)
            return msgspec.convert(record, _Record).decisions
        except msgspec.MsgspecError as error:
            raise InputError(f"is damaged ({error}); mend it, or move it away") from None


def change_decisions(folder: Path, change: Callable[[list[Decision]], list[Decision]]) -> None:
    """Any number of viewers may do this at once, also while a run holds the folder."""
    remedy = "copy the assignment to a folder of your own"
    with write_errors(folder, remedy), locked(folder, LOCK_FILE):
        before = read_decisions(folder)
        if (after := change(before)) != before:
            record = {"format_version": VERSION, "decisions": msgspec.to_builtins(after)}
            with new_file(folder / DECISIONS_FILE, overwrite=True) as temporary:
                temporary.write_text(json.dumps(record, indent=1) + "\n")
