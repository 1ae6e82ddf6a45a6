"""Outputs that appear whole or not at all, and replace nothing unasked."""

import os
import platform
import re
import shutil
import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.formats.locks import locked


@contextmanager
def new_file(path: Path, *, overwrite: bool, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Give a temporary path to write, which becomes `path` if the block ends well."""
    with write_errors(path):
        _spare_inputs([path], inputs)
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give the name of a file")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a regular file; give another name")
        if path.exists() and not overwrite:
            raise InputError(f"{path}: already exists; choose another name or pass --overwrite")
    with workspace(path.parent) as folder, write_errors(path):
        yield folder / path.name
        _sync(folder / path.name)
        (folder / path.name).replace(path)


@contextmanager
def new_files(
    folder: Path, names: Sequence[str], *, overwrite: bool, inputs: Collection[Path] = ()
) -> Iterator[Path]:
    """Give a temporary folder, whose files move into `folder` if the block ends well.

    `names` are all the files that such a result can have. If the first is there, they are an
    earlier result, and go so that two never mix. The last arrives last, and marks a whole result.
    """
    with held(folder):
        check_folder(folder, names, overwrite=overwrite, inputs=inputs)
        with workspace(folder) as staging, write_errors(folder):
            yield staging
            if not overwrite and any((folder / name).exists() for name in names):
                raise InputError(f"{folder}: another run has put its result here meanwhile")
            publish_files(staging, folder, names)


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """The folder exists, and no other run writes its result there."""
    with ExitStack() as stack:
        with write_errors(folder):
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{folder}: is a file; the output must be a folder")
            stack.enter_context(made(folder))
            stack.enter_context(locked(folder))
        yield


def check_folder(
    folder: Path, names: Sequence[str], *, overwrite: bool, inputs: Collection[Path]
) -> None:
    with write_errors(folder):
        _spare_inputs([folder / name for name in names], inputs)
        if not overwrite and any(folder.glob("[!.]*")):
            raise InputError(f"{folder}: is not empty; choose another folder or pass --overwrite")
        for name in names:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: is a folder, where a result file belongs")


def publish_files(staging: Path, folder: Path, names: Sequence[str]) -> None:
    """An earlier result goes only once all of the new one is on the disk."""
    written = [name for name in names if (staging / name).exists()]
    for name in written:
        _sync(staging / name)
    if (folder / names[0]).exists():
        for name in reversed(names):
            (folder / name).unlink(missing_ok=True)
    for name in written:
        (folder / name).parent.mkdir(exist_ok=True)
        (staging / name).replace(folder / name)


@contextmanager
def workspace(parent: Path) -> Iterator[Path]:
    """A hidden temporary folder in `parent`."""
    with made(parent):
        with write_errors(parent):
            prefix = f".mpidecon-{platform.node()}-"
            _sweep(parent, prefix)
            temporary = Path(tempfile.mkdtemp(prefix=f"{prefix}{os.getpid()}-", dir=parent))
        try:
            yield temporary
        finally:
            shutil.rmtree(temporary, ignore_errors=True)


@contextmanager
def made(folder: Path) -> Iterator[None]:
    """Folders that had to be made go again if they stay empty."""
    missing: list[Path] = []
    try:
        with write_errors(folder):
            missing = [path for path in (folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()


def _sweep(parent: Path, prefix: str) -> None:
    """Remove the workspaces that killed runs on this host have left behind."""
    for folder in parent.glob(".mpidecon-*"):
        if owner := re.fullmatch(re.escape(prefix) + r"(\d{1,9})-\w+", folder.name):
            try:
                os.kill(int(owner[1]), 0)  # signal 0 only asks whether the process exists
            except ProcessLookupError:
                shutil.rmtree(folder, ignore_errors=True)
            except PermissionError:
                continue


def _sync(written: Path) -> None:
    with written.open("rb") as file:
        os.fsync(file.fileno())


def _spare_inputs(outputs: Collection[Path], inputs: Collection[Path]) -> None:
    for output in filter(Path.exists, outputs):
        if any(path.exists() and output.samefile(path) for path in inputs):
            raise InputError(f"{output}: is also an input, and inputs are never replaced")


@contextmanager
def write_errors(path: Path, remedy: str = "choose another place") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write there ({reason(error)}); {remedy}") from error


def reason(error: OSError) -> str:
    """The system's own words, on one line. HDF5 wraps them in a paragraph."""
    return os.strerror(error.errno) if error.errno else str(error).partition("\n")[0]
