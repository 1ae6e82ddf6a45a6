"""Read, pick and write."""

import math
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from mpidecon.core.errors import BadReference, BadValues, naming
from mpidecon.core.peaklist import PeakList
from mpidecon.core.result import Result
from mpidecon.formats.atomic import new_files
from mpidecon.formats.csv_tables import write_csv
from mpidecon.formats.result_file import OUTPUTS, RESULT_FILE, TABLES, tables_of, write_result_file
from mpidecon.kernels.jit import start_compiler
from mpidecon.parallel.executor import Executor
from mpidecon.parallel.mpi import run_on_ranks
from mpidecon.parallel.threads import agreed_threads
from mpidecon.picking.pipeline import check_settings, pick_source
from mpidecon.picking.settings import Settings
from mpidecon.picking.warm_up import compile_kernels
from mpidecon.workflows.inputs import (
    Input,
    PathLike,
    SpectrumLike,
    open_input,
    open_reference,
    ready_for_picking,
)
from mpidecon.workflows.run_log import Progress, RunLog

if TYPE_CHECKING:
    from mpi4py import MPI

RANKS_THAT_COMPILE = 2  # with more, rank 0 fills numba's cache before the others need it


def pick(
    spectrum: SpectrumLike | None,
    output: PathLike | None = None,
    *,
    reference: PathLike | PeakList | None = None,
    comm: "MPI.Intracomm | None" = None,
    threads: int | None = None,
    overwrite: bool = False,
    scratch: PathLike | None = None,
    progress: Progress | None = None,
    stop: Event | None = None,
    settings: Settings | None = None,
    **options: Any,
) -> Result:
    """Pick the peaks of a 1D-4D spectrum.

    Args:
        spectrum: a path, several paths that form a series, or a `Spectrum`.
        output: a folder for `peaks.csv` and the other files. Without one, nothing is written.
        reference: a 2D peak list that labels the picks.
        comm: an mpi4py communicator, all of whose ranks must call `pick`. Rank 0's arguments
            count, so the others may pass None for the spectrum. All get the same result or error.
        threads: per rank; by default, as many as it has cores to itself, up to 4.
        overwrite: replace an earlier result in `output`.
        scratch: where a large spectrum's temporary store goes; every rank must see it.
            By default `output`, or else the system's temporary folder.
        progress: called on rank 0 with a stage's name and the fraction of it that is done.
        stop: once this is set on rank 0, the run cleans up and raises `Stopped`.
        settings: the options as one object.
        **options: any field of `Settings`, such as `threshold=8` or `symmetric=True`.

    Raises:
        InputError: if a file or setting cannot be used. Nothing has then been written.
    """
    log = RunLog(progress)

    def lead(executor: Executor) -> Result:
        chosen, given = replace(settings or Settings(), **options), open_input(spectrum)
        peaks, reference_path = open_reference(reference)
        with naming(BadReference, reference_path):
            check_settings(given.source.axes, chosen, peaks)
        store_folder = next((Path(path) for path in (scratch, output) if path is not None), None)
        lists = [reference_path] if reference_path else []
        paths = {"spectrum": given.paths, "reference": lists}
        recorded = {kind: [str(path.absolute()) for path in paths[kind]] for kind in paths}
        if output is None:
            return replace(
                _pick(given, peaks, chosen, executor, store_folder, log), inputs=recorded
            )

        inputs = given.files + lists
        with new_files(Path(output), OUTPUTS, overwrite=overwrite, inputs=inputs) as folder:
            result = replace(
                _pick(given, peaks, chosen, executor, store_folder, log), inputs=recorded
            )
            log.on_progress("write", 0)
            _write(result, folder)
            log.write(result, executor, folder / "run.json")
        return result

    # Tasks are the unit of parallelism, and a threaded BLAS would reorder sums.
    with threadpool_limits(1, "blas"):
        return run_on_ranks(
            comm,
            lead,
            threads=agreed_threads(comm, threads),
            on_result=log.on_result,
            stop=stop,
            prepare=start_compiler,
        )


def _pick(
    given: Input,
    reference: PeakList | None,
    settings: Settings,
    executor: Executor,
    scratch: Path | None,
    log: RunLog,
) -> Result:
    def on_stored(fraction: float) -> None:
        executor.check_stop()
        log.on_progress("store", fraction)

    on_stored(0)
    planes = math.prod(axis.size for axis in given.source.axes if axis.series)
    plane_files = [path.name for path in given.files for _ in range(planes // len(given.files))]
    with (
        naming(BadValues, given.name),
        ready_for_picking(given.source, executor.ranks, scratch, on_stored) as source,
    ):
        log.on_progress("start", 0)
        start_compiler()
        if executor.ranks > RANKS_THAT_COMPILE:
            compile_kernels()
        result, _ = pick_source(
            source,
            executor,
            settings,
            reference,
            plane_files=plane_files if len(plane_files) == planes else (),
            on_progress=log.on_progress,
        )
    return result


def _write(result: Result, folder: Path) -> None:
    write_result_file(result, folder / RESULT_FILE)
    for name, table in tables_of(result).items():
        if name in TABLES:
            write_csv(table, folder / f"{name}.csv")
