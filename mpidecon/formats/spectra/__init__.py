"""One reader and one writer for every format of spectrum."""

from collections.abc import Callable, Sequence
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Source
from mpidecon.formats import hdf5
from mpidecon.formats.opening import first_bytes
from mpidecon.formats.spectra import pipe, pipe_header, store
from mpidecon.formats.spectra.pipe_writer import write_pipe
from mpidecon.formats.spectra.stack import Stack

SpectrumFile = pipe.PipeFiles | store.Store
Writer = Callable[[Source, Path, Callable[[float], None]], None]

WRITERS: dict[str, Writer] = {"pipe": write_pipe, "store": store.write_store}
EXTENSIONS = {
    **dict.fromkeys((".ft", ".ft1", ".ft2", ".ft3", ".ft4", ".pipe", ".dat"), "pipe"),
    **dict.fromkeys((".h5", ".hdf5"), "store"),
}


def spectrum_format(path: Path) -> str | None:
    """The format that a file's content shows, or None if it is no spectrum."""
    start = first_bytes(pipe.numbered_file(path) if pipe.is_pattern(path) else path, 16)
    if start.startswith(hdf5.SIGNATURE):
        return "store"
    return "pipe" if pipe_header.byte_order(start) else None


def open_spectrum(path: Path) -> SpectrumFile:
    """Read a spectrum's axes and check its size. The values stay on disk."""
    if pipe.is_pattern(path):
        return pipe.open_pattern(path)
    match spectrum_format(path):
        case "store":
            return store.Store(path)
        case "pipe":
            return pipe.open_file(path)
    raise InputError(
        f"{path}: is neither an NMRPipe spectrum nor an mpidecon store; convert it to NMRPipe"
    )


def open_series(paths: Sequence[Path]) -> SpectrumFile | Stack:
    """One spectrum, or several as one series."""
    sources = [open_spectrum(path) for path in paths]
    if len(sources) == 1:
        return sources[0]
    return Stack(sources, paths, [file for source in sources for file in source.files])


def spectrum_writer(path: Path, name: str | None) -> Writer:
    """The writer of the named format, or else of the one that the extension implies."""
    name = name or EXTENSIONS.get(path.suffix.lower())
    if name not in WRITERS:
        raise InputError(
            f"{path}: no format of spectrum is called that; end the name in .ft1 to .ft4 or .h5, "
            f"or pass --format {' or '.join(WRITERS)}"
        )
    if name == "pipe" and pipe.is_pattern(path):
        raise InputError(f"{path}: NMRPipe data are written as one stream; leave out the % pattern")
    return WRITERS[name]
