"""What callers may pass as a spectrum or a list."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpidecon.chemistry.annotated import AnnotatedList, Dimension
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.core.spectrum import Source, Spectrum, load
from mpidecon.formats.peaklists.reading import ListFile, list_path, read_list
from mpidecon.formats.peaklists.tabular import UnknownList
from mpidecon.formats.spectra import open_series, spectrum_format
from mpidecon.formats.spectra.calibration import Calibrations, calibrated
from mpidecon.formats.text import NotText

PathLike = str | os.PathLike[str]
SpectrumLike = PathLike | Sequence[PathLike] | Spectrum


@dataclass(frozen=True)
class Input:
    source: Source
    paths: list[Path]  # as the caller gave them; none for a spectrum in memory
    files: list[Path]

    @property
    def name(self) -> str:
        return ", ".join(map(str, self.paths))


def open_input(spectrum: SpectrumLike | None, calibrate: Calibrations | None = None) -> Input:
    if isinstance(spectrum, Spectrum):
        if calibrate:
            spectrum = Spectrum(spectrum.data, calibrated(spectrum.axes, calibrate))
        return Input(spectrum, [], [])
    several = [spectrum] if isinstance(spectrum, str | os.PathLike) else spectrum
    if not isinstance(several, Sequence) or not all(
        isinstance(p, str | os.PathLike) for p in several
    ):
        raise TypeError("a spectrum is a path, a list of paths, or Spectrum(data, axes)")
    if not several:
        raise InputError("no spectrum was given")
    paths = [Path(path) for path in several]
    source = open_series(paths, calibrate)
    return Input(source, paths, source.files)


def several(given: Any) -> list[Any]:
    """One thing, or a sequence of them, as a list."""
    return list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]


def is_spectrum(path: Path) -> bool:
    """A folder that is no result counts as one, so that it gets a spectrum's messages."""
    file, name = list_path(path)
    return (file, name) == (path, None) and (spectrum_format(path) is not None or path.is_dir())


def read_unknown_list(path: PathLike) -> ListFile:
    """Read a file that might as well have been meant as a spectrum."""
    try:
        return read_list(path)
    except (NotText, UnknownList):
        raise InputError(
            f"{path}: is no spectrum or peak list in a known format; "
            "save a list as CSV with the titles label, ppm1, ppm2"
        ) from None


def annotated(peaks: PeakList, name: str) -> AnnotatedList:
    nuclei = (peaks.table.get(f"nucleus{n + 1}", ()) for n in range(peaks.ppm.shape[1]))
    dimensions = tuple(Dimension(nucleus=str(next(iter(column), ""))) for column in nuclei)
    return AnnotatedList(name, peaks, dimensions)


def read_spectrum(path: PathLike | Sequence[PathLike]) -> Spectrum:
    """Read a whole spectrum into memory. Several paths become one series."""
    return load(open_input(path).source)
