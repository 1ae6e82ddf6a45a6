"""Timing the real `view` server, by asking it for what the page does when the plane changes."""

import itertools
import json
import math
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, ClassVar, NamedTuple
from urllib.parse import parse_qs, urlsplit

import numpy as np

from mpidecon.benchmark.sweeps.scaling_trial import EXPERIMENTS, only_spectrum
from mpidecon.core.errors import InputError
from mpidecon.core.options import require_choice, require_number

OVERLAYS = ("none", "model", "residual", "sharpened")
MOST_CELLS = 800  # along a side of a plot, as in the page


class ViewTiming(NamedTuple):
    """In seconds, but for the last."""

    start_seconds: float  # until the address is printed
    median_seconds: float  # of a change of plane
    slowest_seconds: float
    projection_seconds: float
    server_megabytes: float  # the most that it has held; unknown except on Linux


@dataclass(frozen=True, kw_only=True)
class ViewerTrial:
    """On each pair of axes, so many planes of a `result`, or else of a simulated spectrum."""

    Outcome: ClassVar = ViewTiming

    experiment: str = "noesy4d"
    megabytes: float = 100.0
    result: str = ""
    overlay: str = "none"
    planes: int = 10

    def __post_init__(self) -> None:
        require_choice("experiment", self.experiment, EXPERIMENTS)
        require_choice("overlay", self.overlay, OVERLAYS)
        require_number("planes", self.planes, 1, 10_000, whole=True)

    @property
    def spectrum(self) -> tuple[str, float, str]:
        return self.experiment, self.megabytes, self.result


class ViewStopwatch:
    """Times trials one after another. It keeps only the latest spectrum, in `scratch`."""

    def __init__(self, scratch: Path, seed: int) -> None:
        self._scratch, self._seed = scratch, seed
        self._picked = lru_cache(1)(self._pick)

    def time(self, trial: ViewerTrial) -> ViewTiming:
        """Each plane is that of another peak, so all plots change, and none is empty."""
        folder = Path(trial.result or self._picked(trial.experiment, trial.megabytes))
        rng = np.random.default_rng(self._seed)
        begun = time.perf_counter()
        with _served(folder) as (page, process), ThreadPoolExecutor(6) as pool:
            start = time.perf_counter() - begun
            sizes = [axis["size"] for axis in json.loads(page.ask("describe"))["axes"]]
            places = json.loads(page.ask("peaks"))["peaks"]["position"] or [[0] * len(sizes)]
            layers = ["data", *{trial.overlay} - {"none"}]

            def seconds(tiles: list[dict[str, Any]]) -> float:
                begun = time.perf_counter()
                list(pool.map(lambda tile: page.ask("tile", tile), tiles))
                return time.perf_counter() - begun

            pairs = list(itertools.combinations(range(len(sizes)), min(2, len(sizes))))
            # First, so that the file is in the system's cache for the rest, as it is after a pick.
            projection = seconds(_tiles(sizes, pairs[-1], None, ["data"]))
            page.ask("lines")  # not timed: it loads the kernels that draw a model
            changes = [
                seconds(_tiles(sizes, pair, place, layers))
                for pair in pairs
                for place in rng.choice(places, trial.planes).round().astype(int).tolist()
            ]
            held = _peak_megabytes(process)
        return ViewTiming(start, float(np.median(changes)), max(changes), projection, held)

    def _pick(self, experiment: str, megabytes: float) -> Path:
        from mpidecon.workflows.pick import pick

        spectrum = only_spectrum(self._scratch, self._seed, experiment, megabytes)
        pick(spectrum, spectrum.with_name("picks"))
        return spectrum.with_name("picks")


def _tiles(
    sizes: list[int], pair: tuple[int, ...], place: list[int] | None, layers: list[str]
) -> list[dict[str, Any]]:
    """The whole plane and its orthogonal views, through a place; without one, projected."""
    hidden = [axis for axis in range(len(sizes)) if axis not in pair]
    plots = [pair, *([(pair[1], hidden[0]), (pair[0], hidden[-1])] if hidden else [])]
    plots += [tuple(hidden)] * (len(hidden) == 2)

    def box(shown: tuple[int, ...]) -> dict[str, list[int]]:
        parts = [
            (0, size - 1, math.ceil(size / MOST_CELLS))
            if axis in shown
            else (*((place[axis],) * 2 if place else (0, size - 1)), size)
            for axis, size in enumerate(sizes)
        ]
        return dict(zip(("low", "high", "step"), map(list, zip(*parts, strict=True)), strict=True))

    return [box(shown) | {"layer": layer, "plane": 0} for shown in plots for layer in layers]


class _Page(NamedTuple):
    host: str
    token: str

    def ask(self, route: str, fields: dict[str, Any] | None = None) -> bytes:
        with closing(HTTPConnection(self.host)) as connection:
            connection.request("POST", f"/{self.token}/api/{route}", json.dumps(fields or {}))
            response = connection.getresponse()
            if response.status != 200:
                raise InputError(f"the viewer refused: {response.read().decode()}")
            return response.read()


@contextmanager
def _served(folder: Path) -> Iterator[tuple[_Page, int]]:
    words = [sys.executable, "-m", "mpidecon", "view", "--port", "0", "--", str(folder)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as view:
        try:
            if not (address := urlsplit(view.stdout.readline() if view.stdout else "")).netloc:
                said = view.communicate()[1].splitlines() or ["the viewer ended at once"]
                raise InputError(said[-1].removeprefix("error: "))
            yield _Page(address.netloc, parse_qs(address.query)["token"][0]), view.pid
        finally:
            view.terminate()
            view.wait()


def _peak_megabytes(process: int) -> float:
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text()):
            return int(found[1]) * 1024 / 1e6
    return math.nan
