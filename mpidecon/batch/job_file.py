"""Reading a job file. All of it is checked before any work is done."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_type_hints

from mpidecon.batch.commands import COMMANDS, Command
from mpidecon.batch.job import Given, Job, Step, Unit
from mpidecon.batch.paths import distinct_names, resolved, with_home
from mpidecon.batch.resources import Resources
from mpidecon.batch.unit_checks import check_unit
from mpidecon.core.errors import InputError, naming
from mpidecon.formats.toml import Kinds, checked_keys, checked_version, read_toml, suggestion

VERSION = 1
KEYS: Kinds = {
    "output": str,
    "settings": dict,
    "experiments": dict[str, str],
    "slurm": dict,
    "steps": dict,
}
SLURM_KEYS = get_type_hints(Resources)
LOGS, SCRIPTS = "logs", "scripts"  # folders beside those of the steps
OWN_KEYS = ("each", "file", *(command.subject for command in COMMANDS.values()))
LONGEST_NAME = 100


def read_job(given: Path) -> Job:
    tables, path = read_toml(given), given.absolute()
    with naming(InputError, given):
        if "kind" in tables and "steps" not in tables:
            raise InputError("is a sweep, not a job; give it to mpidecon bench")
        tables = checked_keys(checked_version(tables, VERSION), KEYS, required=["steps"])
        folder = path.parent / with_home(tables.get("output", f"{path.stem}-results"))
        if not f"{path}{folder}".isprintable():
            raise InputError("its path or output has a line break or the like; rename it")
        shared = Shared(
            path.parent,
            folder,
            *(tables.get(key, {}) for key in ("settings", "experiments", "slurm")),
        )
        steps: dict[str, Step] = {}
        for name, table in tables["steps"].items():
            with naming(InputError, f"[steps.{name}]"):
                _check_name(name, [LOGS, SCRIPTS, *steps])
                steps[name] = _step(name, table, shared, steps)
        if not steps:
            raise InputError("has no steps; add a table such as [steps.hsqc]")
        shared.check_use(list(steps.values()))
    return Job(path, folder, list(steps.values()))


@dataclass(frozen=True)
class Shared:
    """What all steps have in common."""

    base: Path
    folder: Path
    settings: dict[str, Any]
    experiments: dict[str, Any]
    slurm: dict[str, Any]

    def __post_init__(self) -> None:
        keys = {key for command in COMMANDS.values() for key in command.all_keys} - {*OWN_KEYS}
        for key in self.settings.keys() - keys:
            raise InputError(f"[settings]: has no key {key!r}; {suggestion(key, sorted(keys))}")
        with naming(InputError, "[slurm]"):
            Resources(**checked_keys(self.slurm, SLURM_KEYS))

    def settings_for(self, command: Command) -> dict[str, Any]:
        own = {key: value for key, value in self.settings.items() if key in command.all_keys}
        with naming(InputError, "[settings]"):
            return checked_keys(own, command.all_keys)

    def check_use(self, steps: list[Step]) -> None:
        taken = {key for step in steps for key in COMMANDS[step.command].all_keys}
        for key in self.settings.keys() - taken:
            raise InputError(f"[settings]: no step of this job takes {key!r}")
        units = [unit for step in steps for unit in step.units]
        names = {given.name for unit in units for given in unit.all_given}
        names |= {unit.name.rpartition("/")[2] for unit in units}
        for name in self.experiments.keys() - names:
            raise InputError(
                f"[experiments]: no result is called {name!r}; {suggestion(name, sorted(names))}"
            )


def _check_name(name: str, taken: list[str]) -> None:
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()) or "/" in name or name[0] == ".":
        raise InputError("a step's name becomes a folder's, so it has no / and no leading dot")
    if name.casefold() in map(str.casefold, taken):
        raise InputError("that name is taken; choose another")


def _step(name: str, table: Any, shared: Shared, earlier: dict[str, Step]) -> Step:
    kind = _command_of(table)
    command = COMMANDS[kind]
    checked_keys(table, {"command": str, "slurm": dict, **command.all_keys}, command.required)
    if (command.subject in table) == ("each" in table):
        raise InputError(f"needs either the key {command.subject!r} or 'each'")
    with naming(InputError, "slurm"):
        asked = Resources(**shared.slurm | checked_keys(table.get("slurm", {}), SLURM_KEYS))

    options = shared.settings_for(command) | table
    for key in ("command", "slurm", "each", command.subject):
        options.pop(key, None)
    if command.finds_peaks and "format" not in options:  # they only go into other formats
        options = {
            k: v for k, v in options.items() if k in table or k not in ("experiment", "sequence")
        }
    inputs = {}
    for key in command.paths:
        # Delays and values may be numbers in place of a file.
        if key in options and (key == "offsets" or isinstance(options[key], str)):
            with naming(InputError, key):
                inputs[key] = resolved(options.pop(key), shared.base, shared.folder, earlier)
                if len(inputs[key]) > 1 and key != "offsets":
                    raise InputError(f"stands for {len(inputs[key])} files or results; give one")

    key = "each" if "each" in table else command.subject
    with naming(InputError, key):
        subjects = _subjects(kind, table[key], shared, earlier)
        parts = _one_each(name, subjects) if key == "each" else {name: subjects}
    units = [_unit(unit, kind, some, inputs, options, shared) for unit, some in parts.items()]
    return Step(name, kind, units, key == "each", asked)


def _one_each(step: str, subjects: list[Given]) -> dict[str, list[Given]]:
    once = list({given.path: given for given in subjects}.values())  # globs may overlap
    names = distinct_names(once)
    return {f"{step}/{name}": [given] for name, given in zip(names, once, strict=True)}


def _command_of(table: Any) -> str:
    if not isinstance(table, dict):
        raise InputError(f"must be a table of keys, not {table!r}")
    if "command" not in table:
        raise InputError(f"needs the key 'command', one of {', '.join(COMMANDS)}")
    if (kind := str(table["command"])) not in COMMANDS:
        raise InputError(f"no command is called {kind!r}; {suggestion(kind, COMMANDS)}")
    return kind


def _subjects(kind: str, words: Any, shared: Shared, earlier: dict[str, Step]) -> list[Given]:
    def found(word: Any) -> list[Given]:
        if kind == "bench" and isinstance(word, str) and word.replace("-", "").isalnum():
            return [Given(Path(word), word)]  # without an ending, it is a built-in sweep
        return resolved(word, shared.base, shared.folder, earlier)

    several = words if isinstance(words, list) and words and kind == "bench" else [words]
    return [given for word in several for given in found(word)]


def _unit(
    name: str,
    kind: str,
    subjects: list[Given],
    inputs: dict[str, Any],
    options: dict[str, Any],
    shared: Shared,
) -> Unit:
    step, _, item = name.partition("/")
    options, output = dict(options), shared.folder / name
    if "file" in options:
        if item and "{name}" not in options["file"]:
            raise InputError('with each, the file needs a name for each, as in "{name}.peaks"')
        file = options.pop("file").replace("{name}", item or subjects[0].name)
        if Path(file).name != file or not file.isprintable() or file[:1] in ("", "."):
            raise InputError(
                f"file must be a plain name, not {file!r}; it goes into the step's folder"
            )
        output = shared.folder / step / file
    options |= _experiments(kind, item or step, subjects, inputs, options, shared.experiments)
    for key in ("experiment", "reference_experiment"):
        if key in options:
            options[key] = _beside(shared.base, options[key])
    unit = Unit(name, kind, subjects, inputs, options, output, shared.folder)
    check_unit(unit)
    return unit


def _experiments(
    kind: str,
    name: str,
    subjects: list[Given],
    inputs: dict[str, Any],
    options: dict[str, Any],
    named: dict[str, str],
) -> dict[str, Any]:
    """From [experiments], for a step that gives none of its own."""
    if "experiment" in options or "experiment" not in COMMANDS[kind].keys:
        return {}
    if COMMANDS[kind].finds_peaks:
        return {"experiment": named[name]} if name in named and "format" in options else {}
    types = [named.get(given.name) for given in subjects]
    if kind == "match":
        reference = options.get("reference_experiment", named.get(inputs["reference"][0].name))
        return (
            {"experiment": types, "reference_experiment": reference}
            if reference and all(types)
            else {}
        )
    if not any(types) or options.get("what", "peaks") not in ("peaks", "doubtful"):
        return {}
    return {"experiment": types} if kind in ("export", "assign") else {}


def _beside(base: Path, experiment: Any) -> Any:
    """An experiment may be a TOML file, which is relative to the job's."""
    if isinstance(experiment, list):
        return [_beside(base, one) for one in experiment]
    return (
        str(base / with_home(experiment))
        if isinstance(experiment, str) and ".toml" in experiment
        else experiment
    )
