"""One reader for every format of raw, time-domain data."""

from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.formats.opening import first_bytes, read_errors
from mpidecon.formats.raw.bruker import open_bruker
from mpidecon.formats.raw.files import RawFile
from mpidecon.formats.raw.pipe import open_pipe
from mpidecon.formats.raw.varian import open_varian
from mpidecon.formats.spectra import pipe, pipe_header
from mpidecon.formats.spectra.raw import is_varian
from mpidecon.formats.spectra.recognition import FIRST_BYTES, signed_format

DATA_FILES = ("ser", "fid")
PARAMETER_FILES = ("acqus", "procpar")
WANTED = "give a Bruker or Varian experiment's folder, or time-domain NMRPipe data"


def open_raw(path: Path) -> RawFile:
    """Read the parameters and check the file's size. The FIDs stay on disk."""
    with read_errors(path):
        if path.is_dir() or (path.name in PARAMETER_FILES and path.exists()):
            path = _data_file(path if path.is_dir() else path.parent)
        first = pipe.numbered_file(path) if pipe.is_pattern(path) else path
        start = first_bytes(first, FIRST_BYTES)
        if pipe_header.byte_order(start):
            return open_pipe(path, first, start)
        if is_varian(start):
            return open_varian(path, start)
        if path.name in DATA_FILES:
            return open_bruker(path)
    if signed_format(start):
        raise InputError(f"{path}: is in a format of processed spectra; pick it, or {WANTED}")
    raise InputError(f"{path}: is no raw data in a known format; {WANTED}")


def _data_file(folder: Path) -> Path:
    for name in DATA_FILES:
        if (folder / name).is_file():
            return folder / name
    raise InputError(f"{folder}: holds no ser or fid file; {WANTED}")
