"""One writer per folder. The system ends a lock with its process, so a dead run blocks nobody."""

import errno
import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mpidecon.core.errors import InputError

LOCK_FILE = ".mpidecon.lock"
PATIENCE, NAP = 1.0, 0.05  # seconds; the ranks of a killed run take a moment to go


@contextmanager
def locked(
    folder: Path,
    name: str = LOCK_FILE,
    shown: Path | None = None,
    *,
    waiting: Callable[[], None] | None = None,
) -> Iterator[None]:
    """A second holder is refused, or else calls `waiting` until it is its turn.

    Where the file system has no locks, nothing is refused.
    """
    path, deadline = folder / name, time.monotonic() + PATIENCE
    while True:
        with path.open("ab") as file:
            # The last holder removes the file, so what was locked may no longer be it.
            if _taken(file) and _is_at(file, path):
                try:
                    yield
                finally:
                    with suppress(OSError):
                        path.unlink()
                return
        if waiting:
            waiting()
        elif time.monotonic() > deadline:
            raise InputError(f"{shown or folder}: another run is writing there; wait for it")
        time.sleep(NAP)


def is_locked(folder: Path, name: str = LOCK_FILE) -> bool:
    try:
        with (folder / name).open("rb") as file:
            return not _taken(file, fcntl.LOCK_SH)
    except OSError:
        return False


def _taken(file: BinaryIO, kind: int = fcntl.LOCK_EX) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _is_at(file: BinaryIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False
