"""Running a job's steps in order, alone or on MPI ranks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from mpidecon.batch.attempt import Report, RunOptions, attempt
from mpidecon.batch.commands import COMMANDS, function_of
from mpidecon.batch.job import Unit
from mpidecon.batch.job_file import read_job
from mpidecon.batch.signatures import bytes_read_by
from mpidecon.core.errors import Stopped
from mpidecon.parallel.executor import Executor
from mpidecon.parallel.mpi import run_on_ranks
from mpidecon.parallel.threads import agreed_threads
from mpidecon.workflows.runs.warm_up import load_kernels

if TYPE_CHECKING:
    from mpi4py import MPI

SMALL_BYTES = 64 << 20  # a spectrum that one rank picks in a few seconds
END = "end"
_stop_of_rank = Event()  # an event cannot be sent along with a task


def run_job(
    path: Path,
    only: Sequence[str],
    options: RunOptions,
    comm: "MPI.Intracomm | None",
    stop: Event,
    on_report: Callable[[Report], None],
) -> None:
    """Every rank calls this. Rank 0 alone reports and raises; the others do as it says."""
    global _stop_of_rank
    _stop_of_rank = stop
    agreed_threads(comm, None)  # for its warning, which concerns the whole run and no one unit
    if comm and comm.rank:
        _follow(comm)
        return
    try:
        for units in read_job(path).chosen(only):
            small = _spreadable(units) if comm else []
            if small:
                lead = partial(_spread, small, options, on_report)
                run_on_ranks(comm, lead, stop=stop)
            for unit in (unit for unit in units if unit not in small):
                if stop.is_set():
                    break
                on_report(attempt(options, unit, gather=partial(_call, comm), stop=stop))
            if stop.is_set():
                raise Stopped("stopped on request")
    finally:
        _call(comm, END)


def _spreadable(units: Sequence[Unit]) -> list[Unit]:
    """Several small ones, which get a rank each."""
    small = [u for u in units if u.command != "bench" and bytes_read_by(u) <= SMALL_BYTES]
    return small if len(small) > 1 else []


def _spread(
    units: Sequence[Unit],
    options: RunOptions,
    on_report: Callable[[Report], None],
    executor: Executor,
) -> None:
    if COMMANDS[units[0].command].finds_peaks:
        load_kernels()  # or every rank might compile them
    executor.on_result = lambda finished: on_report(finished.value)
    alone = replace(options, threads=options.threads or 1)
    executor.map("job", _attempt_alone, units, alone, costs=[*map(bytes_read_by, units)])


def _attempt_alone(options: RunOptions, unit: Unit) -> Report:
    return attempt(options, unit, stop=_stop_of_rank)


def _call(comm: "MPI.Intracomm | None", command: str) -> "MPI.Intracomm | None":
    run_on_ranks(comm, lambda _: command)
    return comm


def _follow(comm: "MPI.Intracomm") -> None:
    """Serve spread units, and join each command that is called."""
    while True:
        with suppress(Exception, KeyboardInterrupt):  # rank 0 has the same error, and deals with it
            if (command := run_on_ranks(comm, lambda _: None)) == END:
                return
            if command:
                function_of(command)(None, comm=comm)
