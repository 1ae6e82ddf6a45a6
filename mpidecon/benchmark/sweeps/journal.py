"""The finished batches of a sweep, in a file that only grows: checksummed records of JSON."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from mpidecon import __version__
from mpidecon.benchmark.sweeps.definition import KINDS, Batch, Sweep
from mpidecon.core.errors import InputError
from mpidecon.formats.atomic import write_errors
from mpidecon.formats.locks import locked
from mpidecon.formats.record_log import framed, records_in

VERSION = 1
JOURNAL, LOCK = "journal.log", ".journal.lock"

Outcomes = dict[Batch, list[Any]]


class Journal:
    """Its first record says what is run. One that is torn or altered costs only its own batch."""

    def __init__(self, file: BinaryIO, path: Path, sweep: Sweep) -> None:
        self._file, self._path, self._sweep = file, path, sweep
        self._header = {"format_version": VERSION, "mpidecon": __version__} | sweep.record
        self.outcomes: Outcomes = {}

    def resume(self) -> None:
        self._file.seek(0)
        records = [json.loads(record) for record in records_in(self._file.read()) if record]
        if not records:
            return
        header, *batches = records
        if "format_version" not in header:
            raise InputError(f"{self._path}: its start is damaged; pass --overwrite alone")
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
    with ExitStack() as stack:
        with write_errors(path):
            stack.enter_context(locked(folder, LOCK))
            file = path.open("a+b")
        try:
            yield Journal(file, path, sweep)
        finally:
            if not os.fstat(file.fileno()).st_size:
                path.unlink(missing_ok=True)
            with suppress(OSError):  # a write that failed has been reported
                file.close()


def _encoded(record: dict[str, Any]) -> bytes:
    return framed(json.dumps(record, separators=(",", ":")).encode())
