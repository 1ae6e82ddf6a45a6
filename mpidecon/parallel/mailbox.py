"""Messages between ranks and from a rank's own threads, awaited without spinning.

MPI's blocking calls burn a core while they wait, which starves the ranks that have work.
"""

import pickle
import time
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from queue import Empty, Queue
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mpi4py import MPI

SHORTEST_NAP, WORKING_NAP, LONGEST_NAP = 1e-4, 2e-3, 1e-2  # seconds
MESSAGE, PARCEL = 0, 1  # tags


class Failure:
    """An exception on its way to other ranks, with the traceback that pickling would lose."""

    def __init__(self, error: BaseException, rank: int) -> None:
        trace = "".join(traceback.format_exception(error))
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            error = RuntimeError(f"{type(error).__name__}: {error}")
        if not any(note.startswith("On rank") for note in getattr(error, "__notes__", ())):
            error.add_note(f"On rank {rank}:\n{trace}")
        self.error = error


class Mailbox:
    """One rank's post. Only the thread that made it calls MPI; its pool computes."""

    def __init__(self, comm: "MPI.Intracomm") -> None:
        self.rank, self.size = comm.rank, comm.size
        self._comm, request = comm.Idup()  # a context of its own, apart from the caller's messages
        _await(request.Test)
        self._pools: dict[int, ThreadPoolExecutor] = {}
        # Not SimpleQueue, whose get() can wait for ever if a short timeout runs out just so.
        self._local: Queue[Any] = Queue()
        self._sending: list[MPI.Request] = []
        self._computing = 0

    @property
    def is_computing(self) -> bool:
        return self._computing > 0

    def compute(self, threads: int, function: Callable[..., Any], *arguments: Any) -> None:
        """Run on a pool of so many threads. The value, or a `Failure`, arrives as a message."""

        def guarded() -> None:
            try:
                self._local.put(function(*arguments))
            except BaseException as error:
                self._local.put(Failure(error, self.rank))

        self._computing += 1
        if threads not in self._pools:
            self._pools[threads] = ThreadPoolExecutor(threads)
        self._pools[threads].submit(guarded)

    def send(self, rank: int, message: Any, parcels: Iterable[bytes] = ()) -> None:
        """Parcels are not copied, however many ranks get them. The rank must `collect` each."""
        self._sending.append(self._comm.isend(message, rank, MESSAGE))
        self._sending += [self._comm.Isend(parcel, rank, PARCEL) for parcel in parcels]

    def collect(self, rank: int, size: int) -> bytearray:
        _await(self._comm.Irecv(parcel := bytearray(size), rank, PARCEL).Test)
        return parcel

    def receive(self, *, hurry: bool = True) -> tuple[int, Any]:
        """The next message and the rank that it came from. Each look interrupts the pool."""
        from mpi4py import MPI

        start, status = time.perf_counter(), MPI.Status()
        probe = partial(self._comm.improbe, tag=MESSAGE, status=status)
        while True:
            # The first probe may only move a message from the network into MPI's own queue.
            if found := probe() or probe():
                return status.source, found.recv()
            try:
                nap = _nap(start) if hurry else max(_nap(start), WORKING_NAP)
                message = self._local.get(timeout=nap if self._all_sent() else SHORTEST_NAP)
            except Empty:
                continue
            self._computing -= 1
            return self.rank, message

    def close(self) -> None:
        """Wait for every rank, so that none spins in its next collective call."""
        for pool in self._pools.values():
            pool.shutdown()
        _await(self._all_sent)
        _await(self._comm.Ibarrier().Test)
        self._comm.Free()

    def _all_sent(self) -> bool:
        if self._sending and self._sending[0].Testall(self._sending):
            self._sending = []
        return not self._sending


def _nap(waiting_since: float) -> float:
    """Answer quickly after a short wait, and cheaply after a long one."""
    return min(max((time.perf_counter() - waiting_since) / 16, SHORTEST_NAP), LONGEST_NAP)


def _await(done: Callable[[], bool]) -> None:
    start = time.perf_counter()
    while not done():
        time.sleep(_nap(start))
