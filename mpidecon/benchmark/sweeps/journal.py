"""The finished batches of a sweep, in a file that only grows: a checksum and JSON per line."""

import fcntl
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from mpidecon import __version__
from mpidecon.benchmark.sweeps.definition import KINDS, Batch, Sweep
from mpidecon.core.errors import InputError
from mpidecon.formats.atomic import write_errors

VERSION = 1
JOURNAL = "journal.log"

Outcomes = dict[Batch, list[Any]]


class Journal:
    """Its first line says what is run. A line that is torn or altered costs only its own batch."""

    def __init__(self, file: BinaryIO, path: Path, sweep: Sweep) -> None:
        self._file, self._path, self._sweep = file, path, sweep
        self._header = {"format_version": VERSION, "mpidecon": __version__} | sweep.record
        self.outcomes: Outcomes = {}

    def resume(self) -> None:
        self._file.seek(0)
        records = [record for line in self._file if (record := _decoded(line)) is not None]
        if not records:
            return
        header, *batches = records
        if "format_version" not in header:
            raise InputError(f"{self._path}: its first line is damaged; pass --overwrite alone")
        for key, value in self._header.items():
            if header.get(key) != value:
                raise InputError(
                    f"{self._path}: was begun with {key} {header.get(key)}, not {value}; "
                    "resume with the same settings, or pass --overwrite alone"
                )
        outcome = KINDS[self._sweep.kind].trial.Outcome
        for record in batches:
            batch = Batch(record["cell"], range(*record["repeats"]))
            self.outcomes[batch] = [outcome(*row) for row in record["outcomes"]]

    def add(self, batch: Batch, outcomes: list[Any]) -> None:
        """The first batch replaces whatever was there and was not resumed."""
        repeats = batch.repeats.start, batch.repeats.stop
        with write_errors(self._path):
            if not self.outcomes:
                self._file.truncate(0)
                self._file.write(_encoded(self._header))
            self._file.write(
                _encoded({"cell": batch.cell, "repeats": repeats, "outcomes": outcomes})
            )
            self._file.flush()
            os.fsync(self._file.fileno())
        self.outcomes[batch] = outcomes


@contextmanager
def open_journal(folder: Path, sweep: Sweep) -> Iterator[Journal]:
    """For one run at a time. A journal that stays empty goes again."""
    path = folder / JOURNAL
    with write_errors(path):
        file = path.open("a+b")
    try:
        _lock(file, folder)
        try:
            yield Journal(file, path, sweep)
        finally:
            if not os.fstat(file.fileno()).st_size:
                path.unlink(missing_ok=True)
    finally:
        with suppress(OSError):  # a write that failed has been reported
            file.close()


def _lock(file: BinaryIO, folder: Path) -> None:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{folder}: another sweep is running there; wait for it") from None
    except OSError:
        return  # some cluster file systems have no locks


def _encoded(record: dict[str, Any]) -> bytes:
    """The line break comes first, so that a record never runs on from a torn one."""
    text = json.dumps(record, separators=(",", ":")).encode()
    return b"\n%08x %s" % (zlib.crc32(text), text)


def _decoded(line: bytes) -> dict[str, Any] | None:
    checksum, _, text = line.rstrip(b"\n\0").partition(b" ")
    return json.loads(text) if text and checksum == b"%08x" % zlib.crc32(text) else None
