"""The checkpoint of an unfinished run: what it works on, and the values of its finished tasks."""

import hashlib
import io
import json
import os
import pickle
import time
import warnings
from collections import defaultdict
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from mpidecon.core.errors import InputError, InputWarning
from mpidecon.formats.atomic import reason
from mpidecon.formats.opening import read_errors
from mpidecon.formats.record_log import framed, records_in

CHECKPOINT_FILE = "checkpoint.log"
VERSION = 1
NOTE, VALUES = b"N", b"V"  # a record's first byte: JSON follows, or a pickle
SAVE_SECONDS, SYNC_SECONDS = 0.25, 10.0
# All that a task's value may be made of, besides Python's own containers.
VALUE_TYPES = {
    "dtype", "ndarray", "_frombuffer", "_reconstruct", "scalar",
    "Envelope", "Maxima", "Peaks", "Refitted", "Sources",
}  # fmt: skip

Round = tuple[str, int]


class Checkpoint:
    """`identity` is what decides the run's result. The file is begun with the first values."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.identity: dict[str, Any] = {}
        self.recalled = 0
        self._saved: dict[Round, dict[int, Any]] = defaultdict(dict)
        self._unsaved: list[tuple[Round, int, Any]] = []
        self._file: BinaryIO | None = None
        self._continues = False
        self._saved_at = self._synced_at = time.monotonic()

    def load(self) -> None:
        """Take up what the file holds. What cannot be used is done again, with a warning."""
        with read_errors(self.path):
            records = list(records_in(self.path.read_bytes()))
        notes = [json.loads(record[1:]) for record in records if record and record[:1] == NOTE]
        if not notes:
            self._warn("is damaged at its start, so the run begins again")
            return
        if notes[0]["format_version"] > VERSION:
            raise InputError(f"{self.path}: was written by a newer mpidecon; upgrade to resume it")
        if notes[0]["code"] != _code_stamp():
            self._warn("was written by another version of mpidecon, so the run begins again")
            return
        self.identity, self._continues = notes[0]["identity"], True
        if None in records:
            self._warn("is torn or damaged in places; their tasks are done again")
        for record in records:
            if record and record[:1] == VALUES:
                for key, task, value in self._unpickled(record[1:]):
                    self._saved[key][task] = value

    def recall(self, key: Round) -> dict[int, Any]:
        values = self._saved.pop(key, {})
        self.recalled += len(values)
        return values

    def add(self, key: Round, task: int, value: Any) -> None:
        self._unsaved.append((key, task, value))
        if time.monotonic() - self._saved_at > SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if not self._unsaved:
            return
        content = framed(VALUES + pickle.dumps(self._unsaved, pickle.HIGHEST_PROTOCOL))
        self._unsaved, self._saved_at = [], time.monotonic()
        try:
            self._file = self._file or self._opened()
            self._file.write(content)
            self._file.flush()  # which outlives the process; only a sync outlives the node
            if self._saved_at - self._synced_at > SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced_at = self._saved_at
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot write there ({reason(error)}); make room, and pass --resume"
            ) from None

    def close(self) -> None:
        if self._file:
            with suppress(OSError):  # a write that failed has been reported
                self._file.close()

    def _opened(self) -> BinaryIO:
        file = self.path.open("ab" if self._continues else "wb")
        if not self._continues:
            note = {"format_version": VERSION, "code": _code_stamp(), "identity": self.identity}
            file.write(framed(NOTE + json.dumps(note).encode()))
        return file

    def _unpickled(self, content: bytes) -> list[tuple[Round, int, Any]]:
        try:
            return list(_ValuesOnly(io.BytesIO(content)).load())
        except pickle.UnpicklingError as error:
            raise InputError(f"{self.path}: is no checkpoint of mpidecon's ({error})") from None

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.path}: {message}", InputWarning, stacklevel=2)


class _ValuesOnly(pickle.Unpickler):
    """Others can write to a shared folder, and a plain pickle could run any code."""

    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] not in ("numpy", "mpidecon") or name not in VALUE_TYPES:
            raise pickle.UnpicklingError(f"it holds a {module}.{name}")
        return super().find_class(module, name)


@cache
def _code_stamp() -> str:
    """Tasks are known by their numbers, which mean something else to other code."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(np.__version__.encode())
    for path in sorted(package.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
