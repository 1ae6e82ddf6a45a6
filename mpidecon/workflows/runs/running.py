"""What `pick`, `fit` and `assign` share: the inputs, the ranks, the store and the outputs."""

import hashlib
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from mpidecon.core.axis import axis_to_record
from mpidecon.core.chunks import summarise
from mpidecon.core.errors import BadReference, BadValues, InputError, InputWarning, naming
from mpidecon.core.peaklist import PeakList, Table, rows_of
from mpidecon.core.plain import plain
from mpidecon.core.spectrum import Source
from mpidecon.formats.csv_tables import csv_rows, csv_text
from mpidecon.formats.edits import outdated_warning
from mpidecon.formats.peaklists import LIST_FORMATS
from mpidecon.formats.result_file import (
    OUTPUTS,
    REPORT_FILE,
    RESULT_FILE,
    RUN_FILE,
    TABLES,
    read_result_file,
    tables_of,
    write_result_file,
)
from mpidecon.formats.text import write_text
from mpidecon.model.result import Result
from mpidecon.parallel.executor import Executor
from mpidecon.parallel.mpi import run_on_ranks
from mpidecon.parallel.threads import agreed_threads
from mpidecon.report.distances import Methyls
from mpidecon.workflows.runs.given_list import open_list
from mpidecon.workflows.runs.inputs import Input, PathLike, SpectrumLike, open_input
from mpidecon.workflows.runs.lists import ListOutputs, list_file
from mpidecon.workflows.runs.recognition import was_picked_from
from mpidecon.workflows.runs.reporting import drawn_report, methyls_for
from mpidecon.workflows.runs.result_folder import ResultFolder, result_folder
from mpidecon.workflows.runs.run_log import Progress, RunLog, read_run
from mpidecon.workflows.runs.series import Analysis, Series, SeriesOptions
from mpidecon.workflows.runs.storing import ready_for_picking
from mpidecon.workflows.runs.warm_up import load_cached_kernels, load_kernels

if TYPE_CHECKING:
    from mpi4py import MPI

ROWS_PER_TASK = 500
MOVED = 0.25  # of the peaks that known shifts imply
TRY_ASSIGN = "many known shifts meet no peak; mpidecon assign --shifts allows for peaks that moved"
Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Run:
    """The arguments of `pick` and `fit` that say where and how to work."""

    spectrum: SpectrumLike | None
    output: PathLike | None
    peak_list: PathLike | PeakList | None
    lists_every_axis: bool = False  # else the list is a 2D reference
    structure: PathLike | None = None
    series: SeriesOptions
    lists: ListOutputs
    comm: "MPI.Intracomm | None"
    threads: int | None
    overwrite: bool
    resume: bool
    scratch: PathLike | None
    progress: Progress | None
    stop: Event | None

    def perform(self, prepare: Callable[[], Analysis]) -> Result:
        """Every rank calls this. Rank 0 alone calls `prepare`, as its arguments count."""
        lead = partial(self._lead, prepare)
        return lead_ranks(lead, self.comm, self.threads, self.progress, self.stop)

    def _lead(self, prepare: Callable[[], Analysis], executor: Executor, log: RunLog) -> Result:
        if self.resume and self.output is None:
            raise InputError("only a run with an output folder can be resumed")
        given = open_input(self.spectrum)
        peaks, list_path, is_of_shifts = open_list(
            self.peak_list, given, self.lists.options, whole=self.lists_every_axis
        )
        analysis = prepare()
        with naming(BadReference, list_path):
            analysis.check(given.source.axes, analysis.settings, peaks)
        self.lists.check(given.source.axes, has_other_use=is_of_shifts)
        series = Series.of(self.series, given, analysis)
        structure = None if self.structure is None else Path(self.structure)
        methyls = methyls_for(structure, peaks)
        paths = {
            "spectrum": given.paths,
            "list": [list_path] if list_path else [],
            "values": series.paths,
            "structure": [structure] if structure else [],
        }
        inputs = {kind: [str(path.absolute()) for path in paths[kind]] for kind in paths}

        files = [*given.files, *paths["list"], *paths["values"], *paths["structure"]]
        with self._folder(files + self.lists.options.files) as folder:
            if folder:
                folder.identify(**self._identity(given, peaks, analysis, series, methyls))
            log.on_progress("start", 0)
            load_cached_kernels()  # while the other ranks do; compiling waits for the last checks
            with self._ready(given, executor, log, folder) as source:
                if folder:
                    if folder.is_finished:
                        earlier = read_result_file(folder.path / RESULT_FILE)
                        if was_picked_from(earlier, source):
                            return replace(earlier, inputs=inputs)
                    summary = summarise(source)
                    folder.identify(spectrum=summary.fingerprint)
                    executor.memory = folder.checkpoint
                load_kernels_everywhere(executor, log)
                result = series.analyse(analysis, peaks, source, executor, log.on_progress)
                result = replace(result, inputs=inputs)
                if is_of_shifts and peaks and len(result.missing or ()) > MOVED * len(peaks):
                    result = replace(result, warnings=(*result.warnings, TRY_ASSIGN))
                if not folder:
                    return result
                log.on_progress("report", 0)
                report = drawn_report(
                    result, source, summary, executor, series.options.track, methyls
                )
                log.on_progress("store", 1)  # removing a large one takes seconds
            log.on_progress("write", 0)
            self._write(result, report, folder, executor, log)
            if message := outdated_warning(folder.path):
                warnings.warn(message, InputWarning, stacklevel=2)
        return result

    def _folder(self, inputs: list[Path]) -> AbstractContextManager[ResultFolder | None]:
        """A peaks.list that no run wrote is the user's own, and stays."""
        if self.output is None:
            return nullcontext()
        path = Path(self.output)
        ours = {*self.lists.files(), *map(str, read_run(path / RUN_FILE).get("lists", ()))}
        lists = [name for name in map(list_file, LIST_FORMATS) if name in ours - {*OUTPUTS}]
        names = [*OUTPUTS[:-1], *lists, OUTPUTS[-1]]
        return result_folder(path, names, inputs, resume=self.resume, overwrite=self.overwrite)

    def _identity(
        self,
        given: Input,
        peaks: PeakList | None,
        analysis: Analysis,
        series: Series,
        methyls: Methyls | None,
    ) -> dict[str, Any]:
        experiment = self.lists.options.experiment
        settings = asdict(analysis.settings) | {
            "track": series.options.track,
            "format": sorted(self.lists.files()),
            "experiment": experiment and Path(experiment).name,
        }
        return {
            "command": type(analysis.settings).__name__,
            "settings": plain(settings),
            "spectrum's header": digest(plain([axis_to_record(a) for a in given.source.axes])),
            "peak list": digest(peaks and csv_text(peaks.table)),
            "list of delays or values": digest(
                plain([series.options.delays is None, series.values])
            ),
            "structure": methyls and digest(plain(methyls)),
        }

    @contextmanager
    def _ready(
        self, given: Input, executor: Executor, log: RunLog, folder: ResultFolder | None
    ) -> Iterator[Source]:
        log.on_progress("store", 0)
        scratch = None if self.scratch is None else Path(self.scratch)
        output = folder.path if folder else None
        with (
            naming(BadValues, given.name),
            ready_for_picking(given.source, executor, scratch, output) as source,
        ):
            yield source

    def _write(
        self,
        result: Result,
        report: bytes | None,
        folder: ResultFolder,
        executor: Executor,
        log: RunLog,
    ) -> None:
        with folder.publishing() as staging:
            write_result(result, report, staging, executor)
            self.lists.write(result, folder.path.resolve().name, staging)
            log.write(
                result, executor, list(self.lists.files()), folder.checkpoint, staging / RUN_FILE
            )


def lead_ranks(
    lead: Callable[[Executor, RunLog], Value],
    comm: "MPI.Intracomm | None",
    threads: int | None,
    progress: Progress | None,
    stop: Event | None,
) -> Value:
    """Every rank calls this, and gets what `lead` gives on rank 0."""
    log = RunLog(progress)
    # Tasks are the unit of parallelism, and a threaded BLAS would reorder sums.
    with threadpool_limits(1, "blas"):
        return run_on_ranks(
            comm,
            lambda executor: lead(executor, log),
            threads=agreed_threads(comm, threads),
            on_result=log.on_result,
            stop=stop,
            prepare=load_cached_kernels,
        )


def load_kernels_everywhere(executor: Executor, log: RunLog) -> None:
    def on_progress(fraction: float) -> None:
        executor.check_stop()
        log.on_progress("start", fraction)

    on_progress(0)
    load_kernels(on_progress)
    executor.on_every_rank(load_kernels, None)  # another node may have another processor


def write_result(result: Result, report: bytes | None, folder: Path, executor: Executor) -> None:
    write_result_file(result, folder / RESULT_FILE)
    for name, table in tables_of(result).items():
        if name in TABLES:
            write_text(_csv_text(table, executor), folder / f"{name}.csv")
    if report:
        (folder / REPORT_FILE).write_bytes(report)


def _csv_text(table: Table, executor: Executor) -> str:
    count = len(next(iter(table.values())))
    ends = pairwise([0, *range(0, count, ROWS_PER_TASK), count])
    title, *parts = (rows_of(table, np.arange(*part)) for part in ends)
    return csv_text(title) + "".join(executor.map("write", csv_rows, parts))


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode(errors="replace")).hexdigest()[:16]
