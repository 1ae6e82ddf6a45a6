"""One reader and one writer for every format of spectrum."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from mpidecon.core.axis import Axis, frequency_axes
from mpidecon.core.errors import InputError, naming
from mpidecon.core.spectrum import MAX_DIMENSIONS, Box, Source
from mpidecon.formats.opening import read_errors
from mpidecon.formats.spectra import pipe
from mpidecon.formats.spectra.bruker import open_bruker
from mpidecon.formats.spectra.calibration import Calibrations, calibrated, warn_of_absurd_shifts
from mpidecon.formats.spectra.jcamp import open_jcamp
from mpidecon.formats.spectra.nmrview import open_nmrview
from mpidecon.formats.spectra.pipe_writer import write_pipe
from mpidecon.formats.spectra.recognition import recognised
from mpidecon.formats.spectra.refusals import RawData, raw_data
from mpidecon.formats.spectra.stack import Stack
from mpidecon.formats.spectra.store import Store, write_store
from mpidecon.formats.spectra.ucsf import open_ucsf
from mpidecon.formats.spectra.ucsf_writer import write_ucsf


class SpectrumFile(Protocol):
    """A `Source` on disk. `files` are all that it reads, parameter files too."""

    axes: tuple[Axis, ...]
    files: list[Path]

    def read(self, box: Box) -> np.ndarray: ...


Writer = Callable[[Source, Path, Callable[[float], None]], None]

TITLES = {
    "pipe": "NMRPipe spectrum",
    "ucsf": "Sparky UCSF spectrum",
    "bruker": "Bruker processed spectrum",
    "nmrview": "NMRView spectrum",
    "jcamp": "JCAMP-DX spectrum",
    "store": "mpidecon store",
}
READERS: dict[str, Callable[[Path], SpectrumFile]] = {
    "pipe": pipe.open_file,
    "ucsf": open_ucsf,
    "bruker": open_bruker,
    "nmrview": open_nmrview,
    "jcamp": open_jcamp,
    "store": Store,
}
WRITERS: dict[str, Writer] = {"pipe": write_pipe, "ucsf": write_ucsf, "store": write_store}
EXTENSIONS = {
    **dict.fromkeys((".ft", ".ft1", ".ft2", ".ft3", ".ft4", ".pipe", ".dat"), "pipe"),
    ".ucsf": "ucsf",
    **dict.fromkeys((".h5", ".hdf5"), "store"),
}


def spectrum_format(path: Path) -> str | None:
    """The format that content shows, or None if it is no spectrum. Raw data are refused."""
    if name := recognised(path):
        try:
            with warnings.catch_warnings(action="ignore"):
                _opened(path, name)
        except RawData:
            raise
        except InputError:
            pass  # still of this format; whoever opens it is told what is wrong
    return name


def open_spectrum(path: Path, calibrate: Calibrations | None = None) -> SpectrumFile:
    """Read a spectrum's axes and check its size. The values stay on disk.

    `calibrate` replaces the scale of the axes that it names, be it good or bad.
    """
    name = recognised(path)
    if name is None and path.is_dir():
        raise InputError(
            f"{path}: is a folder without a processed Bruker spectrum; "
            "give a file, or the numbered folder of a Bruker experiment"
        )
    if name is None:
        raise InputError(
            f"{path}: is no spectrum in a known format; "
            "give NMRPipe, UCSF, Bruker, NMRView or JCAMP-DX data, or a store"
        )
    source = _opened(path, name)
    with naming(InputError, path):
        source.axes = calibrated(source.axes, calibrate or {})
    warn_of_absurd_shifts(source.axes, path)
    return source


def _opened(path: Path, name: str) -> SpectrumFile:
    with read_errors(path):
        source = pipe.open_pattern(path) if pipe.is_pattern(path) else READERS[name](path)
    count = len(frequency_axes(source.axes))
    with naming(InputError, path):
        if not count:
            raise raw_data("it has no frequency axis")
        if count > MAX_DIMENSIONS:
            raise InputError(
                f"has {count} frequency axes; extract or project it to {MAX_DIMENSIONS} at most"
            )
    return source


def open_series(paths: Sequence[Path], calibrate: Calibrations | None = None) -> SpectrumFile:
    """One spectrum, or several as one series."""
    sources = [open_spectrum(path, calibrate) for path in paths]
    if len(sources) == 1:
        return sources[0]
    return Stack(sources, paths, [file for source in sources for file in source.files])


def spectrum_writer(path: Path, name: str | None) -> Writer:
    """The writer of the named format, or else of the one that the extension implies."""
    name = name or EXTENSIONS.get(path.suffix.lower())
    if name not in WRITERS:
        raise InputError(
            f"{path}: no format of spectrum is called that; end the name in .ft1 to .ft4, .ucsf "
            f"or .h5, or pass --format {' or '.join(WRITERS)}"
        )
    if name == "pipe" and pipe.is_pattern(path):
        raise InputError(f"{path}: NMRPipe data are written as one stream; leave out the % pattern")
    return WRITERS[name]
