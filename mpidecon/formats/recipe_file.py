"""Recipes as TOML files, and whether a person has edited one."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_type_hints

import tomlkit
from tomlkit.items import Item

from mpidecon.core.acquisition import Acquisition, TimeAxis
from mpidecon.core.errors import InputError, naming
from mpidecon.core.plain import plain
from mpidecon.core.recipe import OVERRIDES, WINDOWS, AxisRecipe, Recipe
from mpidecon.formats.atomic import new_file
from mpidecon.formats.text import read_lines, write_text
from mpidecon.formats.toml import checked_keys, checked_version, read_toml, suggestion

VERSION = 2
REMARKS = {
    "remove_offset": "subtracts from each FID its constant level",
    "solvent_hz": "removes what lies this near the carrier; 0 removes nothing",
    "points": "fewer leave out the last ones",
    "predict": "further points, by linear prediction",
    "zero_fill": "the least factor",
    "p0": 'degrees, as in NMRPipe, or "auto"',
    "extract": "from and to, in ppm; [] keeps all",
    "baseline": "the polynomial's degree; -1 corrects nothing",
    "mode": "states, states-tppi, tppi, echo-antiecho or series",
    "reverse": "change it if the axis is mirrored",
    "mhz": "the frequency of 0 ppm",
}
HEADING = """\
# A recipe for `mpidecon process`. Edit it, and run the same command again with --overwrite.
# A key that is left out is derived from the data; comments show what the spectrometer recorded.
# Windows: { kind = "sine", start = 0.5, end = 0.98, power = 2 }, { kind = "none" },
#   { kind = "exponential", broadening_hz = 5 },
#   { kind = "gaussian", sharpening_hz = 10, broadening_hz = 15 }
"""
SEAL = "# By this checksum mpidecon knows an edited recipe, and keeps it: "
REMARK_COLUMN = 26


def read_recipe(path: str | os.PathLike[str]) -> Recipe:
    """Raises `InputError` for a key or value that cannot be used."""
    tables = read_toml(Path(path))
    with naming(InputError, path):
        axes = checked_keys(checked_version(tables, VERSION), {"axis": dict}).get("axis", {})
        return Recipe({name: _axis_recipe(name, table) for name, table in axes.items()})


def write_recipe(recipe: Recipe, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """The file counts as edited, so `process` will use it and never replace it."""
    with new_file(Path(path), overwrite=overwrite) as temporary:
        write_text(recipe_text(recipe), temporary)


def recipe_beside(spectrum: Path) -> Path:
    return spectrum.with_name(f"{spectrum.name}.toml")


def recipe_text(recipe: Recipe, acquisition: Acquisition | None = None) -> str:
    recorded = {axis.label: axis for axis in acquisition.axes} if acquisition else {}
    lines = [f"{HEADING}format_version = {VERSION}"]
    for name, choices in recipe.axes.items():
        lines += ["", f"[axis.{tomlkit.key(name).as_string()}]"]
        given = choices.given()
        lines += [_line(key, value) for key, value in given.items()]
        facts = _facts(recorded[name]) if name in recorded else {}
        lines += [_line(key, value, "# ") for key, value in facts.items() if key not in given]
    return "\n".join(lines) + "\n"


def on_one_line(value: object) -> Item:
    if not isinstance(value, Mapping):
        return tomlkit.item(plain(value))
    table = tomlkit.inline_table()
    table.update(plain(value))
    return table


def sealed(text: str) -> str:
    return f"{text}\n{SEAL}{_checksum(text)}\n"


def is_edited(path: Path) -> bool:
    """Any file counts as edited that `process` did not leave just so."""
    text, _, checksum = "\n".join(read_lines(path)).rpartition(SEAL)
    return checksum.strip() != _checksum(text)


def _checksum(text: str) -> str:
    return hashlib.sha256(" ".join(text.split()).encode(errors="replace")).hexdigest()[:12]


def _axis_recipe(name: str, table: object) -> AxisRecipe:
    with naming(InputError, f"[axis.{name}]"):
        short_forms = {"p0": float | str, "p1": float | str, "window": dict | str}
        values = checked_keys(table, get_type_hints(AxisRecipe) | short_forms)
        values = {k: v for k, v in values.items() if (k, v) not in (("p0", "auto"), ("p1", "auto"))}
        if isinstance(values.get("window"), str):
            values["window"] = {"kind": values["window"]}
        if "window" in values:
            _check_window(values["window"])
        return AxisRecipe(**values)


def _check_window(window: dict[str, Any]) -> None:
    kind = str(window.get("kind", "sine"))
    with naming(InputError, "window"):
        if kind not in WINDOWS:
            raise InputError(f"has no kind {kind!r}; {suggestion(kind, WINDOWS)}")
        checked_keys(window, {"kind": str} | dict.fromkeys(WINDOWS[kind], float), ["kind"])


def _facts(axis: TimeAxis) -> dict[str, Any]:
    keys = ("mode",) if axis.mode == "series" else OVERRIDES
    facts = {"points": axis.points} | {key: getattr(axis, key) for key in keys}
    return {
        key: round(value, 6) if isinstance(value, float) else value
        for key, value in facts.items()
        if (key, value) != ("mode", "complex")
    }


def _line(key: str, value: object, prefix: str = "") -> str:
    line = f"{prefix}{key} = {on_one_line(value).as_string()}"
    return f"{line:<{REMARK_COLUMN}} # {REMARKS[key]}" if key in REMARKS else line
