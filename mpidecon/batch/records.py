"""What a job remembers of each unit: its state, and its log."""

import hashlib
import json
import os
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from mpidecon.batch.job import Unit
from mpidecon.batch.job_file import LOGS
from mpidecon.core.errors import InputError
from mpidecon.formats.atomic import write_errors

VERSION = 1
STATES = ".state"


@dataclass
class State:
    """`word` is "waiting", "running", "done", "failed", "blocked" or "stopped"."""

    word: str = "waiting"
    detail: str = ""  # the progress, the summary or the error
    signature: str = ""  # of the inputs and settings of the last run
    slurm_job: str = ""  # in which it last ran
    owned: list[str] = field(default_factory=list)  # the names of outputs that it may replace
    written: dict[str, str] = field(default_factory=dict)  # a digest of each list, by its name


def state_file(records: Path, name: str) -> Path:
    return (
        records / STATES / f"{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:24]}.json"
    )


def read_state(records: Path, name: str) -> State:
    """A unit whose record is lost has never run."""
    try:
        record = json.loads(state_file(records, name).read_text())
        version = record["format_version"]
        state = State(**{part.name: record[part.name] for part in fields(State)})
    except (OSError, ValueError, KeyError, TypeError):
        return State()
    if version != VERSION:
        raise InputError(f"{records}: was written by a newer mpidecon; upgrade to go on with it")
    return state


def write_state(unit: Unit, state: State) -> None:
    """Only the holder of the unit's lock may call this."""
    path = state_file(unit.records, unit.name)
    with write_errors(unit.records, "make room, and run the job again"):
        record = {"format_version": VERSION, "name": unit.name, **asdict(state)}
        text, new = json.dumps(record), path.with_suffix(".new")
        try:
            new.write_text(text)
            new.replace(path)
        except OSError:
            if not path.exists():
                raise
            _write_over(path, text.encode())


def _write_over(path: Path, text: bytes) -> None:
    """A full disk has no room for a new record, which would name the cause; the old one has."""
    with path.open("r+b") as file:
        size = file.seek(0, os.SEEK_END)
        file.write(b" " * (len(text) - size))  # if it cannot grow so far, it is still valid
        file.seek(0)
        file.write(text.ljust(size))


def log_file(unit: Unit) -> Path:
    return unit.records / LOGS / f"{unit.name}.log"


def log(unit: Unit, line: str) -> None:
    with suppress(OSError):  # a full disk is reported by what matters more
        log_file(unit).parent.mkdir(parents=True, exist_ok=True)
        with log_file(unit).open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')}  {line}\n")
