"""Getting a spectrum ready for many small reads, by every rank."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Source, Spectrum, bytes_of, load
from mpidecon.formats.atomic import made, workspace, write_errors
from mpidecon.formats.spectra.store import (
    Store,
    can_be_shared_out,
    fill_store,
    require_room,
    write_store,
)
from mpidecon.parallel.executor import Executor

IN_MEMORY_BYTES = 16 << 20  # up to this, every rank simply holds the spectrum
ELSEWHERE = "make room, or give another folder with --scratch"


@contextmanager
def ready_for_picking(
    source: Source, executor: Executor, scratch: Path | None, output: Path | None
) -> Iterator[Source]:
    """A large spectrum becomes a temporary store, unless it is one."""
    with ExitStack() as stack:
        if isinstance(source, Store):
            require_visible(source.path, executor, "put it on a shared file system")
            yield stack.enter_context(closing(source))
        elif isinstance(source, Spectrum) and executor.ranks == 1:
            yield source
        elif bytes_of(source) <= IN_MEMORY_BYTES:
            yield load(source)
        else:
            parent = scratch or output or Path(tempfile.gettempdir())
            folder = stack.enter_context(_store_folder(parent, output))
            require_visible(folder, executor, "give a shared folder with --scratch", parent)
            with write_errors(parent, ELSEWHERE):
                require_room(source, folder)
                stored = _stored(source, folder, executor)
            yield stack.enter_context(closing(stored))


def _stored(source: Source, folder: Path, executor: Executor) -> Store:
    if can_be_shared_out(source):
        fill_store(source, folder / "store.h5", partial(executor.map, "store", threaded=True))
    else:
        write_store(source, folder / "store.h5", lambda _: executor.check_stop())
    return Store(folder / "store.h5")


@contextmanager
def _store_folder(parent: Path, output: Path | None) -> Iterator[Path]:
    """Named after the locked output, so that the next run on any host clears a killed one's."""
    if output is None:
        with workspace(parent) as folder:
            yield folder
        return
    name = hashlib.sha256(bytes(output.resolve())).hexdigest()[:16]
    folder = parent / (".mpidecon.store" if parent == output else f".mpidecon.store-{name}")
    with made(parent):
        try:
            shutil.rmtree(folder, ignore_errors=True)
            with write_errors(parent, ELSEWHERE):
                folder.mkdir(0o700)
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def require_visible(path: Path, executor: Executor, remedy: str, shown: Path | None = None) -> None:
    seen = executor.on_every_rank(Path.exists, path.absolute())
    if not all(seen):
        raise InputError(f"{shown or path}: rank {seen.index(False)} cannot see it; {remedy}")
