"""Scenarios that test_executor runs under mpirun. Every rank checks what it gets."""

import sys
import time
from threading import Event

import numpy as np
import pytest
from mpi4py import MPI

import mpidecon
from mpidecon.parallel import mailbox
from mpidecon.parallel.mpi import run_on_ranks

WORLD = MPI.COMM_WORLD


class Counted:
    pickled = 0

    def __getstate__(self):
        Counted.pickled += 1
        return {}


class Awkward(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def scale(_, array, task):
    time.sleep(0.005)
    return task * array


def fail_away_from_the_leader(error, task):
    if WORLD.rank == WORLD.size - 1:
        raise error(task, "broken")
    time.sleep(0.01)


def sharing():
    finished, shared = [], Counted()

    def lead(executor):
        # A megabyte each way is too large for MPI to buffer, so careless sends would deadlock.
        arrays = np.ones(1 << 17), np.full(1 << 17, 2.0)
        rounds = [
            executor.map("a", scale, range(40), shared, array, threaded=True) for array in arrays
        ]
        return [[array[-1] for array in values] for values in rounds], Counted.pickled

    values, pickled = run_on_ranks(WORLD, lead, threads=2, on_result=finished.append)
    assert values == [list(range(40)), list(range(0, 80, 2))]
    assert pickled == 1
    assert {task.rank for task in finished} == (set() if WORLD.rank else set(range(WORLD.size)))


def task_errors():
    def lead(executor):
        with pytest.raises(RuntimeError, match="Awkward"):
            executor.map("a", fail_away_from_the_leader, range(50), Awkward)
        assert executor.map("b", abs, [-1, -2, -3, -4]) == [1, 2, 3, 4]
        executor.map("c", fail_away_from_the_leader, range(50), KeyError)

    with pytest.raises(KeyError, match="broken") as caught:
        run_on_ranks(WORLD, lead)
    assert f"On rank {WORLD.size - 1}" in caught.value.__notes__[0]


def leader_error():
    with pytest.raises(mpidecon.InputError, match="no such file"):
        mpidecon.pick("absent.ft2", comm=WORLD)
    WORLD.Barrier()


def stopping():
    stop, finished = Event(), []

    def on_result(task):
        finished.append(task)
        stop.set()

    with pytest.raises(mpidecon.Stopped):
        run_on_ranks(
            WORLD,
            lambda executor: executor.map("a", abs, range(999)),
            on_result=on_result,
            stop=stop,
        )
    assert len(finished) <= 1


def expired_naps():
    """A nap that is over before it begins must not become an endless one."""
    mailbox.SHORTEST_NAP = mailbox.LONGEST_NAP = 1e-7
    rounds = run_on_ranks(
        WORLD, lambda executor: [executor.map("a", abs, range(6)) for _ in range(300)]
    )
    assert rounds[-1] == list(range(6))


def subcommunicators():
    side = WORLD.rank % 2
    assert (
        run_on_ranks(WORLD.Split(side), lambda executor: executor.map("a", abs, [-side] * 9))
        == [side] * 9
    )


def picking():
    from mpidecon.benchmark.experiments import hsqc

    spectrum = hsqc(np.random.default_rng(0)).simulation.spectrum
    together = mpidecon.pick(None if WORLD.rank else spectrum, comm=WORLD)
    assert np.array_equal(together.peaks.ppm, mpidecon.pick(spectrum).peaks.ppm)


if __name__ == "__main__":
    globals()[sys.argv[1]]()
    sys.stdout.write("passed\n")
