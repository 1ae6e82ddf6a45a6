"""Libraries of experiments: TOML files in the form of the built-in one."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from mpidecon.chemistry.experiments import TRANSFER_TYPES, Experiment, Transfer
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError, naming
from mpidecon.core.spectrum import MAX_DIMENSIONS
from mpidecon.formats.opening import split_name
from mpidecon.formats.toml import Kinds, checked_keys, checked_version, read_toml

VERSION = 1
KEYS: Kinds = {"axes": dict[str, str], "transfers": list, "aliases": list, "cyana": str}
TRANSFER_KEYS: Kinds = {
    "from": str, "to": str, "type": str, "indirect": bool, "residues": list[int], "bonds": int,
}  # fmt: skip
# Longer words first, since they hold the shorter ones.
IN_NAMES = {
    "hncocacb": "CBCA(CO)NH", "cbcaconh": "CBCA(CO)NH", "cbcanh": "HNCACB", "hncacb": "HNCACB",
    "hncaco": "HN(CA)CO", "hncoca": "HN(CO)CA", "hnca": "HNCA", "hnco": "HNCO",
}  # fmt: skip

Library = dict[str, Experiment]
"""By each name and alias, in lower case and without punctuation."""


def find_experiment(given: str | Path) -> Experiment:
    """A built-in one by its name, or a user's as FILE.toml or FILE.toml:NAME."""
    path, name = split_name(Path(given))
    if path.suffix.lower() != ".toml":
        return _named(_built_in(), str(given))
    tables = read_toml(path)
    with naming(InputError, path):
        return _named(_library(tables), name)


def known_experiment(name: str) -> Experiment | None:
    """The built-in one that a file means, perhaps in the BMRB's style: 3D 1H-13C NOESY aliph."""
    bare = re.sub(r"^[234]D[ _-]+(1H-)?|[ _]+(aliph|aro)\w*$", "", name, flags=re.IGNORECASE)
    return _built_in().get(_key(name)) or _built_in().get(_key(bare))


def experiment_in_name(name: str) -> Experiment | None:
    """The backbone experiment of a file such as ubq_hncacb_600 or HN(CO)CA."""
    plain = re.sub(r"[()]", "", name.casefold())
    return next((_built_in()[_key(it)] for word, it in IN_NAMES.items() if word in plain), None)


@cache
def _built_in() -> Library:
    text = files("mpidecon.chemistry").joinpath("experiments.toml").read_text("utf-8")
    return _library(tomllib.loads(text))


def _named(library: Library, name: str | None) -> Experiment:
    names = list(dict.fromkeys(experiment.name for experiment in library.values()))
    name = names[0] if name is None and len(names) == 1 else name
    if name is None or _key(name) not in library:
        problem = "name one experiment" if name is None else f"no experiment is called {name!r}"
        raise InputError(f"{problem}; there are {', '.join(names) or 'none'}")
    return library[_key(name)]


def _key(name: str) -> str:
    """Brackets stay, since HC(CO)NH and H(CCO)NH differ by nothing else."""
    return re.sub(r"[-_ ]", "", name.casefold())


def _library(tables: dict[str, Any]) -> Library:
    library: Library = {}
    for name, table in checked_version(tables, VERSION).items():
        with naming(InputError, f"[{name}]"):
            experiment = _experiment(name, checked_keys(table, KEYS, required=["axes"]))
        for alias in (experiment.cyana, *table.get("aliases", ())):
            library.setdefault(_key(str(alias)), experiment)
        library[_key(name)] = experiment
    return library


def _experiment(name: str, table: dict[str, Any]) -> Experiment:
    atoms = table["axes"]
    if not (all(map(nucleus_of, atoms)) and 1 <= len(atoms) <= MAX_DIMENSIONS):
        raise InputError(
            'axes must give one to four nuclei their atoms, as in { HN = "H", N = "N" }'
        )
    transfers, reached = [], list(atoms)[:1]
    for row in table.get("transfers", ()):
        row = checked_keys(row, TRANSFER_KEYS, required=["from", "to", "type"])
        if row["from"] not in reached or row["to"] not in atoms.keys() - reached:
            raise InputError("each transfer must lead from an axis already reached to a new one")
        if row["type"] not in TRANSFER_TYPES:
            raise InputError(f"a transfer's type is one of {', '.join(TRANSFER_TYPES)}")
        residues = tuple(row["residues"]) if "residues" in row else None
        indirect, bonds = row.get("indirect", False), row.get("bonds")
        transfers.append(Transfer(row["from"], row["to"], row["type"], indirect, residues, bonds))
        reached.append(row["to"])
    if len(reached) < len(atoms):
        raise InputError("the transfers must reach every axis from the first")
    return Experiment(name, re.sub(r"\s", "", table.get("cyana", name)), atoms, tuple(transfers))
