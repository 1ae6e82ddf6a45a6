"""What the server knows of raw data, and of the recipe that is adjusted."""

import json
import re
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple

import numpy as np

from mpidecon.core.errors import InputError, InputWarning
from mpidecon.core.recipe import Recipe
from mpidecon.core.spectrum import Spectrum
from mpidecon.formats.edits import file_digest
from mpidecon.formats.raw import open_raw
from mpidecon.formats.raw.files import RawFile
from mpidecon.formats.recipe_file import recipe_beside
from mpidecon.formats.spectra import EXTENSIONS, WRITERS
from mpidecon.kernels.noise import measure_noise
from mpidecon.processing.plan import Plan, plan_of
from mpidecon.viewer.raw.saving import save_recipe
from mpidecon.workflows.process import derive_recipe, first_plane

KEPT_PLANES = 4

Changes = dict[str, dict[str, Any]]
"""By an axis's label, the keys that differ from the loaded recipe."""


class Loaded(NamedTuple):
    revision: str  # the digest of the file; empty if there is none
    recipe: Recipe  # complete
    plan: Plan


class RawSession:
    """The page holds the changes until they are saved, and sends them with every request."""

    def __init__(self, path: Path, output: Path | None) -> None:
        self.path, self.lock, self.notes = path.absolute(), RLock(), list[str]()
        with self._noting():
            self.raw = open_raw(self.path)
        self.output = (output or _usual_output(self.raw)).absolute()
        if EXTENSIONS.get(self.output.suffix.lower()) not in WRITERS:
            raise InputError(f"{output}: end the spectrum's name in .ft1 to .ft4, .ucsf or .h5")
        self.file = recipe_beside(self.output)
        self._kept = lru_cache(KEPT_PLANES)(self._plane)
        self._noise = lru_cache(KEPT_PLANES)(self._measured_noise)
        self.loaded = self._load()

    @property
    def command(self) -> str:
        words = ["mpidecon", "process", str(self.path), "-o", str(self.output)]
        return shlex.join(words + ["--overwrite"] * self.output.exists())

    def refreshed(self) -> Loaded:
        with self.lock:
            if file_digest(self.file) != self.loaded.revision:
                self._take(self._load())
            return self.loaded

    def plane(self, axis: int, changes: Changes) -> Spectrum:
        """Along a frequency axis and the direct one, in noise sd, which phases do not alter."""
        windows = {label: {"window": c["window"]} for label, c in changes.items() if "window" in c}
        with self.lock:
            plane = self._kept(axis, json.dumps(changes))
            return Spectrum(plane.data / self._noise(axis, json.dumps(windows)), plane.axes)

    def automatic_phases(self, label: str, changes: Changes) -> dict[str, float | None]:
        with self._noting():
            recipe = self._changed(changes).changed(label, p0=None, p1=None)
            found = derive_recipe(self.path, recipe).axes[label]
        return {"p0": found.p0, "p1": found.p1}

    def save(self, revision: str, changes: Changes) -> None:
        with self.lock:
            if self.refreshed().revision != revision:
                raise InputError(f"{self.file}: has been changed elsewhere, so nothing was saved")
            recipe = self._changed(changes)
            plan = plan_of(self.raw.acquisition, recipe)
            save_recipe(recipe, self.raw.acquisition, self.file, self.raw.files)
            self._take(Loaded(file_digest(self.file), recipe, plan))

    def _load(self) -> Loaded:
        revision = file_digest(self.file)
        with self._noting():
            recipe = derive_recipe(self.path, self.file if revision else None)
        return Loaded(revision, recipe, plan_of(self.raw.acquisition, recipe))

    def _take(self, loaded: Loaded) -> None:
        self.loaded = loaded
        self._kept.cache_clear()
        self._noise.cache_clear()

    def _changed(self, changes: Changes) -> Recipe:
        recipe = self.loaded.recipe
        for label, values in changes.items():
            recipe = recipe.changed(label, **values)
        return recipe

    def _plane(self, axis: int, changes: str) -> Spectrum:
        with self._noting():
            return first_plane(self.path, self._changed(json.loads(changes)), axis + 1)

    def _measured_noise(self, axis: int, windows: str) -> np.float32:
        values = self._kept(axis, windows).data
        sd, _ = measure_noise([values[None]] if values.ndim == 1 else [values.T, values])
        return np.float32(sd or 1)

    @contextmanager
    def _noting(self) -> Iterator[None]:
        """Every reading of the parameters repeats their warnings, which are kept once."""
        with self.lock, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield
            new = (str(one.message) for one in caught if one.category is InputWarning)
            self.notes = list(dict.fromkeys([*self.notes, *new]))


def _usual_output(raw: RawFile) -> Path:
    """In the working folder: ubq/5/ser gives ubq-5.ft2, and hnco.fid/fid gives hnco.ft3."""
    named = raw.path.absolute() if raw.format == "pipe" else raw.path.resolve().parent
    name = re.sub(r"[-_]?%\d*d|\.fid$", "", named.name) or named.parent.name
    name = f"{named.parent.name}-{name}" if name.isdigit() else name
    count = sum(axis.mode != "series" for axis in raw.acquisition.axes)
    return Path(f"{name}.ft{min(count, 4)}")
