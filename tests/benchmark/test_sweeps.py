import os
import time
from dataclasses import replace

import numpy as np
import pytest

from mpidecon import InputError
from mpidecon.benchmark.sweeps.definition import sweep_of
from mpidecon.benchmark.sweeps.journal import open_journal
from mpidecon.benchmark.sweeps.running import run_sweep
from mpidecon.parallel import dask_cluster
from mpidecon.parallel.dask_cluster import Cluster, Slurm, Workers, started
from mpidecon.picking.judging.forest import Forest, trained_forest
from tests.support import mpidecon, read_csv, succeed

pytestmark = pytest.mark.slow

GRID = {"method": ["maxima", "default"], "snr": [3], "separation": [0, 0.5]}
SWEEP = sweep_of("small", {"kind": "pairs", "repeats": 55, "grid": GRID})
TINY = sweep_of("tiny", {"kind": "pairs", "repeats": 2, "grid": {"method": ["maxima"]}})


@pytest.fixture(scope="module")
def client():
    with started(Cluster(workers=2), tasks=2) as workers:
        yield workers.client


@pytest.fixture(scope="module")
def given(client):
    return Cluster(scheduler=client.scheduler.address)


@pytest.fixture(scope="module")
def finished(given, tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run_sweep(SWEEP, folder, given)
    return folder


def test_a_local_cluster_listens_on_loopback_only(client):
    import psutil

    pids = [os.getpid(), *client.run(os.getpid).values()]
    sockets = [socket for pid in pids for socket in psutil.Process(pid).net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}


def test_the_table_has_a_row_per_cell(finished):
    rows = read_csv(finished / "results.csv")
    counts = ["spectra", "correct", "position_error", "intensity_error"]
    assert list(rows[0]) == [*GRID, *counts]
    assert [(row["method"], row["separation"], row["spectra"]) for row in rows] == [
        (method, separation, "55") for method in GRID["method"] for separation in ("0", "0.5")
    ]
    assert int(rows[2]["correct"]) >= 54
    assert float(rows[2]["position_error"]) < float(rows[0]["position_error"])
    for name in ("results.png", "errors.png"):
        assert (finished / name).read_bytes().startswith(b"\x89PNG")


def test_one_worker_gives_the_same_table_as_two(finished, tmp_path):
    grid = "\n".join(f"{key} = {values}" for key, values in GRID.items())
    text = f'format_version = 1\nkind = "pairs"\nrepeats = 9\n[grid]\n{grid}'
    (tmp_path / "small.toml").write_text(text)
    done = succeed(
        "bench", "small.toml", "-o", "out", "--repeats", 55, "--workers", 1, cwd=tmp_path
    )
    assert "220 trials in 4 cells" in done.stdout
    assert (tmp_path / "out/results.csv").read_text() == (finished / "results.csv").read_text()


def test_an_interrupted_sweep_with_a_torn_record_does_only_what_is_left(given, finished, tmp_path):
    def interrupt(fraction):
        if fraction == 5 / 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_sweep(SWEEP, tmp_path, given, on_progress=interrupt)
    (journal,) = tmp_path.iterdir()
    journal.write_bytes(journal.read_bytes()[:-20])
    for expected in ([5 / 8, 6 / 8, 7 / 8, 1], []):
        fractions = []
        run_sweep(SWEEP, tmp_path, given, resume=True, on_progress=fractions.append)
        assert fractions == expected
        assert (tmp_path / "results.csv").read_text() == (finished / "results.csv").read_text()


def test_earlier_results_are_kept_unless_overwritten(given, tmp_path):
    run_sweep(TINY, tmp_path, given, resume=True)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="--resume or --overwrite"):
        run_sweep(TINY, tmp_path, given)
    with pytest.raises(InputError, match="begun with seed 0, not 1"):
        run_sweep(replace(TINY, seed=1), tmp_path, given, resume=True)
    with pytest.raises(InputError, match=r"begun with snr 5\.0, not 4"):
        run_sweep(replace(TINY, settings={"snr": 4}), tmp_path, given, resume=True)
    with open_journal(tmp_path, TINY), pytest.raises(InputError, match="another run"):
        run_sweep(TINY, tmp_path, given, overwrite=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert run_sweep(replace(TINY, repeats=3), tmp_path, given, overwrite=True)["spectra"] == [3]


def test_waiting_ends_when_no_worker_remains(client, monkeypatch):
    monkeypatch.setattr(dask_cluster, "PATIENCE", 0.01)
    with pytest.raises(InputError, match="have all ended"):
        next(Workers(client, remain=lambda: False).as_finished(time.sleep, [1]))


def test_what_slurm_refuses_is_one_line(tmp_path):
    sbatch = tmp_path / "sbatch"
    sbatch.write_text(f'#!/bin/sh\ncp "$1" {tmp_path}/job\necho invalid partition >&2\nexit 1\n')
    sbatch.chmod(0o755)
    options = [f"--slurm-option={pair}" for pair in ("partition=none", "interface=lo", "cores=2")]
    path = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = mpidecon("bench", "width", "-o", "out", "--slurm", *options, env=path, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (
        2,
        "error: SLURM refused the jobs: invalid partition\n",
    )
    assert "#SBATCH -p none" in (tmp_path / "job").read_text()
    assert not (tmp_path / "out").exists()


def test_impossible_clusters_are_refused():
    for make, cause in (
        (lambda: Cluster(workers=10**6), "workers must be"),
        (lambda: Cluster(workers=2, scheduler="scheduler.json"), "its own workers"),
        (lambda: Cluster(scheduler="absent.json"), "no scheduler file"),
        (lambda: Slurm(time="an hour"), "like 01:30:00"),
    ):
        with pytest.raises(InputError, match=cause):
            make()


def test_scaling_times_real_runs_and_labels_its_projection(tmp_path):
    settings = {"experiment": "hnco", "megabytes": 3}
    tables = {"kind": "scaling", "repeats": 1, "settings": settings, "grid": {"ranks": [1, 4096]}}
    with pytest.warns(UserWarning, match="1 cells need more"):
        run_sweep(sweep_of("ranks", tables), tmp_path)
    (row,) = read_csv(tmp_path / "results.csv")
    parts = sum(float(row[f"{part}_seconds"]) for part in ("startup", "store", "picking"))
    assert float(row["seconds"]) == pytest.approx(parts, abs=1e-3)
    assert float(row["f1"]) > 0.9
    projected = [float(row["projected_seconds"]) for row in read_csv(tmp_path / "projection.csv")]
    assert projected[0] == pytest.approx(float(row["picking_seconds"]), abs=1e-3)
    assert projected == sorted(projected, reverse=True)
    assert len(list(tmp_path.iterdir())) == 4


def test_a_judge_is_trained_and_tested_on_a_fold_that_it_has_not_seen(given, tmp_path):
    sweep = sweep_of("judge", {"kind": "judge", "repeats": 10, "grid": {"fold": [11, 12, 13]}})
    table = run_sweep(sweep, tmp_path, given)
    low, high = table["probability"] < 0.5, table["probability"] >= 0.5
    shares = [np.average(table["true"][at], weights=table["candidates"][at]) for at in (low, high)]
    assert shares[0] < 0.5 < shares[1]
    assert Forest.read(tmp_path / "judge.npz").names == trained_forest().names
