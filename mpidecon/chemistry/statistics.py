"""The shifts that a residue's backbone is likely to have, from RefDB (Zhang and others, 2003).

docs/shift_statistics.py derives the table.
"""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

ATOMS = ("H", "N", "C", "CA", "CB")
STATES = ("helix", "strand", "coil", "flexible")
CYSTINE, OXIDISED_CB = "CYSS", 35.0  # the latter in ppm


class Distribution(NamedTuple):
    """A mixture, with a row per component and a column per atom. NaN is an atom that is not there.

    Each atom follows Student's t with five degrees of freedom.
    """

    state: np.ndarray  # an index of STATES
    weight: np.ndarray  # the share of this type among the residues of that state
    mean: np.ndarray  # ppm
    scale: np.ndarray


def distribution_of(name: str, before: str = "", after: str = "") -> Distribution:
    """Of a type of residue between two others. An unknown type may be any."""
    names, own = _effects()["own"]
    chosen = np.isin(names, [name, CYSTINE] if name == "CYS" else name)
    state, weight, mean, scale = (part[chosen if chosen.any() else slice(None)] for part in own)
    mean = mean + _effect_of("before", before)[state] + _effect_of("after", after)[state]
    return Distribution(state, weight, mean, scale)


def random_coil(name: str, before: str = "", after: str = "") -> np.ndarray:
    """In ppm, per atom; NaN for an unknown type."""
    expected = distribution_of(name, before, after)
    mean = expected.mean[expected.state == STATES.index("flexible")]
    return mean[0] if len(mean) == 1 else np.full(len(ATOMS), np.nan)


@cache
def _effect_of(side: str, neighbour: str) -> np.ndarray:
    """[state, atom]"""
    names, effects = _effects()[side]
    by_state = np.zeros((len(STATES), len(ATOMS)))
    by_state[effects.state[names == neighbour]] = effects.mean[names == neighbour]
    return by_state


@cache
def _effects() -> dict[str, tuple[np.ndarray, Distribution]]:
    text = files("mpidecon.chemistry").joinpath("statistics.csv").read_text("utf-8")
    _, *rows = csv.reader(text.splitlines())
    effects = {}
    for effect in ("own", "before", "after"):
        _, names, states, *numbers = zip(*(row for row in rows if row[0] == effect), strict=True)
        count, *columns = np.array([[float(cell or "nan") for cell in part] for part in numbers])
        state = np.array([STATES.index(name) for name in states])
        mean, scale = np.split(np.transpose(columns), 2, axis=1)
        weight = count / np.bincount(state, count)[state]
        effects[effect] = np.array(names), Distribution(state, weight, mean, scale)
    return effects
