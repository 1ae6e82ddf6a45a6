"""What `pick` and `fit` share: the inputs, the ranks, the store and the outputs."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from mpidecon.core.errors import BadReference, BadValues, naming
from mpidecon.core.peaklist import PeakList
from mpidecon.core.result import Result
from mpidecon.formats.atomic import new_files
from mpidecon.formats.csv_tables import write_csv
from mpidecon.formats.peaklists import LIST_FORMATS
from mpidecon.formats.result_file import (
    OUTPUTS,
    RESULT_FILE,
    RUN_FILE,
    TABLES,
    tables_of,
    write_result_file,
)
from mpidecon.kernels.jit import start_compiler
from mpidecon.parallel.executor import Executor
from mpidecon.parallel.mpi import run_on_ranks
from mpidecon.parallel.threads import agreed_threads
from mpidecon.picking.warm_up import compile_kernels
from mpidecon.workflows.inputs import (
    Input,
    PathLike,
    SpectrumLike,
    open_input,
    open_list,
    ready_for_picking,
)
from mpidecon.workflows.lists import ListOutputs, list_file
from mpidecon.workflows.run_log import Progress, RunLog, lists_written
from mpidecon.workflows.series import Analysis, Series, SeriesOptions

if TYPE_CHECKING:
    from mpi4py import MPI

RANKS_THAT_COMPILE = 2  # with more, rank 0 fills numba's cache before the others need it


@dataclass(frozen=True)
class Run:
    """The arguments of `pick` and `fit` that say where and how to work."""

    spectrum: SpectrumLike | None
    output: PathLike | None
    peak_list: PathLike | PeakList | None
    series: SeriesOptions
    lists: ListOutputs
    comm: "MPI.Intracomm | None"
    threads: int | None
    overwrite: bool
    scratch: PathLike | None
    progress: Progress | None
    stop: Event | None

    def perform(self, prepare: Callable[[PeakList | None], Analysis]) -> Result:
        """Every rank calls this. Rank 0 alone calls `prepare`, with the list that it has read."""
        log = RunLog(self.progress)
        # Tasks are the unit of parallelism, and a threaded BLAS would reorder sums.
        with threadpool_limits(1, "blas"):
            return run_on_ranks(
                self.comm,
                lambda executor: self._lead(prepare, executor, log),
                threads=agreed_threads(self.comm, self.threads),
                on_result=log.on_result,
                stop=self.stop,
                prepare=start_compiler,
            )

    def _lead(
        self, prepare: Callable[[PeakList | None], Analysis], executor: Executor, log: RunLog
    ) -> Result:
        given = open_input(self.spectrum)
        peaks, list_path = open_list(self.peak_list)
        analysis = prepare(peaks)
        with naming(BadReference, list_path):
            analysis.check(given.source.axes)
        self.lists.check(given.source.axes)
        series = Series.of(self.series, given, analysis)
        paths = {
            "spectrum": given.paths,
            "list": [list_path] if list_path else [],
            "values": series.paths,
        }

        outputs = (
            nullcontext()
            if self.output is None
            else new_files(
                Path(self.output),
                self._output_names(Path(self.output)),
                overwrite=self.overwrite,
                inputs=given.files + paths["list"] + paths["values"] + self.lists.options.files,
            )
        )
        with outputs as folder:
            result = self._analyse(given, analysis, series, executor, log)
            result = replace(
                result,
                inputs={kind: [str(path.absolute()) for path in paths[kind]] for kind in paths},
            )
            if folder and self.output is not None:
                log.on_progress("write", 0)
                _write(result, folder)
                self.lists.write(result, Path(self.output).resolve().name, folder)
                log.write(result, executor, list(self.lists.files()), folder / RUN_FILE)
        return result

    def _output_names(self, folder: Path) -> list[str]:
        """A peaks.list that no run wrote is the user's own, and stays."""
        ours = {*self.lists.files(), *lists_written(folder / RUN_FILE)}
        lists = [name for name in map(list_file, LIST_FORMATS) if name in ours - {*OUTPUTS}]
        return [*OUTPUTS[:-1], *lists, OUTPUTS[-1]]

    def _analyse(
        self, given: Input, analysis: Analysis, series: Series, executor: Executor, log: RunLog
    ) -> Result:
        def on_stored(fraction: float) -> None:
            executor.check_stop()
            log.on_progress("store", fraction)

        on_stored(0)
        scratch = next(
            (Path(path) for path in (self.scratch, self.output) if path is not None), None
        )
        with (
            naming(BadValues, given.name),
            ready_for_picking(given.source, executor, scratch, on_stored) as source,
        ):
            log.on_progress("start", 0)
            start_compiler()
            if executor.ranks > RANKS_THAT_COMPILE:
                compile_kernels()
            return series.analyse(analysis, source, executor, log.on_progress)


def _write(result: Result, folder: Path) -> None:
    write_result_file(result, folder / RESULT_FILE)
    for name, table in tables_of(result).items():
        if name in TABLES:
            write_csv(table, folder / f"{name}.csv")
