"""Turning a saved result into tables and spectra."""

import warnings
from contextlib import suppress
from pathlib import Path

from mpidecon.core.chunks import summarise
from mpidecon.core.errors import BadValues, InputError, naming
from mpidecon.core.result import Result
from mpidecon.formats.atomic import new_file
from mpidecon.formats.csv_tables import write_csv
from mpidecon.formats.opening import read_errors
from mpidecon.formats.result_file import OUTPUTS, RESULT_FILE, read_result_file, tables_of
from mpidecon.formats.spectra import EXTENSIONS, WRITERS
from mpidecon.workflows.convert import write_spectrum
from mpidecon.workflows.inputs import Input, PathLike, SpectrumLike, open_input
from mpidecon.workflows.run_log import Progress

LISTS = ("peaks", "doubtful")
SPECTRA = ("model", "residual", "sharpened")


def read_result(path: PathLike) -> Result:
    """Read what `pick` wrote, given its folder or its `result.h5`."""
    return read_result_file(_result_file(path))


def export(
    result: Result | PathLike,
    output: PathLike,
    *,
    what: str | None = None,
    format: str | None = None,
    spectrum: SpectrumLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write a result's "peaks" or "doubtful" candidates as CSV, or one of its spectra.

    The spectra are the back-calculated "model", the "residual" and the "sharpened" (deconvolved
    but unclustered) one. `what` defaults to the model for a spectrum's format, else to the peaks.
    The residual needs the picked spectrum; pass `spectrum` if it has moved or was in memory.
    """
    path, inputs = Path(output), []
    if not isinstance(result, Result):
        file = _result_file(result)
        inputs, result = [file, *(file.with_name(name) for name in OUTPUTS)], read_result(file)
    inputs += [Path(name) for names in result.inputs.values() for name in names]
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # a pattern's files
        inputs += open_input(result.inputs.get("spectrum", ())).files
    what = what or (
        "model" if (format or EXTENSIONS.get(path.suffix.lower())) in WRITERS else "peaks"
    )
    if what in LISTS:
        if (format or path.suffix.lower().lstrip(".")) != "csv":
            raise InputError(
                f"{path}: peaks are written as CSV; end the name in .csv or pass --format csv"
            )
        with new_file(path, overwrite=overwrite, inputs=inputs) as temporary:
            write_csv(tables_of(result)[what], temporary)
        return
    if what not in SPECTRA:
        raise InputError(f"what must be one of {', '.join(LISTS + SPECTRA)}, not {what!r}")

    from mpidecon.picking import drawing  # loads numba, which lists do not need

    source = (
        drawing.sharpened_spectrum(result)
        if what == "sharpened"
        else drawing.model_spectrum(result)
    )
    if what == "residual":
        picked = _picked_spectrum(result, spectrum)
        source, inputs = drawing.Difference(picked.source, source), inputs + picked.files
    write_spectrum(source, path, format, overwrite, inputs, progress)


def _result_file(path: PathLike) -> Path:
    path = Path(path)
    with read_errors(path):
        if path.is_dir() and not (path / RESULT_FILE).exists():
            raise InputError(f"{path}: holds no {RESULT_FILE}; give the output folder of a pick")
        return path / RESULT_FILE if path.is_dir() else path


def _picked_spectrum(result: Result, spectrum: SpectrumLike | None) -> Input:
    try:
        given = open_input(result.inputs.get("spectrum", ()) if spectrum is None else spectrum)
    except InputError as error:
        if spectrum is not None:
            raise
        raise InputError(
            f"the residual needs the picked spectrum ({error}); pass --spectrum"
        ) from None
    with naming(BadValues, given.name):
        if summarise(given.source).fingerprint != result.fingerprint:
            raise BadValues(
                "this is not the spectrum that was picked; pass that one with --spectrum"
            )
    return given
