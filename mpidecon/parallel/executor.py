"""The executor: a pure function mapped over small tasks, with results in the tasks' order."""

import time
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from threading import Event
from typing import Any, NamedTuple, Protocol, TypeVar

from mpidecon.core.errors import Stopped

Value = TypeVar("Value")
Queue = list[tuple[int, Any]]  # numbered tasks


class TaskKey(NamedTuple):
    """`round` counts the maps of a stage. All of a round's tasks end before the next begins."""

    stage: str
    round: int
    task: int


class Outcome(NamedTuple):
    task: int
    rank: int
    seconds: float
    value: Any


class Finished(NamedTuple):
    """What the result callback is told of each task."""

    key: TaskKey
    rank: int
    seconds: float
    value: Any
    fraction: float  # of the round's tasks that have finished


class Memory(Protocol):
    """Keeps the values of finished tasks, by stage and round, for a run that is resumed."""

    def recall(self, key: tuple[str, int]) -> dict[int, Any]: ...
    def add(self, key: tuple[str, int], task: int, value: Any) -> None: ...
    def save(self) -> None: ...


class Executor:
    """Runs tasks in this process, on up to `threads` threads.

    `on_result` is called on the calling thread as each task finishes. Once `stop` is set, no
    further task begins and `map` raises `Stopped`. Tasks that `memory` recalls are not run.
    """

    ranks = 1

    def __init__(
        self,
        threads: int = 1,
        on_result: Callable[[Finished], None] | None = None,
        stop: Event | None = None,
    ) -> None:
        self.threads = threads
        self.on_result = on_result
        self.stop = stop or Event()
        self.memory: Memory | None = None
        self._rounds: Counter[str] = Counter()

    def map(
        self,
        stage: str,
        function: Callable[..., Value],
        tasks: Sequence[Any],
        *shared: Any,
        costs: Sequence[float] | None = None,
        threaded: bool = False,
    ) -> list[Value]:
        """`[function(*shared, task) for task in tasks]`, with the costliest tasks begun first.

        A shared argument travels to a rank only once for as long as the same object stays in
        the same place, so it must not be changed after use. Threads serve only `threaded` tasks,
        which seldom need Python's lock; others would lose more in passing it than they gain.
        """
        self.check_stop()
        round_number = self._rounds[stage]
        self._rounds[stage] += 1
        key, memory = (stage, round_number), self.memory
        values: dict[int, Value] = memory.recall(key) if memory else {}
        order = [index for index in range(len(tasks)) if index not in values]
        if costs is not None:
            order.sort(key=lambda index: -costs[index])
        try:
            queue, threads = [(i, tasks[i]) for i in order], self.threads if threaded else 1
            with closing(self._run(function, shared, queue, threads)) as outcomes:
                for index, rank, seconds, value in outcomes:
                    values[index] = value
                    if memory:
                        memory.add(key, index, value)
                    if self.on_result:
                        done = len(values) / len(tasks)
                        self.on_result(Finished(TaskKey(*key, index), rank, seconds, value, done))
                    self.check_stop()
        finally:
            if memory:
                memory.save()
        return [values[index] for index in range(len(tasks))]

    def on_every_rank(self, function: Callable[[Any], Value], argument: Any) -> list[Value]:
        return [function(argument)]

    def check_stop(self) -> None:
        if self.stop.is_set():
            raise Stopped("stopped before the end; pass --resume to go on")

    def _run(
        self, function: Callable[..., Any], shared: Sequence[Any], queue: Queue, threads: int
    ) -> Generator[Outcome, None, None]:
        if threads == 1 or len(queue) < 2:
            yield from (run_task(function, shared, index, task, 0) for index, task in queue)
            return
        pool = ThreadPoolExecutor(threads)
        try:
            futures = [pool.submit(run_task, function, shared, *entry, 0) for entry in queue]
            yield from (future.result() for future in as_completed(futures))
        finally:
            pool.shutdown(cancel_futures=True)


def run_task(
    function: Callable[..., Any], shared: Sequence[Any], index: int, task: Any, rank: int
) -> Outcome:
    start = time.perf_counter()
    value = function(*shared, task)
    return Outcome(index, rank, time.perf_counter() - start, value)
