import os
import shutil
import warnings
from types import SimpleNamespace

import pytest

from mpidecon import convert
from mpidecon.parallel.threads import agreed_threads
from tests.support import BIN, command, require, run, scattered


@pytest.mark.parametrize(
    ("ranks", "counts"),
    [
        ([("a", {0, 1}), ("a", {0, 1})], None),
        ([("a", {0}), ("a", {1}), ("b", {0})], None),
        ([("a", {0, 1}), ("a", {0})], None),
        ([("a", {0, 1}), ("a", {0}), ("a", {1})], "3 ranks on a share 2 CPUs"),
        ([("a", {0}), ("b", {0}), ("b", {0}), ("b", {1, 2, 3})], "2 ranks on b share 1 CPU,"),
    ],
)
def test_only_ranks_that_outnumber_their_cpus_are_warned_of(ranks, counts):
    gathered = [(host, frozenset(cpus), 1) for host, cpus in ranks]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        agreed_threads(SimpleNamespace(rank=0, allgather=lambda _: gathered), 1)
    assert [counts in str(warning.message) for warning in caught] == [True] * bool(counts)


@pytest.mark.slow
@pytest.mark.parametrize("words", ["pick a.ft2", "run job.toml", "run job.toml --only each"])
def test_ranks_on_one_cpu_are_warned_of_once(tmp_path, words):
    require(shutil.which("taskset"), "taskset")
    for name in "ab":
        convert(scattered(2).spectrum, tmp_path / f"{name}.ft2")
    (tmp_path / "job.toml").write_text(
        "[steps.one]\ncommand = 'pick'\nspectrum = 'a.ft2'\n"
        "[steps.each]\ncommand = 'convert'\neach = '?.ft2'\nfile = '{name}.ucsf'"
    )
    ranks = command(BIN / "mpidecon", *words.split(), "-q", ranks=2)
    done = run("taskset", "-c", min(os.sched_getaffinity(0)), *ranks, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("share 1 CPU") == 1
    written = (path for path in tmp_path.rglob("*") if path.is_file())
    assert not any(b"share 1 CPU" in path.read_bytes() for path in written)
