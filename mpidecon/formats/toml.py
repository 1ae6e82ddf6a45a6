"""TOML files that people write, with errors that name the key."""

import re
import tomllib
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from mpidecon.core.errors import InputError
from mpidecon.formats.text import read_lines

Kinds = Mapping[str, Any]
"""The type of each key's value, as in the annotations of a dataclass."""

KIND_NAMES = {
    "str": "text in quotes",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "array": "a list in [ ]",
    "object": "a table",
}
WRONG_KIND = re.compile(r"Expected `(.*?)`( of length \d)?(?:.*( - at ))?")


def read_toml(path: Path) -> dict[str, Any]:
    lines = read_lines(path)
    try:
        return tomllib.loads("\n".join(lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        shown = f", which reads {lines[int(place[1]) - 1][:60]!r}" if place else ""
        raise InputError(f"{path}: is not valid TOML: {error}{shown}") from None


def checked_version(tables: dict[str, Any], newest: int) -> dict[str, Any]:
    """The other keys of a file whose `format_version`, if it has one, can be read."""
    version = tables.get("format_version", 1)
    if version not in range(1, newest + 1):
        raise InputError(f"has format_version {version!r}, and this mpidecon reads up to {newest}")
    return {key: value for key, value in tables.items() if key != "format_version"}


def checked_keys(table: object, kinds: Kinds, required: Collection[str] = ()) -> dict[str, Any]:
    import msgspec  # many picks read no TOML

    if not isinstance(table, dict):
        raise InputError(f"must be a table of keys, not {table!r}")
    for key, value in table.items():
        if key not in kinds:
            raise InputError(f"has no key {key!r}; {suggestion(key, kinds)}")
        try:
            msgspec.convert(value, kinds[key])
        except msgspec.ValidationError as error:
            # A wrong choice of word is left to the settings, which name the right ones.
            if wrong := WRONG_KIND.match(str(error)):
                names = [KIND_NAMES[name] for name in wrong[1].split(" | ") if name != "null"]
                subject, wanted = f"a part of {key}" if wrong[3] else key, " or ".join(names)
                raise InputError(
                    f"{subject} must be {wanted}{wrong[2] or ''}, not {value!r}"
                ) from None
    if lacking := next((key for key in required if key not in table), None):
        raise InputError(f"needs the key {lacking!r}")
    return table


def suggestion(word: str, known: Collection[str]) -> str:
    nearest = get_close_matches(word.lower(), list(known), n=1, cutoff=0.5)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use {', '.join(known)}"
