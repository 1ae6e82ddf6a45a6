"""What can be known to fail before any spectrum is read."""

from pathlib import Path

from mpidecon.batch.commands import COMMANDS
from mpidecon.batch.job import Unit
from mpidecon.core.errors import InputError
from mpidecon.core.options import require_choice
from mpidecon.formats.experiments import find_experiment
from mpidecon.formats.peaklists import list_format
from mpidecon.formats.recipe_file import read_recipe
from mpidecon.formats.spectra import EXTENSIONS, WRITERS, spectrum_writer
from mpidecon.workflows.export import KINDS_OF_OUTPUT
from mpidecon.workflows.export.assignment import TALOS
from mpidecon.workflows.export.tables import series_format
from mpidecon.workflows.process import ENGINES
from mpidecon.workflows.runs.inputs import several
from mpidecon.workflows.runs.lists import words


def check_unit(unit: Unit) -> None:
    command, options = COMMANDS[unit.command], unit.options
    if command.settings:
        command.settings(**{key: options[key] for key in command.setting_keys if key in options})
    for key in ("experiment", "reference_experiment"):
        for experiment in filter(None, several(options.get(key))):
            find_experiment(str(experiment))
    if isinstance(options.get("experiment"), list) and len(options["experiment"]) != len(
        unit.subjects
    ):
        raise InputError(f"experiment needs one for each of the {len(unit.subjects)} lists")
    if options.get("symmetric") and "reference" not in unit.inputs:
        raise InputError("symmetric needs a reference")
    if unit.command == "fit" and ("peaks" in unit.inputs) == bool(options.get("regions")):
        raise InputError("needs either peaks or regions")
    if unit.command == "assign" and not unit.inputs:
        raise InputError("needs a sequence, or shifts")
    if unit.command == "process":
        _check_process(unit)
    elif command.finds_peaks:
        for name in words(options.get("format")):
            list_format(None, name)
    elif not command.marker:
        _check_file(unit)
    if unit.command == "bench":
        _check_sweep(unit)


def _check_process(unit: Unit) -> None:
    if len(unit.subjects) > 1:
        raise InputError("a step processes one experiment; use each in place of raw")
    require_choice("engine", unit.options.get("engine", ENGINES[0]), ENGINES)
    spectrum_writer(Path(unit.output.name), None)
    for recipe in unit.inputs.get("recipe", ()):
        if not recipe.maker:
            read_recipe(recipe.path)


def _check_file(unit: Unit) -> None:
    require_choice("what", unit.options.get("what", KINDS_OF_OUTPUT[0]), KINDS_OF_OUTPUT)
    format, file = unit.options.get("format"), Path(unit.output.name)
    if (format or EXTENSIONS.get(file.suffix.lower())) in WRITERS:
        return
    if format == TALOS or series_format(file, format) or file.suffix == ".html":
        return
    known = list_format(file, format)
    if unit.command == "export" and len(unit.subjects) > 1 and not known.holds_several:
        raise InputError(f"{known.name} holds one list; use each in place of results")


def _check_sweep(unit: Unit) -> None:
    from mpidecon.benchmark.sweeps.definition import load_sweep  # only sweeps need all that

    if len(unit.subjects) > 1:
        raise InputError("a step runs one sweep; use each in place of sweep")
    given = {key: unit.options.get(key) for key in ("repeats", "seed")}
    load_sweep(unit.subjects[0].path, **given)
