"""How many threads a process may use."""

import os
import platform
from functools import cache
from numbers import Integral
from typing import TYPE_CHECKING

from mpidecon.core.errors import InputError, warn_user

if TYPE_CHECKING:
    from mpi4py import MPI

POOL_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Even the tasks that gain by threads hold Python's lock between kernels. Ranks do not share it.
MOST_BY_DEFAULT = 4
MOST_THREADS = 256


def agreed_threads(comm: "MPI.Intracomm | None", requested: int | None) -> int:
    """Rank 0's request, or else the fewest cores that a rank has to itself. All must call this."""
    if hasattr(os, "sched_getaffinity"):
        cores = os.sched_getaffinity(0)
    else:
        cores = set(range(os.cpu_count() or 1))
    mine = (platform.node(), frozenset(cores), requested)
    ranks = [mine] if comm is None else comm.allgather(mine)
    if comm is not None and comm.rank == 0:
        _warn_if_crowded(tuple(rank[:2] for rank in ranks))
    requested = ranks[0][2]
    if requested is not None:
        if not isinstance(requested, Integral) or not 1 <= int(requested) <= MOST_THREADS:
            raise InputError(
                f"threads must be a whole number from 1 to {MOST_THREADS}, not {requested!r}"
            )
        return int(requested)
    shares = (
        len(own) // sum(host == other_host and bool(own & other) for other_host, other, _ in ranks)
        for host, own in {rank[:2] for rank in ranks}
    )
    return max(1, min(*shares, MOST_BY_DEFAULT))


@cache  # so that it warns once, however many spectra these ranks go through
def _warn_if_crowded(ranks: tuple[tuple[str, frozenset[int]], ...]) -> None:
    for host, own in dict.fromkeys(ranks):
        count = sum(host == other_host and other <= own for other_host, other in ranks)
        if count > len(own):
            warn_user(
                f"{count} ranks on {host} share {len(own)} CPU{'s' * (len(own) > 1)}, and wait for "
                "each other; start fewer ranks, or give them more CPUs (for mpirun under SLURM, "
                "unset SRUN_CPUS_PER_TASK)"
            )
            return


def forgo_blas_threads() -> None:
    """Call before importing numpy: each BLAS would start a pool that tasks never use."""
    for variable in POOL_VARIABLES:
        os.environ[variable] = "1"
