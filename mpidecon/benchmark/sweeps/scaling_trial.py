"""Timing the real `pick` under mpirun."""

import json
import math
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import ClassVar, NamedTuple

from mpidecon.benchmark.catalogue import (
    CATALOGUE,
    REFERENCE,
    TRUTH,
    named_experiment,
    write_experiment,
)
from mpidecon.benchmark.recipes import Recipe
from mpidecon.benchmark.replay import Replay
from mpidecon.benchmark.scoring import score_files
from mpidecon.core.errors import InputError
from mpidecon.core.options import require_choice, require_number
from mpidecon.formats.result_file import RUN_FILE
from mpidecon.parallel.threads import MOST_THREADS

EXPERIMENTS = tuple(name for name, entry in CATALOGUE.items() if "megabytes" in entry.options)
PROJECTED_RANKS = tuple(2**power for power in range(9))


class Timing(NamedTuple):
    """In seconds. The whole is the sum of the next three."""

    seconds: float
    startup_seconds: float  # launching, importing, loading the kernels and exiting
    store_seconds: float
    picking_seconds: float
    f1: float
    serial_seconds: float  # the part of picking that lies outside tasks
    projected_seconds: list[float]  # of picking, at each of PROJECTED_RANKS


@dataclass(frozen=True, kw_only=True)
class ScalingTrial:
    """A simulated spectrum of about this size, picked by so many ranks of so many threads."""

    Outcome: ClassVar = Timing

    experiment: str = "noesy4d"
    megabytes: float = 100.0
    ranks: int = 1
    threads: int = 1

    def __post_init__(self) -> None:
        require_choice("experiment", self.experiment, EXPERIMENTS)
        require_number("ranks", self.ranks, 1, 4096, whole=True)
        require_number("threads", self.threads, 1, MOST_THREADS, whole=True)

    @property
    def cores(self) -> int:
        return self.ranks * self.threads

    @property
    def spectrum(self) -> tuple[str, float]:
        return self.experiment, self.megabytes


def check_spectrum(experiment: str, megabytes: float, seed: int) -> None:
    named_experiment(experiment, seed, Recipe(megabytes=megabytes))


def only_spectrum(scratch: Path, seed: int, experiment: str, megabytes: float) -> Path:
    """Simulate it in place of the one before."""
    shutil.rmtree(folder := scratch / "spectrum", ignore_errors=True)
    return write_experiment(experiment, folder, seed, Recipe(megabytes=megabytes))[0]


class Stopwatch:
    """Times trials one after another. It keeps only the latest spectrum, in `scratch`."""

    def __init__(self, scratch: Path, seed: int) -> None:
        self._scratch, self._launcher = scratch, find_launcher()
        self._spectrum = lru_cache(1)(partial(only_spectrum, scratch, seed))
        # Not timed: on first use, the kernels are compiled.
        self.time(ScalingTrial(experiment="noesy3d", megabytes=2))

    def time(self, trial: ScalingTrial) -> Timing:
        spectrum, picks = self._spectrum(*trial.spectrum), self._scratch / "picks"
        words = [self._launcher, "-n", trial.ranks, sys.executable, "-m", "mpidecon", "pick"]
        words += [spectrum, "-o", picks, "--threads", trial.threads, "--overwrite", "--quiet"]
        if (reference := spectrum.with_name(REFERENCE)).exists():
            words += ["--reference", reference, *["--symmetric"] * ("noesy" in trial.experiment)]
        begun = time.perf_counter()
        _launch([str(word) for word in words])
        seconds = time.perf_counter() - begun

        run = json.loads((picks / RUN_FILE).read_text())
        stages, replay = dict(run["seconds"]), Replay.of(run)
        store, _ = stages.pop("store", 0.0), stages.pop("start", 0.0)
        picking = math.fsum(stages.values())
        return Timing(
            seconds,
            seconds - store - picking,
            store,
            picking,
            score_files(spectrum.with_name(TRUTH), picks)[0].f1,
            replay.serial,
            [replay.seconds(ranks) for ranks in PROJECTED_RANKS],
        )


def find_launcher() -> str:
    """The mpirun beside this Python, as the mpich extra installs it, or else the site's."""
    found = shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")
    if found is None:
        raise InputError(
            "mpirun was not found; install mpidecon with its extra (pip install '.[mpich]') "
            "or load your site's MPI module"
        )
    return found


def _launch(words: list[str]) -> None:
    # Open MPI would otherwise tie all the threads of a rank to one core.
    environment = {"OMPI_MCA_hwloc_base_binding_policy": "none", **os.environ}
    with subprocess.Popen(
        words,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=environment,
    ) as process:
        try:
            output, _ = process.communicate()
        except BaseException:
            process.terminate()  # which mpirun passes on; a kill would leave the ranks running
            process.communicate()
            raise
    if process.returncode:
        said = [line for line in output.splitlines() if any(map(str.isalpha, line))] or ["silent"]
        cause = next((line for line in said if line.startswith("error")), said[-1])
        raise InputError(f"mpirun -n {words[2]} ended with status {process.returncode}: {cause}")
