"""What a path in a job file stands for: a file, the matches of a glob, or earlier results."""

import glob
import os
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from mpidecon.batch.commands import COMMANDS
from mpidecon.batch.job import Given, Step
from mpidecon.core.errors import InputError
from mpidecon.formats.opening import split_name
from mpidecon.formats.spectra.pipe import INDEX, is_pattern, numbered_file
from mpidecon.formats.toml import suggestion

MOST_MATCHES = 100_000
# Such names tell nothing, and the folder's name is used.
COMMON_NAME = re.compile(r"\d*|[1-4][ri]+|pdata|ft|test|spectrum|peaks|fid|ser", re.IGNORECASE)


def resolved(words: object, base: Path, results: Path, earlier: Mapping[str, Step]) -> list[Given]:
    """Paths are relative to `base`, and a glob does not stray into the job's own `results`."""
    several: list[Any] = words if isinstance(words, list) else [words]
    if not several or not all(
        isinstance(word, str) and word and "\0" not in word for word in several
    ):
        raise InputError(f"must be one or more paths in quotes, not {words!r}")
    return [
        given
        for word in several
        for given in (
            _results(word[1:], earlier) if word[0] == "@" else _files(word, base, results)
        )
    ]


def distinct_names(subjects: Sequence[Given]) -> list[str]:
    """Equal names get the folders above them, until they differ. The others stay as they are."""
    names = [given.name for given in subjects]
    for depth in range(1, 9):
        groups: dict[str, list[int]] = {}
        for number, name in enumerate(names):
            groups.setdefault(name.casefold(), []).append(number)
        if not (equal := [group for group in groups.values() if len(group) > 1]):
            return names
        for number in chain(*equal):
            names[number] = _with_folders(subjects[number], depth)
    first, second = equal[0][:2]
    raise InputError(
        f"{subjects[first].path} and {subjects[second].path} would have one result; rename one"
    )


def _with_folders(given: Given, depth: int) -> str:
    folders = [name for name in given.path.parent.parts[1:] if name != given.name]
    return "-".join([*folders[max(0, len(folders) - depth) :], given.name])


def _results(word: str, earlier: Mapping[str, Step]) -> list[Given]:
    """STEP, STEP/NAME, or either with /FILE."""
    name, _, rest = word.partition("/")
    if name not in earlier:
        remedy = suggestion(name, earlier) if earlier else "it must come earlier in the file"
        raise InputError(f"@{name} is no earlier step; {remedy}")
    step, units = earlier[name], {unit.name: unit for unit in earlier[name].units}
    if step.is_array and rest:
        item, _, rest = rest.partition("/")
        if f"{name}/{item}" not in units:
            raise InputError(f"@{word} is no result; {suggestion(f'{name}/{item}', units)}")
        units = {f"{name}/{item}": units[f"{name}/{item}"]}
    if rest and not COMMANDS[step.command].marker:
        raise InputError(f"@{word}: the result of {name} is one file; leave out /{rest}")
    return [
        Given(unit.output / rest, key.rpartition("/")[2], key, optional=len(units) > 1)
        for key, unit in units.items()
    ]


def with_home(word: str) -> str:
    return str(Path(word).expanduser()) if word.startswith("~/") else word


def _files(word: str, base: Path, results: Path) -> list[Given]:
    word = with_home(word)
    path = base / word
    if split_name(path)[0].exists() or (is_pattern(path) and numbered_file(path).exists()):
        return [Given(path, _name_of(path))]
    matches, is_aimed = [], _is_within(path, results)
    for found in glob.iglob(word, root_dir=base, recursive=True):  # noqa: PTH207 (it may be absolute)
        if is_aimed or not _is_within(base / found, results):
            matches.append(base / found)
        if len(matches) > MOST_MATCHES:
            raise InputError(f"{word} matches more than {MOST_MATCHES} files")
    if not matches:
        problem = "matches no file" if re.search(r"[*?[]", word) else "does not exist"
        remedy = "; write / between folders" if "\\" in word else ""
        raise InputError(f"{word} {problem} in {base}{remedy}")
    return [Given(path, _name_of(path)) for path in sorted(matches, key=_natural_order)]


def _is_within(path: Path, folder: Path) -> bool:
    return Path(os.path.normpath(path)).is_relative_to(os.path.normpath(folder))


def _name_of(path: Path) -> str:
    file, part = split_name(path)
    stem = file.name if file.is_dir() else file.stem
    stem = INDEX.sub("", stem).rstrip("-_.") if is_pattern(file) else stem
    names = [part or stem, *reversed(file.resolve().parent.parts[1:])]
    telling = next((at for at, name in enumerate(names) if not COMMON_NAME.fullmatch(name)), 0)
    numbers = [name for name in reversed(names[:telling]) if name.isdigit()]
    return "-".join([names[telling], *numbers]).lstrip(".") or "spectrum"


def _natural_order(path: Path) -> list[str]:
    """plane2 before plane10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]
