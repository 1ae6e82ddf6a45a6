"""A sweep as a step, with arguments like those of the other commands."""

from functools import partial
from pathlib import Path

from mpidecon.benchmark.sweeps.definition import load_sweep
from mpidecon.benchmark.sweeps.running import run_sweep
from mpidecon.parallel.dask_cluster import Cluster
from mpidecon.workflows.runs.run_log import Progress


def bench(
    sweep: str | Path,
    output: Path,
    *,
    repeats: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool,
    overwrite: bool,
    progress: Progress,
) -> None:
    run_sweep(
        load_sweep(sweep, repeats=repeats, seed=seed),
        output,
        Cluster(scheduler=scheduler) if scheduler else Cluster(workers=workers),
        resume=resume,
        overwrite=overwrite,
        on_progress=partial(progress, "bench"),
    )
