"""Telling whether a unit's inputs or settings have changed since it ran."""

import hashlib
import json
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from mpidecon.batch.job import Given, Unit
from mpidecon.batch.records import read_state
from mpidecon.core.errors import InputError
from mpidecon.formats.assignment_file import ASSIGNMENT_FILE, SHIFTS_FILE, is_assignment
from mpidecon.formats.offsets import offsets_path
from mpidecon.formats.opening import split_name
from mpidecon.formats.peaklists.reading import RESULT_LISTS, list_path
from mpidecon.formats.raw import open_raw
from mpidecon.formats.recipe_file import is_edited, recipe_beside
from mpidecon.workflows.runs.inputs import open_input, several

READ_WHOLE = 4 << 20  # bytes; a larger file is known by its size and time


class Blocked(InputError):
    """A result that the unit needs is not there."""


def with_finished_inputs(unit: Unit) -> tuple[Unit, list[str]]:
    """Without those of a step's many results that are not finished, and their names."""
    makers = {given.maker for given in unit.all_given if given.maker}
    absent = {maker for maker in makers if read_state(unit.records, maker).word != "done"}
    kept = [given.maker not in absent for given in unit.subjects]
    for given in unit.all_given:
        if given.maker in absent and not (given.optional and any(kept)):
            raise Blocked(f"needs {given.maker}, which is not done")
    options = dict(unit.options)
    if isinstance(options.get("experiment"), list):
        options["experiment"] = [e for e, k in zip(options["experiment"], kept, strict=True) if k]
    subjects = [given for given, keep in zip(unit.subjects, kept, strict=True) if keep]
    inputs = {key: [g for g in some if g.maker not in absent] for key, some in unit.inputs.items()}
    return replace(unit, subjects=subjects, inputs=inputs, options=options), sorted(absent)


def signature_of(unit: Unit) -> str:
    """It holds no path, so a job's folder can be moved."""
    defined = [
        Given(Path(experiment), "")
        for key in ("experiment", "reference_experiment")
        for experiment in several(unit.options.get(key))
        if ".toml" in str(experiment)
    ]
    options = json.dumps(unit.options, sort_keys=True, default=str)
    for given in defined:
        options = options.replace(json.dumps(str(given.path)), given.path.name)
    parts = [
        [key, given.name, [*map(digest_of, files_of(given.path))]]
        for key, some in {"": [*unit.subjects, *defined], **unit.inputs}.items()
        for given in some
    ]
    if unit.command == "process":
        parts.append([*map(digest_of, _parameter_files(unit))])
    facts = json.dumps([unit.command, unit.output.name, options, parts])
    return hashlib.sha256(facts.encode()).hexdigest()[:32]


def _parameter_files(unit: Unit) -> Iterator[Path]:
    """The spectrometer's, and the recipe once the user has edited it."""
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        yield from open_raw(unit.subjects[0].path).files
    recipe = recipe_beside(unit.output)
    try:
        if recipe.exists() and is_edited(recipe):
            yield recipe
    except InputError:  # the step will say what is wrong with it
        yield recipe


def files_of(path: Path) -> Iterator[Path]:
    """Those whose content counts: of a result, the list as picked and as corrected."""
    file = split_name(path)[0]
    if not path.is_absolute():  # a built-in sweep
        return
    if file.is_file():
        yield file
    elif list_path(path)[0].is_file():
        yield from filter(Path.is_file, (file / name for name in RESULT_LISTS))
    elif is_assignment(path):
        lists = (found for name in RESULT_LISTS for found in sorted(path.glob(f"*/{name}")))
        yield from (path / ASSIGNMENT_FILE, path / SHIFTS_FILE, *lists)
    elif (table := offsets_path(path)).is_file():
        yield table
    else:
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            yield from open_input(path).files
        if path.is_dir():  # raw data, or a spectrum's parameters
            yield from sorted(child for child in path.iterdir() if child.is_file())


def digest_of(path: Path) -> str:
    try:
        facts = path.stat()
        if facts.st_size > READ_WHOLE:
            return f"{facts.st_size} {facts.st_mtime_ns}"
        return hashlib.sha256(path.read_bytes()).hexdigest()[:32]
    except OSError:
        return ""


def bytes_read_by(unit: Unit) -> int:
    with suppress(OSError, InputError):
        return sum(file.stat().st_size for given in unit.subjects for file in files_of(given.path))
    return 0
