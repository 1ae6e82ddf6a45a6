import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

from mpidecon import Spectrum, convert
from tests.support import (
    BIN,
    assert_refused,
    command,
    mpidecon,
    read_csv,
    run,
    scattered,
    started,
    succeed,
    wait_until,
)


@pytest.fixture
def folder(tmp_path):
    """Good and bad inputs, side by side."""
    spectrum, _ = scattered(2)
    convert(spectrum, tmp_path / "good.ft2")
    convert(Spectrum(0 * spectrum.data, spectrum.axes), tmp_path / "zero.ft2")
    content = (tmp_path / "good.ft2").read_bytes()
    words = np.frombuffer(content, np.float32)
    (tmp_path / "cut.ft2").write_bytes(content[:9000])
    np.where(np.arange(len(words)) == 700, np.float32("nan"), words).tofile(tmp_path / "nan.ft2")
    np.where(np.arange(len(words)) == 220, np.float32(0), words).tofile(tmp_path / "raw.fid")
    (tmp_path / "methyls.csv").write_text("label,ppm1,ppm2\nI4,13.0,0.8\n")
    (tmp_path / "taken").mkdir()
    (tmp_path / "taken/peaks.csv").write_text("ppm1,ppm2\n120.0,8.0\n")
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.ft2", ["absent.ft2", "no such file"]),
        ("cut.ft2", ["cut.ft2", "truncated"]),
        ("raw.fid", ["raw.fid", "time domain"]),
        ("nan.ft2", ["nan.ft2", "NaN"]),
        ("zero.ft2", ["zero.ft2", "all zero"]),
        ("methyls.csv", ["methyls.csv", "NMRPipe"]),
        ("good.ft2 --reference methyls.csv", ["methyls.csv", "fits no axes"]),
        ("good.ft2 -o taken", ["taken", "--overwrite"]),
        ("good.ft2 -o taken --overwrite --reference taken/peaks.csv", ["also an input"]),
        ("good.ft2 -o cut.ft2/out", ["cut.ft2/out", "cannot write"]),
        ("good.ft2 --region HN=7-8", ["AXIS=LO:HI"]),
        ("good.ft2 --treshold 5", ["--threshold"]),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_line_and_changes_nothing(folder, arguments, words, ranks):
    before = contents(folder)
    assert_refused(mpidecon("pick", *arguments.split(), cwd=folder, ranks=ranks), *words)
    assert contents(folder) == before


@pytest.mark.parametrize(
    "arguments", ["pick good.ft2", "convert good.ft2 x.h5", "convert good.ft2 x.ft2"]
)
def test_a_write_that_fails_gets_one_line(folder, arguments):
    before = contents(folder)
    done = run("bash", "-c", f'ulimit -f 8; exec "$0" {arguments}', BIN / "mpidecon", cwd=folder)
    assert_refused(done, "cannot write", "too large")
    after = contents(folder)
    assert before.items() <= after.items()
    assert {path.name for path in after.keys() - before} <= {"good-picks", "checkpoint.log"}


@pytest.mark.parametrize("arguments", ["info {}", "export {} x.csv", "pick {}%03d.ft3 -o out"])
def test_a_path_that_the_system_refuses_gets_one_line(folder, arguments):
    assert_refused(mpidecon(*arguments.format("n" * 300).split(), cwd=folder), "too long")


def test_a_spectrum_alone_is_enough(folder):
    done = succeed("pick", "good.ft2", cwd=folder)
    assert "Picked 10 peaks (3 negative)" in done.stdout
    assert len(read_csv(folder / "good-picks/peaks.csv")) == 10


def test_options_reach_the_settings(folder):
    options = (
        "--threshold 9 --noise 1.5 --sign positive --fac 1.5 --squash 0.8 --effort quick "
        "--convergence 0 --voigt 15N=0.5 --voigt HN=0.04,0.03,0.2 --region HN=7:8.5 "
        "--exclude 1=110:112,2=7:8 --axis-order HN,15N --block-size 999 --no-refine "
        "--threads 3 --quiet"
    )
    assert (
        succeed(
            "pick", "good.ft2", "-o", "taken", "--overwrite", *options.split(), cwd=folder
        ).stdout
        == ""
    )
    record = json.loads((folder / "taken/run.json").read_text())
    expected = {
        "threshold": 9, "noise": 1.5, "sign": "positive", "fac": 1.5, "squash": 0.8,
        "iterations": 25, "convergence": 0, "axis_order": [2, 1], "block_size": 999,
        "refine": False, "voigt": {"15N": [0.5, 0.5, 0], "HN": [0.04, 0.03, 0.2]},
        "regions": [{"HN": [7, 8.5]}], "exclude": [{"1": [110, 112], "2": [7, 8]}],
    }  # fmt: skip
    assert {name: record["settings"][name] for name in expected} == expected
    assert record["threads"] == 3


def test_convert_info_and_export_speak_once_under_mpirun(folder):
    assert (
        succeed("convert", "good.ft2", "good.h5", cwd=folder, ranks=2).stdout == "Wrote good.h5\n"
    )
    axes = json.loads(succeed("info", "good.h5", "--json", cwd=folder, ranks=2).stdout)["axes"]
    assert [(a["label"], a["nucleus"], a["size"], a["series"]) for a in axes] == [
        ("15N", "15N", 128, False),
        ("HN", "1H", 128, False),
    ]
    assert axes[0]["first_ppm"] == pytest.approx(132, abs=1e-4)
    succeed("pick", "good.h5", "-o", "out", cwd=folder)
    succeed("export", "out", "residual.ft2", "--what", "residual", cwd=folder)
    assert "NMRPipe spectrum" in succeed("info", "residual.ft2", cwd=folder).stdout
    assert "result, 10 peaks" in succeed("info", "out", cwd=folder).stdout
    assert_refused(mpidecon("export", "out", "residual.ft2", cwd=folder), "already exists")
    for precious in ("good.h5", "out/peaks.csv"):
        assert_refused(mpidecon("export", "out", precious, "--overwrite", cwd=folder), "an input")
    assert_refused(mpidecon("convert", "good.ft2", "good.xyz", cwd=folder), "--format")


def test_a_terminal_gets_a_progress_bar(folder):
    screen, terminal = pty.openpty()
    words = command(BIN / "mpidecon", "pick", "good.ft2")
    with subprocess.Popen(words, cwd=folder, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        while b"100%" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert "━".encode() in shown


@pytest.mark.parametrize("variable", ["OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_launcher_of_another_mpi_is_named(folder, variable):
    assert_refused(
        mpidecon("pick", "good.ft2", cwd=folder, env={variable: "4"}), "launcher", "MPICH"
    )


def test_one_process_needs_no_mpi_library(folder):
    absent = {"MPI4PY_LIBMPI": str(folder / "libmpi.so")}
    assert_refused(
        mpidecon("pick", "good.ft2", cwd=folder, env=absent | {"PMI_SIZE": "2"}), "[mpich]"
    )
    succeed("pick", "good.ft2", cwd=folder, env=absent)


@pytest.mark.parametrize("victim", ["picking.refinement.group_fit.patch_of", "parallel.mpi._serve"])
def test_an_exception_on_one_rank_ends_all(folder, victim):
    module, name = f"mpidecon.{victim}".rsplit(".", 1)
    program = (
        f"import os, {module} as victim, mpidecon.cli.main as cli\n"
        f"if os.environ['PMI_RANK'] == '1': victim.{name} = lambda *_: 1 / 0\n"
        "cli.main()"
    )
    done = run(sys.executable, "-c", program, "pick", "good.ft2", cwd=folder, ranks=3)
    assert done.returncode == 1
    assert "ZeroDivisionError" in done.stderr
    assert not (folder / "good-picks/peaks.csv").exists()


@pytest.mark.parametrize("ranks", [None, 2])
def test_termination_leaves_no_store_behind(simulated, tmp_path, ranks):
    with started("pick", simulated("noesy4d"), "-o", tmp_path / "out", ranks=ranks) as process:
        wait_until((tmp_path / "out/.mpidecon.store").exists)
        process.send_signal(signal.SIGTERM)
        assert "stopped" in process.communicate(timeout=300)[1]
    assert {path.name for path in tmp_path.rglob("*")} <= {"out", "checkpoint.log"}
