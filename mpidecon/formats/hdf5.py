"""What mpidecon's own HDF5 files have in common: a kind, a version and axes."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import h5py

from mpidecon.core.axis import Axis, axis_from_record, axis_to_record
from mpidecon.core.errors import InputError


def stamp(file: h5py.File, kind: str, version: int, axes: Sequence[Axis]) -> None:
    file.attrs["format"] = f"mpidecon {kind}"
    file.attrs["format_version"] = version
    file.attrs["axes"] = json.dumps(
        [axis_to_record(axis) for axis in axes], default=lambda n: n.item()
    )


def stamped_axes(file: h5py.File) -> tuple[Axis, ...]:
    return tuple(axis_from_record(record) for record in json.loads(file.attrs["axes"]))


@contextmanager
def open_stamped(path: Path, kind: str, version: int) -> Iterator[h5py.File]:
    """Open a file of this kind for reading. Damage found meanwhile becomes an `InputError`."""
    with damage_reported(path), h5py.File(path, "r", locking=False) as file:
        found = file.attrs.get("format")
        if not isinstance(found, str) or found != f"mpidecon {kind}":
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
