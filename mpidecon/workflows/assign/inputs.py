"""The spectra, results and lists of an assignment, each with its experiment and its name."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.assignment.observed import roles_in
from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.experiments import Experiment
from mpidecon.core.axis import plane_count
from mpidecon.core.errors import InputError, naming, warn_user
from mpidecon.core.peaklist import PeakList
from mpidecon.core.spectrum import Spectrum
from mpidecon.editing.modelling import shown_at
from mpidecon.formats.assignment_file import is_assignment, read_contents
from mpidecon.formats.edits import read_edits
from mpidecon.formats.experiments import experiment_in_name, find_experiment
from mpidecon.formats.opening import read_errors, split_name
from mpidecon.formats.result_file import RESULT_FILE, is_result
from mpidecon.model.result import Result, grid_of
from mpidecon.workflows.assign.handwork import without_predictions
from mpidecon.workflows.runs.inputs import (
    Input,
    PathLike,
    annotated,
    is_spectrum,
    open_input,
    read_unknown_list,
)
from mpidecon.workflows.runs.lists import list_of_result
from mpidecon.workflows.runs.saved import open_saved, picked_spectrum

Data = PathLike | Spectrum | Result | PeakList
BACKBONE = "15N-HSQC, HNCO, HN(CA)CO, HNCA, HN(CO)CA, HNCACB and CBCA(CO)NH"
MOST_SPECTRA = 16
FOLDERS_ABOVE = 3  # as in hnca/pdata/1/3rrr


@dataclass(frozen=True, eq=False)
class Given:
    """A spectrum, a result with or without its spectrum, or a list."""

    name: str
    spectrum: Input | None = None
    result: Result | None = None
    listed: AnnotatedList | None = None  # of a result too
    rejected: np.ndarray = field(default_factory=lambda: np.empty(0))
    files: Sequence[Path] = ()


@dataclass(frozen=True)
class Relocated(os.PathLike[str]):
    """The folder of an assignment, with the present files of its spectra by name."""

    folder: Path
    spectra: Mapping[str, Sequence[Path]]

    def __fspath__(self) -> str:
        return str(self.folder)


class Entry(NamedTuple):
    """One experiment. Only an earlier assignment tells more than the first two."""

    data: Data
    experiment: PathLike | None
    rejected: Sequence[Sequence[float]] = ()
    spectrum: Sequence[Path] | None = None
    is_revised: bool = False


def assignment_in(data: Data) -> Path | None:
    is_one = isinstance(data, str | os.PathLike) and is_assignment(folder := Path(data))
    return folder if is_one else None


def open_all(
    spectra: Sequence[Data], experiments: Sequence[PathLike | None], *, revising: bool
) -> list[tuple[Given, Experiment]]:
    """When `revising` an assignment, the peaks that it predicted are left out."""
    if len(experiments) != len(spectra):
        raise InputError(f"give --experiment once for each of the {len(spectra)} spectra, in order")
    pairs = zip(spectra, experiments, strict=True)
    parts = [entry for data, named in pairs for entry in _entries_of(data, named, revising)]
    if not 1 <= len(parts) <= MOST_SPECTRA:
        raise InputError(f"{len(parts)} spectra were given; assign takes 1 to {MOST_SPECTRA}")
    opened, paths = [], set()
    for number, entry in enumerate(parts, start=1):
        path = Path(entry.data) if isinstance(entry.data, str | os.PathLike) else None
        if path and path.resolve() in paths:
            raise InputError(f"{path}: is given twice")
        paths.add(path and path.resolve())
        given = _opened(path or entry.data, entry)
        with naming(InputError, path or f"spectrum {number}"):
            opened.append((given, _experiment_of(given, path, entry.experiment)))
    return [
        (replace(given, name=name), experiment)
        for (given, experiment), name in zip(opened, _names(opened), strict=True)
    ]


def _entries_of(data: Data, named: PathLike | None, revising: bool) -> list[Entry]:
    """An earlier assignment stands for its spectra."""
    if not (folder := assignment_in(data)):
        return [Entry(data, named)]
    spectra = data.spectra if isinstance(data, Relocated) else {}
    return [
        Entry(folder / part.name, part.experiment, part.rejected, spectra.get(part.name), revising)
        for part in read_contents(folder).spectra
    ]


def _opened(data: Data, entry: Entry) -> Given:
    if isinstance(data, PeakList):
        return Given("", listed=annotated(data, ""))
    if isinstance(data, Result):
        return _of_result(data, "", entry)
    if isinstance(data, Spectrum):
        return Given("", spectrum=open_input(data))
    if not isinstance(data, Path):
        raise TypeError("give each experiment as a path, a Spectrum, a Result or a PeakList")
    with read_errors(data):
        if (data / RESULT_FILE).is_file() or (data.is_file() and is_result(data)):
            return _of_result(data, (data if data.is_dir() else data.parent).resolve().name, entry)
    if is_spectrum(data):
        spectrum, stem = open_input(data), data.resolve().name if data.is_dir() else data.stem
        return Given(re.sub(r"[-_.]?%0?\d?d", "", stem), spectrum, files=spectrum.files)
    file = read_unknown_list(data)
    return Given(file.listed.name, listed=file.listed, files=[file.path])


def _of_result(result: Result | Path, name: str, entry: Entry) -> Given:
    saved = open_saved(result)
    edited, spectrum = saved.corrected(redrawn=True), None
    try:
        spectrum = picked_spectrum(edited, entry.spectrum)
    except InputError as error:
        warn_user(
            f"{name or 'a result'}: no faint peaks are sought, without its spectrum ({error})"
        )
    deleted = ~np.isin(saved.result.peaks["id"], edited.peaks["id"])
    rejected = grid_of(saved.result).peaks.position[np.flatnonzero(deleted)]
    places = read_edits(saved.folder).rejected if saved.folder else []
    rejected = np.unique(np.vstack([*entry.rejected, rejected, shown_at(edited, places)]), axis=0)
    if spectrum and entry.spectrum:
        moved = {"spectrum": [str(path.absolute()) for path in entry.spectrum]}
        edited = replace(edited, inputs=edited.inputs | moved)
    if spectrum and entry.is_revised:  # without the spectrum, they could not be found again
        edited = without_predictions(edited, saved.result.peaks)
    listed = list_of_result(edited, name, as_observed=True)
    return Given(name, spectrum, edited, listed, rejected, saved.files)


def _experiment_of(given: Given, path: Path | None, named: PathLike | None) -> Experiment:
    axes = given.result.axes if given.result else given.spectrum and given.spectrum.source.axes
    if axes and plane_count(axes) > 1:
        raise InputError("is a series; assign takes one spectrum of each experiment")
    listed = given.listed
    nuclei = [one.nucleus for one in (listed.dimensions if listed else axes or ())]
    names = [given.name]
    if path:
        names += [folder.name for folder in split_name(path)[0].parents][:FOLDERS_ABOVE]
    experiment = (
        (find_experiment(str(named)) if named else listed and listed.experiment)
        or next(
            filter(None, map(experiment_in_name, names[: 1 if len(nuclei) == 2 else None])), None
        )
        or (find_experiment("15N-HSQC") if len(nuclei) == 2 else None)
    )
    if experiment is None:
        raise InputError(
            "its experiment is not known; put hnco, hncaco, hnca, hncoca, hncacb or cbcaconh in "
            "its name, or pass --experiment for each spectrum"
        )
    if roles_in(experiment) is None:
        raise InputError(f"is a {experiment.name}; assign takes {BACKBONE}")
    experiment.orders(nuclei)
    return experiment


def _names(opened: Sequence[tuple[Given, Experiment]]) -> list[str]:
    """Of their folders. Those that are alike, such as test.ft3, take their experiments' instead."""
    stems = [re.sub(r"[/\x00]", "_", given.name).lstrip(".") for given, _ in opened]
    folded = [stem.casefold() for stem in stems]
    names: list[str] = []
    for stem, (_, experiment) in zip(stems, opened, strict=True):
        if not stem or folded.count(stem.casefold()) > 1:
            stem = re.sub(r"15n|\W", "", experiment.name.lower())
        taken = {name.casefold() for name in names}
        tried = (stem + f"-{count}" * (count > 1) for count in range(1, MOST_SPECTRA + 1))
        names.append(next(name for name in tried if name.casefold() not in taken))
    return names
