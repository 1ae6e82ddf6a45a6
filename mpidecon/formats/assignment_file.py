"""assignment.json: what an assignment's folder holds, and how its parts belong together."""

import json
from pathlib import Path
from typing import Annotated

import msgspec

from mpidecon.chemistry.residues import Residue
from mpidecon.core.errors import InputError, naming
from mpidecon.formats.opening import read_errors
from mpidecon.formats.toml import checked_version
from mpidecon.model.decisions import Ruling

ASSIGNMENT_FILE, SYSTEMS_FILE, SHIFTS_FILE = "assignment.json", "spin_systems.csv", "shifts.csv"
PLACES_FILE = "places.csv"
VERSION = 1


class Part(msgspec.Struct):
    """One experiment. `name` is its folder's, and `offset` has the ppm to add to each column."""

    name: Annotated[str, msgspec.Meta(pattern=r"^[^./\x00][^/\x00]*$")]
    experiment: str
    offset: list[float]
    rejected: list[list[float]]  # in points: where the user has deleted peaks


class Contents(msgspec.Struct):
    sequence: list[Residue]
    spectra: list[Part]
    warnings: list[str]
    chain: str  # the sequence's, in the file that it came from
    known: list[dict[str, float]]  # the shifts that were given, per residue
    rulings: list[Ruling]
    digests: dict[str, str]  # of the tables as they were written, by their paths in the folder


def is_assignment(path: Path) -> bool:
    with read_errors(path):
        return (path / ASSIGNMENT_FILE).is_file()


def write_contents(contents: Contents, folder: Path) -> None:
    record = {"format_version": VERSION} | msgspec.to_builtins(contents)
    (folder / ASSIGNMENT_FILE).write_text(json.dumps(record) + "\n")


def read_contents(folder: Path) -> Contents:
    path = folder / ASSIGNMENT_FILE
    with read_errors(path):
        content = path.read_bytes()
    with naming(InputError, path):
        try:
            record = checked_version(msgspec.json.decode(content, type=dict), VERSION)
            return msgspec.convert(record, Contents)
        except msgspec.MsgspecError as error:
            raise InputError(f"is damaged ({error}); delete it, and assign again") from None
