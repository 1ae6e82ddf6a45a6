"""Runs that are stopped, killed or out of room, and then resumed."""

import json
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from threading import Event

import numpy as np
import psutil
import pytest

from mpidecon import InputError, Spectrum, Stopped, convert, fit, pick, read_spectrum
from tests.support import (
    BIN,
    assert_refused,
    mpidecon,
    require,
    run,
    scattered,
    started,
    succeed,
    wait_until,
)

pytestmark = pytest.mark.slow


def ranks_of(launcher):
    ranks = []
    with suppress(psutil.Error):
        below = psutil.Process(launcher.pid).children(recursive=True)
        ranks = [process for process in below if "PMI_RANK" in process.environ()]
    return sorted(ranks, key=lambda process: process.pid)


def resumed_tasks(output):
    return json.loads((output / "run.json").read_text())["resumed_tasks"]


def test_twenty_kills_at_random_moments(undisturbed, tmp_path):
    (words, expected), rng = undisturbed, np.random.default_rng(0)
    words, output = [*words, "-o", tmp_path / "out", "--resume"], tmp_path / "out"
    begun = time.monotonic()
    succeed(*words, ranks=2)
    seconds, kills, resumed = time.monotonic() - begun, 0, 0
    while kills < 20:
        if (output / "peaks.csv").exists():
            succeed(*words)
            assert (output / "peaks.csv").read_bytes() == expected
            resumed += resumed_tasks(output)
            shutil.rmtree(output)
        with started(*words, ranks=rng.integers(1, 4)) as launcher:
            with suppress(subprocess.TimeoutExpired):
                launcher.wait(rng.uniform(0.05, 0.9) * seconds)
            if ranks := ranks_of(launcher):
                with suppress(psutil.NoSuchProcess):
                    ranks[rng.integers(len(ranks))].kill()
            message = launcher.communicate(timeout=300)[1]
        assert launcher.returncode != 2, message
        kills += launcher.returncode != 0
    succeed(*words, ranks=2)
    assert (output / "peaks.csv").read_bytes() == expected
    assert resumed + resumed_tasks(output) > 0
    assert not [*output.glob(".*"), *output.glob("checkpoint*")]


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGTERM, None), (signal.SIGUSR1, 2)])
def test_a_signal_saves_and_stops(undisturbed, tmp_path, number, ranks):
    words, expected = [*undisturbed[0], "-o", tmp_path], undisturbed[1]
    with started(*words, ranks=ranks) as process:
        wait_until((tmp_path / "checkpoint.log").exists)
        process.send_signal(number)
        assert "--resume" in process.communicate(timeout=300)[1]
    assert process.returncode == 1
    assert [path.name for path in tmp_path.iterdir()] == ["checkpoint.log"]
    assert_refused(mpidecon(*words), "unfinished run", "--resume")
    succeed(*words, "--resume", ranks=3)
    assert (tmp_path / "peaks.csv").read_bytes() == expected
    assert resumed_tasks(tmp_path) > 0


def test_two_runs_cannot_write_one_folder(undisturbed, tmp_path):
    words, expected = [*undisturbed[0], "-o", tmp_path], undisturbed[1]
    with started(*words) as first:
        wait_until((tmp_path / "checkpoint.log").exists)
        first.send_signal(signal.SIGSTOP)
        seconds = [mpidecon(*words, option) for option in ("--resume", "--overwrite")]
        first.send_signal(signal.SIGCONT)
        first.communicate(timeout=300)
    for second in seconds:
        assert_refused(second, "another run")
    assert (tmp_path / "peaks.csv").read_bytes() == expected


@pytest.fixture
def spectrum(tmp_path):
    convert(scattered(2, 30).spectrum, tmp_path / "hsqc.ft2")
    return tmp_path / "hsqc.ft2"


def stopped(function, *arguments, stage="refine", **options):
    stop = Event()
    with pytest.raises(Stopped):
        function(
            *arguments, stop=stop, progress=lambda now, _: now == stage and stop.set(), **options
        )


def test_a_changed_input_or_setting_is_refused(spectrum, tmp_path):
    output, original = tmp_path / "out", read_spectrum(spectrum)
    stopped(pick, spectrum, output, threshold=7)
    saved = (output / "checkpoint.log").read_bytes()
    with pytest.raises(InputError, match=r"begun with threshold 7(\.0)?, not 8"):
        pick(spectrum, output, threshold=8, resume=True)
    with pytest.raises(InputError, match="the peak list has changed"):
        pick(spectrum, output, threshold=7, resume=True, reference=pick(spectrum).peaks)
    altered = original.data.copy()
    altered[5, 5] += 0.01
    with pytest.raises(InputError, match="the spectrum has changed"):
        pick(Spectrum(altered, original.axes), output, threshold=7, resume=True)
    assert (output / "checkpoint.log").read_bytes() == saved

    moved = spectrum.rename(tmp_path / "moved.ft2")
    assert len(pick(moved, output, threshold=7, resume=True).peaks) == 30
    assert resumed_tasks(output) > 0


def test_resuming_a_finished_run_changes_nothing(spectrum, tmp_path):
    output = tmp_path / "out"
    pick(spectrum, output, resume=True)
    (output / "peaks.csv").write_text("my corrections")
    assert len(pick(spectrum, output, resume=True).peaks) == 30
    with pytest.raises(InputError, match="--overwrite"):
        pick(spectrum, output, resume=True, threshold=9)
    assert (output / "peaks.csv").read_text() == "my corrections"


def test_a_fit_of_a_series_resumes(tmp_path):
    first, rng = scattered(2, 12).spectrum, np.random.default_rng(1)
    planes = [tmp_path / f"plane{number}.ft2" for number in range(3)]
    for number, path in enumerate(planes):
        noise = rng.normal(size=first.data.shape)
        convert(Spectrum(first.data * 0.7**number + noise, first.axes), path)
    options = {"peaks": pick(first).peaks, "delays": [0, 0.1, 0.2]}
    fit(planes, tmp_path / "whole", **options)
    stopped(fit, planes, tmp_path / "parts", stage="fit", **options)
    fit(planes, tmp_path / "parts", resume=True, **options)
    assert resumed_tasks(tmp_path / "parts") > 0
    for name in ("peaks.csv", "series.csv"):
        assert (tmp_path / "parts" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


@pytest.mark.parametrize(
    ("damage", "word", "keeps_work"),
    [
        (lambda log: log[:-7], "torn", True),
        (lambda log: log[:-40] + bytes(4000), "torn", True),
        (lambda log: log[:30], "begins again", False),
        (lambda log: b"", "begins again", False),
    ],
)
def test_a_torn_checkpoint_is_named_and_does_no_harm(spectrum, tmp_path, damage, word, keeps_work):
    pick(spectrum, tmp_path / "whole")
    stopped(pick, spectrum, output := tmp_path / "out")
    (output / "checkpoint.log").write_bytes(damage((output / "checkpoint.log").read_bytes()))
    with pytest.warns(UserWarning, match=f"checkpoint.log.*{word}"):
        pick(spectrum, output, resume=True)
    assert (output / "peaks.csv").read_bytes() == (tmp_path / "whole/peaks.csv").read_bytes()
    assert (resumed_tasks(output) > 0) == keeps_work


@pytest.mark.parametrize(("ranks", "victim"), [(2, "checkpoint.log"), (1, "out")])
def test_a_full_disk_loses_nothing(spectrum, tmp_path, ranks, victim):
    own_mounts = ["unshare", "--map-root-user", "--mount"]
    require(shutil.which("unshare") and not run(*own_mounts, "true").returncode, "namespaces")
    pick(spectrum, tmp_path / "earlier", threshold=50)
    pick(spectrum, tmp_path / "whole")
    stopped(pick, spectrum, tmp_path / "nearly", stage="list")
    free_kb = (tmp_path / "nearly/checkpoint.log").stat().st_size // 1024
    free_kb += 32 if victim == "out" else -16
    script = f"""
        mkdir disk && mount -t tmpfs -o size=8m none disk && cp -r earlier disk/out || exit
        head -c $((($(df -k --output=avail disk | tail -1) - {free_kb}) * 1024)) /dev/zero >disk/big
        "$0"/mpirun -n {ranks} "$0"/mpidecon pick hsqc.ft2 -o disk/out --overwrite -q 2>message
        echo $? && cp -r disk/out full && rm disk/big
        "$0"/mpidecon pick hsqc.ft2 -o disk/out --resume -q && cp -r disk/out resumed
    """
    done = run(*own_mounts, "bash", "-c", script, BIN, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "2\n"), done.stderr
    (message,) = (tmp_path / "message").read_text().splitlines()
    assert f"{victim}: cannot" in message
    assert "No space left" in message
    assert "--resume" in message
    for path in (tmp_path / "earlier").iterdir():
        assert (tmp_path / "full" / path.name).read_bytes() == path.read_bytes()
    expected = (tmp_path / "whole/peaks.csv").read_bytes()
    assert (tmp_path / "resumed/peaks.csv").read_bytes() == expected
    assert resumed_tasks(tmp_path / "resumed") > 0
