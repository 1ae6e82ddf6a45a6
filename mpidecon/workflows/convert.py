"""Writing a spectrum in another format."""

from collections.abc import Collection
from pathlib import Path

from mpidecon.core.errors import BadValues, naming
from mpidecon.core.spectrum import Source
from mpidecon.formats.atomic import new_file
from mpidecon.formats.spectra import spectrum_writer
from mpidecon.workflows.inputs import PathLike, SpectrumLike, open_input
from mpidecon.workflows.run_log import Progress


def convert(
    spectrum: SpectrumLike,
    output: PathLike,
    *,
    format: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write a spectrum as a store (`.h5`, "store") or as NMRPipe (`.ft1` to `.ft4`, "pipe")."""
    given = open_input(spectrum)
    with naming(BadValues, given.name):
        write_spectrum(given.source, Path(output), format, overwrite, given.files, progress)


def write_spectrum(
    source: Source,
    path: Path,
    format: str | None,
    overwrite: bool,
    inputs: Collection[Path],
    progress: Progress | None,
) -> None:
    write = spectrum_writer(path, format)
    with new_file(path, overwrite=overwrite, inputs=inputs) as temporary:
        write(source, temporary, lambda fraction: progress("write", fraction) if progress else None)
