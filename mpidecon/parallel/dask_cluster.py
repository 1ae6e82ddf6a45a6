"""A dask.distributed cluster for many independent tasks: local, given, or started on SLURM."""

import itertools
import logging
import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from mpidecon.core.errors import InputError, InputWarning
from mpidecon.core.options import require_number
from mpidecon.parallel.dask_tasks import connected

if TYPE_CHECKING:
    from distributed import Client

Task = TypeVar("Task")
Value = TypeVar("Value")

LOOPBACK = "127.0.0.1"
PRIVATE_PORT = f"{LOOPBACK}:0"  # dask's dashboards would listen on every interface
MOST_LOCAL_PER_CORE, MOST_WORKERS = 4, 4096
IN_FLIGHT = 2 * MOST_WORKERS
SLURM_WORKERS = 4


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
        most = MOST_WORKERS if self.slurm else MOST_LOCAL_PER_CORE * usable_cores()
        require_number("workers", self.workers, 1, most, whole=True)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def started(cluster: Cluster, tasks: int) -> Iterator["Client"]:
    """With no more workers than tasks. What this starts, it ends; a given scheduler goes on."""
    from distributed import Client

    with ExitStack() as stack:
        if cluster.scheduler is not None:
            client = stack.enter_context(connected(cluster.scheduler))
            if not client.nthreads():
                warnings.warn("the scheduler has no workers yet; waiting", InputWarning, 1)
        else:
            if cluster.slurm:
                own = _on_slurm(cluster.slurm, min(cluster.workers or SLURM_WORKERS, tasks))
            else:
                own = _local(min(cluster.workers or usable_cores(), tasks))
            client = stack.enter_context(Client(stack.enter_context(own), set_as_default=False))
        yield client


def as_finished(
    client: "Client", function: Callable[[Task], Value], tasks: Sequence[Task]
) -> Iterator[tuple[Task, Value]]:
    """Each task with its value. The tasks of a worker that dies are run again by another."""
    from distributed import KilledWorker, as_completed

    waiting, running = iter(tasks), {}
    finished = as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for task in itertools.islice(waiting, count):
            # Wrapped, a task arrives whole: dask would take tuples and dataclasses apart.
            future = client.submit(_Call(function, task), pure=False)
            running[future] = task
            finished.add(future)

    try:
        submit(IN_FLIGHT)
        for future in finished:
            yield running.pop(future), future.result()
            submit(1)
    except (CancelledError, KilledWorker):
        raise InputError(
            "the dask cluster was lost, or cannot run mpidecon; see its logs, then pass --resume"
        ) from None


class _Call:
    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task, self.__name__ = function, task, function.__name__

    def __call__(self) -> Any:
        return self.function(self.task)


@contextmanager
def _local(workers: int) -> Iterator[Any]:
    from distributed import LocalCluster

    with (
        tempfile.TemporaryDirectory(prefix="mpidecon-dask-", ignore_cleanup_errors=True) as scratch,
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host=LOOPBACK,
            dashboard_address=PRIVATE_PORT,
            worker_dashboard_address=PRIVATE_PORT,
            local_directory=scratch,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster


@contextmanager
def _on_slurm(slurm: Slurm, workers: int) -> Iterator[Any]:
    if not shutil.which("sbatch"):
        raise InputError("sbatch was not found; use --slurm on a host that can submit jobs")
    from dask_jobqueue import SLURMCluster

    jobs = -(-workers // slurm.cores)
    try:
        cluster = SLURMCluster(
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
        cluster.scale(jobs=jobs)
        await cluster  # otherwise a refusal is only logged, and the client waits for ever

    with cluster:
        try:
            cluster.sync(submit)
        except RuntimeError as error:
            cause = str(error).strip().splitlines()[-1]
            raise InputError(f"SLURM refused the jobs: {cause}") from None
        yield cluster
