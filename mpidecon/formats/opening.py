"""The first look at an input file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.formats.atomic import reason


@contextmanager
def read_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the path") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({reason(error)})") from error


def split_name(path: Path) -> tuple[Path, str | None]:
    """FILE:NAME picks one of several things in a file, unless a file is called just that."""
    file, _, name = str(path).rpartition(":")
    named = name and os.path.lexists(file) and not os.path.lexists(path)
    return (Path(file), name) if named else (path, None)


def first_bytes(path: Path, count: int) -> bytes:
    """Up to `count` bytes of a file that exists, can be read and is not empty."""
    with read_errors(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give a file")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a regular file; save its content to one")
        with path.open("rb") as file:
            content = file.read(count)
    if not content:
        raise InputError(f"{path}: the file is empty")
    return content
