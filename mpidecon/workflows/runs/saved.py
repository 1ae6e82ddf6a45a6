"""An earlier result, and the spectrum that it was picked from."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mpidecon.core.errors import BadValues, InputError, naming
from mpidecon.editing.corrections import corrected
from mpidecon.formats.assignment_file import is_assignment
from mpidecon.formats.edits import EDITS_FILE
from mpidecon.formats.opening import read_errors
from mpidecon.formats.peaklists.reading import RESULT_LISTS
from mpidecon.formats.result_file import OUTPUTS, RESULT_FILE, read_result_file
from mpidecon.model.result import Result
from mpidecon.workflows.runs.inputs import Input, PathLike, SpectrumLike, open_input
from mpidecon.workflows.runs.recognition import was_picked_from


class Saved(NamedTuple):
    result: Result
    folder: Path | None
    files: list[Path]  # its own and its inputs, which an export must not replace

    @property
    def name(self) -> str:
        return self.folder.name if self.folder else "peaks"

    def corrected(self, *, redrawn: bool = False) -> Result:
        return corrected(self.result, self.folder, redrawn=redrawn) if self.folder else self.result


def open_saved(given: Result | PathLike) -> Saved:
    result, folder, files = given, None, []
    if not isinstance(result, Result):
        file = result_file(result)
        result, folder = read_result_file(file), file.resolve().parent
        files = [
            file,
            *(file.with_name(output) for output in (*OUTPUTS, *RESULT_LISTS, EDITS_FILE)),
        ]
    files += [Path(name) for names in result.inputs.values() for name in names]
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # a pattern's files
        files += open_input(result.inputs.get("spectrum", ())).files
    return Saved(result, folder, files)


def result_file(path: PathLike) -> Path:
    path = Path(path)
    with read_errors(path):
        if is_assignment(path):
            raise InputError(f"{path}: is an assignment; give the folder of one of its spectra")
        if path.is_dir() and not (path / RESULT_FILE).exists():
            raise InputError(f"{path}: holds no {RESULT_FILE}; give the output folder of a pick")
        return path / RESULT_FILE if path.is_dir() else path


def picked_spectrum(result: Result, spectrum: SpectrumLike | None = None) -> Input:
    given = open_input(result.inputs.get("spectrum", ()) if spectrum is None else spectrum)
    with naming(BadValues, given.name):
        if not was_picked_from(result, given.source):
            raise BadValues("this is not the spectrum that was picked")
    return given
