"""The executor: a pure function mapped over small tasks, with results in the tasks' order."""

import time
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass
from threading import Event
from typing import Any, NamedTuple, TypeVar

from mpidecon.core.errors import Stopped

Value = TypeVar("Value")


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


@dataclass(frozen=True)
class Finished:
    """What the result callback is told of each task."""

    key: TaskKey
    rank: int
    seconds: float
    value: Any
    fraction: float  # of the round's tasks that have finished


class Executor:
    """Runs tasks in this process, on `threads` threads.

    `on_result` is called on the calling thread as each task finishes. Once `stop` is set, no
    further task begins and `map` raises `Stopped`.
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
        self._rounds: Counter[str] = Counter()

    def map(
        self,
        stage: str,
        function: Callable[..., Value],
        tasks: Sequence[Any],
        *shared: Any,
        costs: Sequence[float] | None = None,
    ) -> list[Value]:
        """`[function(*shared, task) for task in tasks]`, with the costliest tasks begun first.

        A shared argument travels to a rank only once for as long as the same object stays in
        the same place, so it must not be changed after use.
        """
        self.check_stop()
        round_number = self._rounds[stage]
        self._rounds[stage] += 1
        order = list(range(len(tasks)))
        if costs is not None:
            order.sort(key=lambda index: -costs[index])
        values: dict[int, Value] = {}
        with closing(self._run(function, shared, [(i, tasks[i]) for i in order])) as outcomes:
            for index, rank, seconds, value in outcomes:
                values[index] = value
                if self.on_result:
                    key = TaskKey(stage, round_number, index)
                    self.on_result(Finished(key, rank, seconds, value, len(values) / len(tasks)))
                self.check_stop()
        return [values[index] for index in range(len(tasks))]

    def check_stop(self) -> None:
        if self.stop.is_set():
            raise Stopped("stopped on request")

    def _run(
        self, function: Callable[..., Any], shared: Sequence[Any], queue: list[tuple[int, Any]]
    ) -> Generator[Outcome, None, None]:
        if self.threads == 1 or len(queue) == 1:
            yield from (run_task(function, shared, index, task, 0) for index, task in queue)
            return
        pool = ThreadPoolExecutor(self.threads)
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
