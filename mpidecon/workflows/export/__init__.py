"""Turning a saved result into tables and spectra."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.core.options import require_choice
from mpidecon.core.spectrum import Source
from mpidecon.formats.assignment_file import is_assignment
from mpidecon.formats.offsets import offsets_path, read_offsets
from mpidecon.formats.peaklists import list_format
from mpidecon.formats.result_file import read_result_file
from mpidecon.formats.spectra import EXTENSIONS, WRITERS
from mpidecon.model.result import Result
from mpidecon.workflows.convert import Shifted, write_spectrum
from mpidecon.workflows.export.assignment import export_assignment
from mpidecon.workflows.export.offsets import offsets_for
from mpidecon.workflows.export.selection import Selection
from mpidecon.workflows.export.tables import TABLES, export_table, series_format
from mpidecon.workflows.runs.inputs import Input, PathLike, SpectrumLike, several
from mpidecon.workflows.runs.lists import (
    ListOptions,
    Names,
    list_of_result,
    list_text,
    planes_for,
    write_list,
)
from mpidecon.workflows.runs.run_log import Progress
from mpidecon.workflows.runs.saved import Saved, open_saved, picked_spectrum, result_file

LISTS, REPORT = ("peaks", "doubtful"), "report"
SPECTRA = ("model", "residual", "sharpened")
KINDS_OF_OUTPUT = (*LISTS, *TABLES, REPORT, *SPECTRA)


def read_result(path: PathLike) -> Result:
    """Read what `pick` wrote, given its folder or its `result.h5`."""
    return read_result_file(result_file(path))


def export(
    result: Result | PathLike | Sequence[Result | PathLike],
    output: PathLike,
    *,
    what: str | None = None,
    format: str | None = None,
    kind: Names = None,
    min_probability: float | None = None,
    as_observed: bool = False,
    offsets: PathLike | Sequence[PathLike] | None = None,
    axis_order: Names = None,
    nuclei: Names = None,
    experiment: PathLike | Sequence[PathLike] | None = None,
    sequence: PathLike | None = None,
    spectrum: SpectrumLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write a result's "peaks" or "doubtful" candidates, or one of its spectra.

    The spectra are the back-calculated "model", the "residual" and the "sharpened" (deconvolved
    but unclustered) one. `what` defaults to the model for a spectrum's format, else to the peaks.
    The peaks of several results, with an `experiment` each, go into one NEF or NMR-STAR file.

    "series" and "noes" are those tables, and "report" the report. A series also goes to "chemex",
    as a folder, or to "relax".

    The folder of an assignment gives its sequence, shifts and peaks as one NEF or NMR-STAR file,
    its shifts as "talos", or a folder of "sparky" or "xeasy" files. There, `min_probability`
    applies to shifts and labels, and is 0.5 by default.

    `kind` keeps the peaks of one or more kinds: "main", "side_chain" and "minor".
    `min_probability` keeps those that are at least so probable, and those placed by hand.

    `as_observed` leaves aliased peaks where they appear in the spectrum. `offsets` is the folder
    or table of a `match`, whose offsets are added; of several, the first that has an axis counts.
    A folder's peaks, and so its model, are taken as the user has corrected them. The residual
    needs the picked spectrum; pass `spectrum` if it has moved or was in memory. The other
    arguments are those of `convert`.
    """
    path, results = Path(output), several(result)
    if any(not isinstance(one, Result) and is_assignment(Path(one)) for one in results):
        others = what, as_observed, offsets, axis_order, nuclei, experiment, spectrum
        if len(results) > 1 or any(others):
            raise InputError(
                "an assignment is exported alone, and with no options but --format, --kind and "
                "--min-probability; for others, export the folder of one of its spectra"
            )
        selection = Selection.of(kind, min_probability)
        export_assignment(Path(results[0]), path, format, selection, overwrite)
        return
    saved = [open_saved(one) for one in results]
    experiments = [None] * len(saved) if experiment is None else several(experiment)
    if not saved:
        raise InputError("no result was given")
    if len(experiments) != len(saved):
        raise InputError(f"give --experiment once for each of the {len(saved)} results, in order")
    options = [ListOptions(axis_order, nuclei, one, sequence) for one in experiments]
    inputs = [*chain(*(one.files for one in saved), *(one.files for one in options))]
    paths = [offsets_path(Path(one)) for one in several(offsets or [])]
    tables, inputs = {table: read_offsets(table) for table in paths}, inputs + paths
    shifts = [offsets_for(one.result, one.folder, tables) for one in saved]
    what = what or _implied(path, format)
    require_choice("what", what, KINDS_OF_OUTPUT)
    selection = Selection.of(kind, min_probability)
    if what in LISTS:
        chosen = [
            selection.of_result(one.corrected() if what == "peaks" else one.result, one.name)
            for one in saved
        ]
        lists = [
            list_of_result(
                each, one.name, doubtful=what != "peaks", as_observed=as_observed
            ).shifted(shift)
            for each, one, shift in zip(chosen, saved, shifts, strict=True)
        ]
        known = list_format(path, format)
        further = planes_for(known, chosen[0]) if what == "peaks" else {}
        text = list_text(known, list(zip(lists, options, strict=True)), **further)
        write_list(text, path, overwrite, inputs)
        return
    if len(saved) > 1:
        raise InputError("only lists are exported from several results; give one")
    if what in TABLES:
        if offsets or as_observed or axis_order:
            raise InputError(
                f"--offsets, --as-observed and --axis-order do not apply to the {what}"
            )
        chosen_one = selection.of_result(saved[0].corrected(), saved[0].name)
        export_table(chosen_one, saved[0].name, what, path, format, options[0], overwrite, inputs)
        return
    if selection != Selection():
        whole = "the report" if what == REPORT else "a spectrum"
        raise InputError(f"--kind and --min-probability select peaks for a list, not for {whole}")
    if what == REPORT:
        _write_report(saved[0], spectrum, path, overwrite, inputs)
        return
    options[0].refuse_for_spectra()
    source, files = _drawn(saved[0], what, spectrum)
    source = Shifted.of(
        source, dict(zip(saved[0].result.settings["axis_order"], shifts[0], strict=True))
    )
    write_spectrum(source, path, format, overwrite, inputs + files, progress)


def _implied(path: Path, format: str | None) -> str:
    """NMRPipe has both spectra and tables, so there the ending decides."""
    if series_format(path, format):
        return "series"
    if format is None and path.suffix.lower() == ".html":
        return REPORT
    by_ending = EXTENSIONS.get(path.suffix.lower())
    return "model" if (by_ending if format in (None, "pipe") else format) in WRITERS else "peaks"


def _write_report(
    saved: Saved, spectrum: SpectrumLike | None, path: Path, overwrite: bool, inputs: list[Path]
) -> None:
    from mpidecon.workflows.export.missing import with_present_missing
    from mpidecon.workflows.runs.reporting import redrawn_report  # lists need none of its imports

    result = with_present_missing(saved.corrected(redrawn=True), saved.result)
    picked = _spectrum_for(REPORT, result, spectrum)
    write_list(redrawn_report(result, picked.source), path, overwrite, inputs + picked.files)


def _drawn(saved: Saved, what: str, spectrum: SpectrumLike | None) -> tuple[Source, list[Path]]:
    """A spectrum that the result implies, and the files that it reads."""
    from mpidecon.model import drawing  # loads numba, which lists do not need

    if what == "sharpened":
        return drawing.sharpened_spectrum(saved.result), []
    result = saved.corrected(redrawn=True)
    if what == "model":
        return drawing.model_spectrum(result), []
    picked = _spectrum_for(what, result, spectrum)
    return drawing.Difference(picked.source, drawing.model_spectrum(result)), picked.files


def _spectrum_for(what: str, result: Result, spectrum: SpectrumLike | None) -> Input:
    try:
        return picked_spectrum(result, spectrum)
    except InputError as error:
        raise InputError(
            f"the {what} needs the picked spectrum ({error}); pass that one with --spectrum"
        ) from None
