"""The simulations that have a name, and writing one to a folder."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.benchmark import experiments
from mpidecon.benchmark.experiments import MADE_UP, Experiment
from mpidecon.benchmark.pairs import Pair
from mpidecon.benchmark.recipes import Recipe
from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import bytes_of
from mpidecon.formats.atomic import new_files
from mpidecon.formats.csv_tables import write_csv
from mpidecon.formats.spectra.pipe_writer import write_pipe
from mpidecon.formats.toml import suggestion

TRUTH, REFERENCE = "truth.csv", "reference.csv"
FILES = (TRUTH, REFERENCE, *(f"spectrum.ft{dimensions}" for dimensions in (1, 2, 3, 4)))
PAIR_OPTIONS = ("snr", "separation")
PROTEIN_OPTIONS = ("shifts", "sequence", "structure", "residues", "snr", "megabytes")
NOESY_OPTIONS = (*PROTEIN_OPTIONS, "methyls")


class Entry(NamedTuple):
    make: Callable[[np.random.Generator, Recipe], Experiment]
    options: tuple[str, ...]  # of a recipe


def _pair(dimensions: int, rng: np.random.Generator, recipe: Recipe) -> Experiment:
    given = {name: getattr(recipe, name) for name in recipe.given}
    return Experiment(Pair(dimensions=dimensions, **given).simulate(rng))


CATALOGUE = {
    "paper-1d": Entry(partial(_pair, 1), PAIR_OPTIONS),
    "paper-2d": Entry(partial(_pair, 2), PAIR_OPTIONS),
    "hsqc": Entry(experiments.hsqc, PROTEIN_OPTIONS),
    "hnco": Entry(experiments.hnco, PROTEIN_OPTIONS),
    "hnca": Entry(experiments.hnca, PROTEIN_OPTIONS),
    "hncacb": Entry(experiments.hncacb, PROTEIN_OPTIONS),
    "noesy3d": Entry(partial(experiments.methyl_noesy, four_d=False), NOESY_OPTIONS),
    "noesy4d": Entry(partial(experiments.methyl_noesy, four_d=True), NOESY_OPTIONS),
}


def named_experiment(name: str, seed: int, recipe: Recipe = MADE_UP) -> Experiment:
    if name not in CATALOGUE:
        raise InputError(f"no simulation is called {name!r}; {suggestion(name, CATALOGUE)}")
    make, options = CATALOGUE[name]
    if foreign := [option for option in recipe.given if option not in options]:
        raise InputError(f"{name} takes no --{foreign[0]}, only --{', --'.join(options)}")
    return make(np.random.default_rng(seed), recipe)


def write_experiment(
    name: str,
    folder: Path,
    seed: int,
    recipe: Recipe = MADE_UP,
    *,
    overwrite: bool = False,
    on_progress: Callable[[float], None] = lambda fraction: None,
) -> tuple[Path, int]:
    """Gives the spectrum's path and its number of peaks."""
    with new_files(folder, FILES, overwrite=overwrite, inputs=recipe.files) as staging:
        (spectrum, truth), reference = named_experiment(name, seed, recipe)
        if (needed := bytes_of(spectrum)) > (free := shutil.disk_usage(staging).free):
            raise InputError(
                f"{folder}: has room for {free / 1e6:.0f} MB, "
                f"but the spectrum takes {needed / 1e6:.0f} MB; choose another place"
            )
        file = f"spectrum.ft{len(spectrum.axes)}"
        write_pipe(spectrum, staging / file, on_progress)
        write_csv(truth.table, staging / TRUTH)
        if reference is not None:
            write_csv(reference.table, staging / REFERENCE)
    return folder / file, len(truth)
