import pytest

from mpidecon.benchmark.replay import Replay


def run_of(tasks, seconds, threads=1):
    names = ("stage", "round", "rank", "seconds")
    tasks = [dict(zip(names, task, strict=True)) for task in tasks]
    return {"tasks": tasks, "seconds": seconds, "threads": threads}


def test_rounds_are_barriers_and_time_outside_tasks_stays_serial():
    tasks = [("fit", 0, 0, seconds) for seconds in (1, 1, 4)] + [("fit", 1, 0, 2)] * 2
    replay = Replay.of(run_of(tasks, {"store": 50, "start": 1, "refine": 11, "write": 1}))
    assert replay.serial == 2
    assert [replay.seconds(ranks) for ranks in (1, 2, 64)] == [12, 2 + 5 + 2, 2 + 4 + 2]
    assert replay.speedup(64) == pytest.approx(1.5)
    assert replay.stage_seconds(2) == {"fit": 7}


def test_the_tasks_of_a_parallel_run_overlapped():
    tasks = [("fit", 0, 0, 3), ("fit", 0, 1, 2), ("fit", 0, 1, 2)]
    replay = Replay.of(run_of(tasks, {"store": 2, "refine": 5}), without=())
    assert (replay.serial, replay.seconds(1)) == (3, 10)
