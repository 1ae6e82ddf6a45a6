"""On a real SLURM, which .ci/with-slurm starts. No job goes to any other."""

import json
import os
import re
import subprocess
import time

import numpy as np
import pytest

from mpidecon import read_peaks
from tests.support import (
    BIN,
    ROOT,
    assert_refused,
    mpidecon,
    read_csv,
    require,
    succeed,
    wait_until,
)

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def slurm(monkeypatch):
    require(os.environ.get("MPIDECON_TEST_SLURM"), "a SLURM for tests; see .ci/with-slurm")
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    yield
    ask("scancel", "--me")


def ask(*words, cwd=None):
    return subprocess.check_output(list(map(str, words)), text=True, cwd=cwd).strip()


def submit(job):
    return re.findall(r"as job (\d+)", succeed("submit", job).stdout)


def ends_of(numbers):
    wait_until(lambda: time.sleep(0.3) or not ask("squeue", "--noheader"), 600)
    return set(
        ask("squeue", "-h", "--states=all", "--format=%T", "--jobs", ",".join(numbers)).split()
    )


def logs_in(folder):
    return "\n".join(path.read_text() for path in folder.rglob("*.out"))


def test_every_example_runs_to_the_end(examples):
    jobs = [path for path in sorted(examples.glob("*.toml")) if path.name != "sweep.toml"]
    assert ends_of([number for job in jobs for number in submit(job)]) == {"COMPLETED"}, logs_in(
        examples
    )
    for job in jobs:
        assert "up to date" in succeed("submit", job).stderr

    backbone = examples / "backbone-results"
    (carbon,) = [
        row for row in read_csv(backbone / "carbons/offsets.csv") if abs(float(row["offset"])) > 0.1
    ]
    assert float(carbon["offset"]) == pytest.approx(-1.5, abs=0.05)
    picked, exported = (read_peaks(backbone / name) for name in ("triple/hnca", "cyana/hnca.peaks"))
    shift = np.sort(exported.ppm.mean(axis=0)) - np.sort(picked.ppm.mean(axis=0))
    assert shift == pytest.approx([0, -1.5, 0], abs=0.05)
    assert (backbone / "nef/backbone.nef").read_text().count("save_nef_nmr_spectrum_") == 4
    rates = [
        float(row["rate"]) for row in read_csv(examples / "relaxation-results/rates/peaks.csv")
    ]
    assert np.median(rates) == pytest.approx(12, rel=0.03)
    noesy = examples / "methyl-noesy-results/noesy"
    assert json.loads((noesy / "run.json").read_text())["ranks"] == 4
    assert len(read_csv(noesy / "noes.csv")) > 10
    assert len(list(examples.glob("folder-results/screen/*/peaks.list"))) == 4
    assert len(read_csv(examples / "bench-results/resolution/results.csv")) == 36


def edited(name, folder, **lines):
    """A template, changed as a user would change it."""
    text = (ROOT / "slurm" / f"{name}.sbatch").read_text()
    for start, value in lines.items():
        text, count = re.subn(rf"^((?:#SBATCH --)?{start}=).*", rf"\g<1>{value}", text, flags=re.M)
        assert count == 1
    (folder / f"{name}.sbatch").write_text(text)
    return ask("sbatch", "--parsable", f"{name}.sbatch", cwd=folder)


def test_each_template_works_when_edited_by_hand(folder):
    pick = "(mpidecon pick a.ft2 -o {} --resume)"
    numbers = [
        edited("pick", folder, ntasks=2, COMMAND=pick.format("mpirun")),
        edited(
            "pick", folder, ntasks=2, COMMAND=pick.format("srun"), LAUNCHER="(srun -K --mpi=pmi2)"
        ),
        edited("array", folder, array="1-2", ITEMS="(*.ft2)"),
        edited("sweep", folder, ntasks=2, COMMAND="(mpidecon bench width --repeats 1 -o sweep)"),
    ]
    assert ends_of(numbers) == {"COMPLETED"}, logs_in(folder)
    for launcher in ("mpirun", "srun"):
        assert json.loads((folder / launcher / "run.json").read_text())["ranks"] == 2
    assert [len(read_csv(folder / f"{name}-picks/peaks.csv")) for name in "abc"] == [10, 11, 12]
    assert (folder / "sweep/results.csv").exists()


def pre_empt(number):
    # Frozen, the ranks cannot finish in the second that the scheduler may take.
    ask("scancel", "--signal=STOP", number)
    ask("sbatch", "--partition=urgent", "--ntasks=4", "-o/dev/null", "--wrap=true")


@pytest.mark.parametrize(
    "disturb",
    [pre_empt, lambda number: ask("scancel", "--batch", "--signal=USR1", number)],
    ids=["pre-empted", "out of time"],
)
def test_a_disturbed_job_resumes(undisturbed, tmp_path, disturb):
    (_, spectrum, _, reference, _), expected = undisturbed
    job, output = tmp_path / "job.toml", tmp_path / "job-results/noesy"
    job.write_text(
        f"[steps.noesy]\ncommand = 'pick'\nspectrum = '{spectrum}'\nreference = '{reference}'\n"
        f"symmetric = true\nslurm = {{ ranks = 2 }}\n"
        "[steps.list]\ncommand = 'export'\nresults = '@noesy'\nfile = 'noesy.list'"
    )
    numbers = submit(job)
    assert_refused(mpidecon("submit", job), "still in the queue")
    wait_until((output / "checkpoint.log").exists)
    disturb(numbers[0])
    assert ends_of(numbers) == {"COMPLETED"}, logs_in(tmp_path)
    assert "Restarts=1" in ask("scontrol", "show", "job", numbers[0])
    assert (output / "peaks.csv").read_bytes() == expected
    assert json.loads((output / "run.json").read_text())["resumed_tasks"] > 0
    assert output.with_name("list").joinpath("noesy.list").exists()


def test_awkward_names(awkward_job):
    job, last = awkward_job
    assert ends_of(submit(job)) == {"COMPLETED"}, logs_in(job.parent)
    assert len(read_peaks(last)) == 11


def test_one_bad_spectrum_holds_up_no_other(folder):
    (folder / "b.ft2").write_bytes(b"")
    (folder / "job.toml").write_text(
        "[steps.picks]\ncommand = 'pick'\neach = '?.ft2'\n"
        "[steps.nef]\ncommand = 'export'\nresults = '@picks'\nfile = 'all.nef'"
    )
    assert ends_of(submit(folder / "job.toml")) == {"COMPLETED", "FAILED"}
    assert (folder / "job-results/nef/all.nef").read_text().count("save_nef_nmr_spectrum_") == 2
    assert re.search(r"picks/b +failed", succeed("status", folder / "job.toml").stdout)


def test_a_refused_step_withdraws_those_before_it(folder):
    step = "[steps.{0}]\ncommand = 'pick'\nspectrum = '{0}.ft2'\nslurm = {{ {1} }}\n"
    (folder / "job.toml").write_text(
        step.format("a", "sbatch = ['--hold']") + step.format("b", "partition = 'absent'")
    )
    assert_refused(mpidecon("submit", folder / "job.toml"), "step b", "nvalid partition")
    assert not ask("squeue", "--noheader")
