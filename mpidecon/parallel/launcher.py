"""What mpirun or srun says about this process, and whether the MPI library agrees."""

import fcntl
import os
import stat
import sys
import termios
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from mpidecon.core.errors import InputError

if TYPE_CHECKING:
    from mpi4py import MPI

# Not SLURM_NTASKS: a serial step of a batch script has that too.
SIZE_AND_RANK = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
OUTPUTS = (1, 2)  # file descriptors
READER_PATIENCE, READER_NAP = 10.0, 0.02  # seconds


def launched() -> tuple[int, int]:
    """The number of processes that the launcher started, and this one's rank among them."""
    for size, rank in SIZE_AND_RANK:
        if os.environ.get(size, "").isdigit() and not (_is_from_srun(size) and _is_no_task()):
            number = os.environ.get(rank, "")
            return int(os.environ[size]), int(number) if number.isdigit() else 0
    return 1, 0


def _is_from_srun(size: str) -> bool:
    if size == "PMI_SIZE":  # srun --mpi=pmi2 sets the first of these, and mpirun the second
        return "PMI_JOBID" in os.environ and "MPI_LOCALNRANKS" not in os.environ
    return size.startswith("SLURM")


def _is_no_task() -> bool:
    """A shell from `srun --pty` hands its variables on to its commands, and to jobs it submits."""
    with suppress(KeyError, OSError):
        started = Path("/proc", os.environ["SLURM_TASK_PID"], "cmdline").read_bytes()
        if b"/slurm_script\0" in started:  # a batch script
            return True
        # A typed command has a terminal, and unlike a task with one, a process group of its own.
        os.close(os.open("/dev/tty", os.O_RDONLY))
        return "SLURM_PTY_PORT" in os.environ and os.getpgrp() != os.getsid(0)
    return False


def world() -> "MPI.Intracomm | None":
    """All launched ranks, or None for a single process, which then needs no MPI library."""
    size, _ = launched()
    if size == 1:
        return None
    import mpi4py

    mpi4py.rc.initialize = False  # a mismatch must be caught before MPI_Init aborts on it
    mpi4py.rc.finalize = True
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "no MPI library was found; install mpidecon with its extra (pip install '.[mpich]') "
            "or load your site's MPI module"
        ) from None
    library = MPI.get_vendor()[0]
    foreign = "OMPI_COMM_WORLD_SIZE" in os.environ and library in ("MPICH", "Intel MPI", "MVAPICH")
    if not foreign and not MPI.Is_initialized():
        MPI.Init_thread(MPI.THREAD_FUNNELED)
    if foreign or MPI.COMM_WORLD.size == 1:
        raise InputError(
            f"the launcher does not match the MPI library: it started {size} processes that "
            f"{library} cannot connect; use the mpirun that came with {library}, or srun "
            f"--mpi={'pmix' if library == 'Open MPI' else 'pmi2'}"
        )
    return MPI.COMM_WORLD


def connected() -> bool:
    """Whether this process has joined other ranks."""
    mpi = sys.modules.get("mpi4py.MPI")
    return bool(mpi and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1)


def abort(status: int) -> NoReturn:
    """End every rank. A rank that merely exits leaves the others waiting for it."""
    sys.stdout.flush()
    sys.stderr.flush()
    if connected():
        _wait_until_heard()
        sys.modules["mpi4py.MPI"].COMM_WORLD.Abort(status)
    sys.exit(status)


def _wait_until_heard() -> None:
    """On an abort, MPICH's launcher drops the output that it has not read yet."""
    deadline = time.monotonic() + READER_PATIENCE
    while any(map(_has_unread_bytes, OUTPUTS)) and time.monotonic() < deadline:
        time.sleep(READER_NAP)


def _has_unread_bytes(descriptor: int) -> bool:
    try:
        is_pipe = stat.S_ISFIFO(os.fstat(descriptor).st_mode)
        return is_pipe and any(fcntl.ioctl(descriptor, termios.FIONREAD, bytes(4)))
    except OSError:  # nothing may keep the ranks from ending
        return False
