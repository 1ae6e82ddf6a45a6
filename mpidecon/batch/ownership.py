"""Which files a job may replace, and keeping what a user has changed in them."""

import itertools
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mpidecon.batch.job import Unit
from mpidecon.batch.records import State
from mpidecon.batch.signatures import digest_of
from mpidecon.core.errors import InputError
from mpidecon.formats.atomic import write_errors
from mpidecon.formats.peaklists import list_format


@contextmanager
def claimed(unit: Unit, state: State, overwrite: bool) -> Iterator[bool]:
    """Says whether the output may be replaced, and afterwards notes what was written."""
    output = unit.output
    is_taken = any(output.glob("[!.]*")) if output.is_dir() else output.exists()
    if output.name in state.owned:
        _keep_corrections(unit, state)
    elif overwrite or not is_taken:
        state.owned.append(output.name)
    before = {path: _identity(path) for path in _lists_of(unit)}
    try:
        yield output.name in state.owned
        state.owned = sorted({*state.owned, output.name})
    finally:
        if output.name in state.owned:
            # A finished pick is taken over as it is, and its list may have been corrected.
            new = (path for path in _lists_of(unit) if before.get(path) != _identity(path))
            state.written |= {path.name: digest_of(path) for path in new}


def _identity(path: Path) -> tuple[int, int]:
    facts = path.stat()
    return facts.st_ino, facts.st_mtime_ns


def _lists_of(unit: Unit) -> list[Path]:
    """What a user might correct in place."""
    if unit.output.is_file():
        return [unit.output]
    found = [*unit.output.glob("offsets.csv"), *unit.output.glob("shifts.csv")]
    for path in unit.output.glob("peaks.*"):
        with suppress(InputError):  # no step writes a peaks.xlsx
            if len(path.suffixes) == 1 and list_format(path, None):
                found.append(path)
    return found


def _keep_corrections(unit: Unit, state: State) -> None:
    """A list that is not as the job wrote it is about to be replaced, so a copy is kept."""
    for path in _lists_of(unit):
        if state.written.get(path.name) != (digest := digest_of(path)):
            names = (f"{path.stem}.corrected-{n}{path.suffix}" for n in itertools.count(1))
            copy = next(file for file in map(path.with_name, names) if not file.exists())
            with write_errors(copy):
                shutil.copy2(path, copy)
            state.written[path.name] = digest
            warnings.warn(f"your corrections of {path.name} are kept as {copy}", stacklevel=1)
