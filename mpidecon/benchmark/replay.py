"""A projection of one run onto any number of ranks, from the task times in its run.json.

Tasks go, in the recorded order, to whichever rank is free first, and a round ends with its last
task. Messages cost nothing, ranks do not slow each other, and tasks stay as the run cut them.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

PREPARATION = ("store", "start")  # conversion to the store, and loading the compiled kernels


@dataclass(frozen=True)
class Replay:
    """In seconds."""

    serial: float  # all time outside tasks
    rounds: Mapping[tuple[str, int], Sequence[float]]  # the tasks of each stage and round

    @classmethod
    def of(cls, run: Mapping[str, Any], without: Collection[str] = PREPARATION) -> "Replay":
        """From the content of a run.json, less the stages `without`.

        The serial time is exact for one rank with one thread. Otherwise each round is taken to
        have lasted as long as its busiest rank computed.
        """
        rounds: dict[tuple[str, int], list[float]] = defaultdict(list)
        busy: dict[tuple[str, int], Counter[int]] = defaultdict(Counter)
        for task in run["tasks"]:
            if task["stage"] not in without:
                key = task["stage"], task["round"]
                rounds[key].append(task["seconds"])
                busy[key][task["rank"]] += task["seconds"] / run["threads"]
        in_tasks = sum(max(*busy[key].values(), *tasks) for key, tasks in rounds.items())
        total = sum(seconds for stage, seconds in run["seconds"].items() if stage not in without)
        return cls(max(total - in_tasks, 0.0), dict(rounds))

    def seconds(self, ranks: int) -> float:
        """T(N) = serial + the sum over rounds of the time at which the last of N ranks is done."""
        return self.serial + sum(self.stage_seconds(ranks).values())

    def speedup(self, ranks: int) -> float:
        """T(1) / T(N)."""
        return self.seconds(1) / self.seconds(ranks)

    def stage_seconds(self, ranks: int) -> dict[str, float]:
        """What the rounds of each stage take, which shows where ranks wait."""
        stages: dict[str, float] = defaultdict(float)
        for (stage, _), tasks in self.rounds.items():
            stages[stage] += _round_seconds(tasks, ranks)
        return dict(stages)


def _round_seconds(tasks: Sequence[float], ranks: int) -> float:
    free_at = [0.0] * min(ranks, len(tasks))
    for seconds in tasks:
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(free_at)
