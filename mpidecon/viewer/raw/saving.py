"""Putting choices into a recipe's file, whose other lines and comments stay."""

from collections.abc import Collection
from pathlib import Path

import tomlkit

from mpidecon.core.acquisition import Acquisition
from mpidecon.core.errors import InputError
from mpidecon.core.recipe import Recipe
from mpidecon.formats.atomic import new_file
from mpidecon.formats.recipe_file import SEAL, on_one_line, read_recipe, recipe_text
from mpidecon.formats.text import read_lines, write_text
from mpidecon.processing.plan import by_label


def save_recipe(
    recipe: Recipe, acquisition: Acquisition, path: Path, inputs: Collection[Path]
) -> None:
    """What the file left open is filled in too, since it might now be derived otherwise."""
    text = (
        _revised(recipe, acquisition, path) if path.exists() else recipe_text(recipe, acquisition)
    )
    with new_file(path, overwrite=True, inputs=inputs) as temporary:
        write_text(text, temporary)
        try:
            is_right = by_label(acquisition, read_recipe(temporary)) == recipe
        except InputError:
            is_right = False
        if not is_right:
            raise InputError(f"{path}: cannot be added to; give each axis a table [axis.NAME]")


def _revised(recipe: Recipe, acquisition: Acquisition, path: Path) -> str:
    """Without its seal, the file counts as edited, and `process` uses it."""
    lines = [line for line in read_lines(path) if not line.startswith(SEAL)]
    document, before = tomlkit.parse("\n".join(lines).rstrip() + "\n"), read_recipe(path)
    for label, old in by_label(acquisition, before).axes.items():
        name = next((name for name, choices in before.axes.items() if choices is old), label)
        for key, value in recipe.axes[label].given().items():
            if value != getattr(old, key):
                document.setdefault("axis", tomlkit.table(is_super_table=True))
                document["axis"].setdefault(name, {})
                document["axis"][name][key] = on_one_line(value)
    return document.as_string()
