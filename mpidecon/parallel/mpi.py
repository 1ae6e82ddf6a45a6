"""The executor over MPI ranks. Rank 0 leads and hands out tasks; the others serve."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from threading import Event
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from mpidecon.parallel.executor import Executor, Finished, Outcome, Queue, run_task
from mpidecon.parallel.mailbox import Failure, Mailbox

if TYPE_CHECKING:
    from mpi4py import MPI

Value = TypeVar("Value")
LEADER = 0
PREFETCH = 1
ONLY_LEADING_FROM = 16  # ranks: a task of the leader's own would keep so many waiting
# Short tasks travel in bundles that take about this long, and that shrink as a round ends.
BUNDLE_SECONDS, BUNDLES_LEFT = 0.015, 3


class Assignment(NamedTuple):
    """Pickled by hand, so that a payload that cannot be loaded fails like any other task."""

    changed: dict[int, int]  # by place: the size of each shared argument that follows as a parcel
    work: bytes  # the function, the number of shared arguments, and the numbered tasks
    threads: int


class Dismissal(NamedTuple):
    size: int  # of the parcel that follows: the value or Failure of the leader


class MpiExecutor(Executor):
    """The leader's executor. Its calling thread only dispatches, while its pool computes."""

    def __init__(
        self,
        mailbox: Mailbox,
        threads: int,
        on_result: Callable[[Finished], None] | None,
        stop: Event | None,
    ) -> None:
        super().__init__(threads, on_result, stop)
        self.ranks = mailbox.size
        self._mailbox = mailbox
        self._held: list[dict[int, Any]] = [{} for _ in range(self.ranks)]

    def _run(
        self, function: Callable[..., Any], shared: Sequence[Any], queue: Queue, threads: int
    ) -> Generator[Outcome, None, None]:
        workers = range(self.ranks >= ONLY_LEADING_FROM, self.ranks)
        return self._dispatch(function, shared, queue, threads, workers)

    def _dispatch(
        self,
        function: Callable[..., Any],
        shared: Sequence[Any],
        queue: Queue,
        threads: int,
        workers: range,
    ) -> Generator[Outcome, None, None]:
        waiting, running, bundle_size = deque(queue), 0, 1
        pickled: dict[int, bytes] = {}

        def assign(rank: int) -> None:
            nonlocal running
            share = len(waiting) // (BUNDLES_LEFT * self.ranks * threads)
            bundle = [waiting.popleft() for _ in range(max(1, min(bundle_size, share)))]
            if rank == LEADER:
                self._mailbox.compute(threads, _run_bundle, function, shared, bundle, LEADER)
            else:
                work = pickle.dumps((function, len(shared), bundle), pickle.HIGHEST_PROTOCOL)
                news = self._news(rank, shared, pickled)
                sizes = {place: len(parcel) for place, parcel in news.items()}
                self._mailbox.send(rank, Assignment(sizes, work, threads), news.values())
            running += 1

        try:
            # A task that is fetched ahead may wait behind a long one while other ranks are idle.
            ahead = PREFETCH * (len(queue) > BUNDLES_LEFT * self.ranks * threads)
            for rank in list(workers) * (threads + ahead):
                if waiting:
                    assign(rank)
            while running:
                rank, outcomes = self._mailbox.receive(hurry=not (ahead and waiting))
                running -= 1
                if isinstance(outcomes, Failure):
                    raise outcomes.error
                seconds = sum(outcome.seconds for outcome in outcomes)
                bundle_size = min(
                    int(len(outcomes) * BUNDLE_SECONDS / (seconds + 1e-9)), 4 * len(outcomes)
                )
                if waiting:
                    assign(rank)
                yield from outcomes
        finally:
            for _ in range(running):  # a later map must not meet this one's results
                self._mailbox.receive()

    def on_every_rank(self, function: Callable[[Any], Value], argument: Any) -> list[Value]:
        # The first task of a round goes to rank 0, the second to rank 1, and so on.
        everyone = range(self.ranks)
        outcomes = self._dispatch(
            function, (), [(rank, argument) for rank in everyone], 1, everyone
        )
        return [outcome.value for outcome in sorted(outcomes, key=lambda outcome: outcome.task)]

    def _news(
        self, rank: int, shared: Sequence[Any], pickled: dict[int, bytes]
    ) -> dict[int, bytes]:
        held = self._held[rank]
        changed = [at for at, value in enumerate(shared) if at not in held or held[at] is not value]
        for place in changed:
            if place not in pickled:
                pickled[place] = pickle.dumps(shared[place], pickle.HIGHEST_PROTOCOL)
        held.update({place: shared[place] for place in changed})
        return {place: pickled[place] for place in changed}


def _run_bundle(
    function: Callable[..., Any], shared: Sequence[Any], bundle: Queue, rank: int
) -> list[Outcome]:
    return [run_task(function, shared, index, task, rank) for index, task in bundle]


def run_on_ranks(
    comm: "MPI.Intracomm | None",
    lead: Callable[[Executor], Value],
    *,
    threads: int = 1,
    on_result: Callable[[Finished], None] | None = None,
    stop: Event | None = None,
    prepare: Callable[[], None] | None = None,
) -> Value:
    """Call `lead` on rank 0, with an executor that uses all ranks. Every rank must call this.

    Every rank returns the leader's value, or raises its error or a task's. The other ranks
    call `prepare` while they wait for their first task.
    """
    if comm is None or comm.size == 1:
        return lead(Executor(threads, on_result, stop))
    mailbox = Mailbox(comm)
    if mailbox.rank == LEADER:
        try:
            result: Any = lead(MpiExecutor(mailbox, threads, on_result, stop))
            parcel = pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
        except BaseException as error:
            result = Failure(error, LEADER)
            parcel = pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
        for rank in range(1, mailbox.size):
            mailbox.send(rank, Dismissal(len(parcel)), [parcel])
        mailbox.close()
    else:
        parcel = _serve(mailbox, prepare)
        mailbox.close()
        result = pickle.loads(parcel)
    if isinstance(result, Failure):
        raise result.error
    return result


def _serve(mailbox: Mailbox, prepare: Callable[[], None] | None) -> bytes:
    held: dict[int, Any] = {}
    with suppress(Exception):  # whatever is wrong will fail a task too, and be reported then
        if prepare:
            prepare()
    while True:
        _, message = mailbox.receive(hurry=not mailbox.is_computing)
        if isinstance(message, Dismissal):
            return bytes(mailbox.collect(LEADER, message.size))
        try:
            if isinstance(message, Assignment):
                parcels = [mailbox.collect(LEADER, size) for size in message.changed.values()]
                held |= zip(message.changed, map(pickle.loads, parcels), strict=True)
                function, count, bundle = pickle.loads(message.work)
                shared = [held[place] for place in range(count)]
                mailbox.compute(
                    message.threads, _run_bundle, function, shared, bundle, mailbox.rank
                )
            else:
                mailbox.send(LEADER, message)
        except Exception as error:
            mailbox.send(LEADER, Failure(error, mailbox.rank))
