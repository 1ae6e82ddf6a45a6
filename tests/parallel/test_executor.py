import operator
import sys
from pathlib import Path
from threading import Barrier, Event, get_ident

import pytest

from mpidecon import Stopped
from mpidecon.parallel.executor import Executor
from tests.support import run

PROGRAM = Path(__file__).with_name("on_ranks.py")


@pytest.mark.parametrize("threads", [1, 3])
def test_results_come_in_the_order_of_the_tasks(threads):
    keys = []
    executor = Executor(threads, on_result=lambda finished: keys.append(finished.key))
    assert executor.map("a", operator.mul, [1, 2, 3], 10, costs=[1, 5, 2], threaded=True) == [
        10,
        20,
        30,
    ]
    assert executor.map("a", operator.neg, [4]) == [-4]
    assert sorted(keys) == [("a", 0, 0), ("a", 0, 1), ("a", 0, 2), ("a", 1, 0)]


def test_only_threaded_tasks_start_threads():
    executor, together = Executor(threads=3), Barrier(3, timeout=60)
    assert sorted(executor.map("a", together.wait, [None] * 3, threaded=True)) == [0, 1, 2]
    assert set(executor.map("a", lambda _: get_ident(), range(20))) == {get_ident()}


def test_the_costliest_task_begins_first_and_a_stop_ends_the_map():
    begun, stop = [], Event()
    executor = Executor(on_result=lambda _: len(begun) == 2 and stop.set(), stop=stop)
    with pytest.raises(Stopped):
        executor.map("a", begun.append, "xyz", costs=[1, 5, 2])
    assert begun == ["y", "z"]


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize(
    "scenario",
    [
        "sharing",
        "task_errors",
        "leader_error",
        "stopping",
        "expired_naps",
        "subcommunicators",
        "picking",
    ],
)
@pytest.mark.slow
def test_on_real_ranks(scenario, ranks):
    done = run(sys.executable, "-m", "mpi4py", PROGRAM, scenario, ranks=ranks)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("passed") == ranks
