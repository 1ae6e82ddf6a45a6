"""A dask.distributed cluster for many independent tasks: local, given, or started on SLURM."""

import itertools
import logging
import os
import re
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing import resource_tracker
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, TypeVar

from mpidecon.core.errors import InputError, warn_user
from mpidecon.core.options import require_number
from mpidecon.parallel.dask_tasks import connected, kind_of_scheduler

if TYPE_CHECKING:
    from distributed import Client

Task = TypeVar("Task")
Value = TypeVar("Value")

LOOPBACK = "127.0.0.1"
PRIVATE_PORT = f"{LOOPBACK}:0"  # dask's dashboards would listen on every interface
MOST_LOCAL_PER_CORE, MOST_WORKERS = 4, 4096
IN_FLIGHT = 2 * MOST_WORKERS
SLURM_WORKERS = 4
PATIENCE = 30  # seconds without a result, after which SLURM is asked about the jobs
# dask's watch on itself wakes every process a hundred times a second.
FRUGAL = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
}


@dataclass(frozen=True, kw_only=True)
class Slurm:
    """Each job runs `cores` workers.

    Attributes:
        memory: of a job, such as "8GB"; by default 1 GB per core.
        interface: the network over which the nodes reach this host, such as "ib0".
    """

    partition: str | None = None
    account: str | None = None
    time: str = "01:00:00"
    cores: int = 1
    memory: str | None = None
    interface: str | None = None

    def __post_init__(self) -> None:
        require_number("cores", self.cores, 1, 1024, whole=True)
        for name, (pattern, example) in {
            "partition": (r"[\w.,-]+", "short"),
            "account": (r"[\w.-]+", "nmr"),
            "time": (r"(\d+-)?\d+(:\d\d){0,2}", "01:30:00"),
            "memory": (r"[1-9]\d*(\.\d+)? ?[MGT](i?B)?", "8GB"),
        }.items():
            if (value := getattr(self, name)) is not None and not re.fullmatch(pattern, value):
                raise InputError(f"SLURM's {name} must be like {example}, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """Where tasks run. By default on this machine, with a worker per core."""

    workers: int | None = None
    scheduler: str | None = None
    slurm: Slurm | None = None

    def __post_init__(self) -> None:
        if self.scheduler is not None and (self.workers is not None or self.slurm):
            raise InputError("a scheduler has its own workers; leave out --workers and --slurm")
        if self.scheduler is not None:
            kind_of_scheduler(self.scheduler)
        most = MOST_WORKERS if self.slurm else MOST_LOCAL_PER_CORE * usable_cores()
        require_number("workers", self.workers, 1, most, whole=True)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    client: "Client"
    remain: Callable[[], bool] = lambda: True  # whether any is at work, or may yet come

    def as_finished(
        self, function: Callable[[Task], Value], tasks: Sequence[Task]
    ) -> Iterator[tuple[Task, Value]]:
        """Each task with its value. The tasks of a worker that dies are run again by another."""
        from distributed import KilledWorker

        waiting, running = iter(tasks), {}
        finished: SimpleQueue[Any] = SimpleQueue()

        def submit(count: int) -> None:
            for task in itertools.islice(waiting, count):
                # Wrapped, a task arrives whole: dask would take tuples and dataclasses apart.
                future = self.client.submit(partial(function, task), pure=False)
                running[future] = task
                future.add_done_callback(finished.put)

        try:
            submit(IN_FLIGHT)
            while running:
                future = self._next(finished)
                yield running.pop(future), future.result()
                submit(1)
        except (CancelledError, KilledWorker):
            raise InputError(
                "the dask cluster was lost, or cannot run mpidecon; see its logs, and pass --resume"
            ) from None

    def _next(self, finished: SimpleQueue[Any]) -> Any:
        while True:
            with suppress(Empty):
                return finished.get(timeout=PATIENCE)
            if not self.remain():
                raise InputError(
                    "the workers' jobs have all ended; see their slurm-*.out, and pass --resume"
                )


@contextmanager
def started(cluster: Cluster, tasks: int) -> Iterator[Workers]:
    """With no more workers than tasks. What this starts, it ends; a given scheduler goes on."""
    if cluster.slurm:
        with _on_slurm(cluster.slurm, min(cluster.workers or SLURM_WORKERS, tasks)) as workers:
            yield workers
    elif cluster.scheduler is None:
        with _local(min(cluster.workers or usable_cores(), tasks)) as workers:
            yield workers
    else:
        with connected(cluster.scheduler) as client:
            if not client.nthreads():
                warn_user("the scheduler has no workers yet; waiting")
            yield Workers(client)


@contextmanager
def _local(workers: int) -> Iterator[Workers]:
    import dask
    from distributed import Client, LocalCluster

    with (
        dask.config.set(FRUGAL),
        tempfile.TemporaryDirectory(prefix="mpidecon-dask-", ignore_cleanup_errors=True) as scratch,
        ExitStack() as stack,
    ):
        with _children_deaf_to_ctrl_c():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                host=LOOPBACK,
                dashboard_address=PRIVATE_PORT,
                worker_dashboard_address=PRIVATE_PORT,
                local_directory=scratch,
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        with Client(cluster, set_as_default=False) as client:
            yield Workers(client)


@contextmanager
def _children_deaf_to_ctrl_c() -> Iterator[None]:
    """Each would print a traceback. They inherit the mask; here, the signal is only put off."""
    resource_tracker.ensure_running()  # if it started later, it would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _on_slurm(slurm: Slurm, workers: int) -> Iterator[Workers]:
    if not shutil.which("sbatch"):
        raise InputError("sbatch was not found; use --slurm on a host that can submit jobs")
    from dask_jobqueue.slurm import SLURMCluster, SLURMJob
    from distributed import Client, Status

    refusals = []

    class Job(SLURMJob):
        async def start(self) -> None:
            """dask would only log a refusal, wait for the job for ever, and fail to close."""
            try:
                await super().start()
            except (RuntimeError, ValueError) as error:
                refusals.append(str(error).strip().splitlines()[-1])
                self.status = Status.running

    try:
        cluster = SLURMCluster(
            job_cls=Job,
            job_name="mpidecon-bench",
            queue=slurm.partition,
            account=slurm.account,
            walltime=slurm.time,
            cores=slurm.cores,
            processes=slurm.cores,
            memory=slurm.memory or f"{slurm.cores}GB",
            interface=slurm.interface,
            worker_extra_args=["--no-dashboard", "--dashboard-address", PRIVATE_PORT],
            scheduler_options={"dashboard_address": PRIVATE_PORT},
            silence_logs=logging.CRITICAL,
        )
    except (ValueError, RuntimeError) as error:
        raise InputError(f"no cluster starts on SLURM: {error}") from None

    async def submit() -> None:
        cluster.scale(jobs=-(-workers // slurm.cores))
        await cluster

    with cluster:
        cluster.sync(submit)
        if refusals:
            raise InputError(f"SLURM refused the jobs: {refusals[0]}")
        jobs = {job.job_id for job in cluster.workers.values()}
        with Client(cluster, set_as_default=False) as client:
            yield Workers(client, partial(_any_queued, jobs))


def _any_queued(jobs: set[str]) -> bool:
    """A controller that does not answer may still be running them."""
    asked = subprocess.run(["squeue", "--me", "-ho", "%i"], capture_output=True, text=True)
    return bool(asked.returncode or jobs & set(asked.stdout.split()))
