"""What mpidecon's own HDF5 files have in common: a kind, a version and axes."""

import io
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mpidecon.core.axis import Axis, axis_from_record, axis_to_record
from mpidecon.core.errors import InputError

SIGNATURE = b"\x89HDF\r\n\x1a\n"
LAYOUT = ("v110", "v110")  # its metadata have checksums


@contextmanager
def create_stamped(
    path: Path, kind: str, version: int, axes: Sequence[Axis], aligned: int = 1
) -> Iterator[h5py.File]:
    """A new file, which raises `OSError` at the end if it could not be written.

    Parts of `aligned` bytes or more begin at a multiple of that.
    """
    with _PatientFile(path, "w+") as raw:
        try:
            with h5py.File(
                raw, "w", libver=LAYOUT, alignment_threshold=aligned, alignment_interval=aligned
            ) as file:
                file.attrs["format"] = np.bytes_(f"mpidecon {kind}")
                file.attrs["format_version"] = version
                file.attrs["axes"] = json_bytes([axis_to_record(axis) for axis in axes])
                yield file
        finally:
            if raw.failure:  # whatever HDF5 has raised since is only its consequence
                raise raw.failure


class _PatientFile(io.FileIO):
    """Notes a failed write and carries on, since HDF5 may crash when told of a full disk."""

    failure: OSError | None = None

    def write(self, content: Any) -> int:
        rest = memoryview(content).cast("B")
        size = len(rest)
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


def json_bytes(value: object) -> np.bytes_:
    """Strings of variable length would go in a heap without checksums, where damage is fatal."""
    return np.bytes_(json.dumps(value, default=lambda number: number.item()))


def stamped_axes(file: h5py.File) -> tuple[Axis, ...]:
    return tuple(axis_from_record(record) for record in json.loads(file.attrs["axes"]))


def open_unshared(path: Path, **options: Any) -> h5py.File:
    """For reading, without locks.

    HDF5 joins a process's openings of one file through one driver, and refuses those that differ
    about locks. A driver other than the default keeps ours apart from the caller's.
    """
    for held in h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE):
        if held.get_intent() and Path(os.fsdecode(held.name)).resolve() == path.resolve():
            raise InputError(f"{path}: is open for writing in h5py; close it, or use the mode 'r'")
    return h5py.File(path, "r", driver="stdio", locking=False, **options)


@contextmanager
def open_stamped(path: Path, kind: str, version: int) -> Iterator[h5py.File]:
    """Open a file of this kind for reading. Damage found meanwhile becomes an `InputError`."""
    with damage_reported(path), open_unshared(path) as file:
        found = file.attrs.get("format")
        if not isinstance(found, bytes) or found != f"mpidecon {kind}".encode():
            raise InputError(f"{path}: is an HDF5 file, but not an mpidecon {kind}")
        if file.attrs["format_version"] > version:
            raise InputError(f"{path}: was written by a newer mpidecon; upgrade to read it")
        yield file


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError) as error:
        detail = str(error).partition("\n")[0]
        raise InputError(f"{path}: is truncated or damaged ({detail}); make it again") from error
