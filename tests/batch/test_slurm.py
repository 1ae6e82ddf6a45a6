"""On a real SLURM, which .ci/with-slurm starts. No job goes to any other."""

import json
import os
import pty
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
    run,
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


def edit(name, folder, **lines):
    """A template, changed as a user would change it."""
    text = (ROOT / "slurm" / f"{name}.sbatch").read_text()
    for start, value in lines.items():
        text, count = re.subn(rf"^((?:#SBATCH --)?{start}=).*", rf"\g<1>{value}", text, flags=re.M)
        assert count == 1
    (folder / f"{name}.sbatch").write_text(text)
    return f"{name}.sbatch"


def edited(name, folder, **lines):
    return ask("sbatch", "--parsable", edit(name, folder, **lines), cwd=folder)


def test_each_template_works_when_edited_by_hand(folder):
    pick = "(mpidecon pick a.ft2 -o {} --resume)"
    numbers = [
        edited("pick", folder, ntasks=2, COMMAND=pick.format("mpirun")),
        edited(
            "pick", folder, ntasks=2, COMMAND=pick.format("srun"), LAUNCHER="(srun -K --mpi=pmi2)"
        ),
        edited("array", folder, array="0-1", ITEMS="(*.ft2)"),
        edited("sweep", folder, ntasks=2, COMMAND="(mpidecon bench width --repeats 1 -o sweep)"),
    ]
    assert ends_of(numbers) == {"COMPLETED"}, logs_in(folder)
    for launcher in ("mpirun", "srun"):
        assert json.loads((folder / launcher / "run.json").read_text())["ranks"] == 2
    assert [len(read_csv(folder / f"{name}-picks/peaks.csv")) for name in "abc"] == [10, 11, 12]
    assert (folder / "sweep/results.csv").exists()


def script(path, text):
    path.write_text(f"#!/bin/bash\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize(
    ("name", "launcher", "ranks", "threads"),
    [
        ("pick", "(mpirun)", 2, 1),
        ("array", "(mpirun)", 2, 1),
        ("pick", "(mpirun)", 1, 2),
        ("pick", "(srun -K --mpi=pmi2)", 2, 1),
        ("pick", "(srun -K --mpi=pmi2 --cpu-bind=cores)", 1, 2),
    ],
)
def test_ranks_may_use_all_the_cpus_of_their_job(
    tmp_path, monkeypatch, name, launcher, ranks, threads
):
    require(len(os.sched_getaffinity(0)) > 1, "two CPUs")
    monkeypatch.setenv("SRUN_CPUS_PER_TASK", "1")  # as some profiles have it
    code = "import os; print(*os.sched_getaffinity(0))"
    probe = script(tmp_path / "probe", f"python -c '{code}' >cpus-$$")
    lines = {"ntasks": ranks, "cpus-per-task": threads, "LAUNCHER": launcher}
    lines |= {"array": 0, "ITEMS": "(a)"} if name == "array" else {"nodes": 1}
    number = edited(name, tmp_path, COMMAND=f"({probe})", **lines)
    assert ends_of([number]) == {"COMPLETED"}, logs_in(tmp_path)
    cpus = [path.read_text().split() for path in tmp_path.glob("cpus-*")]
    assert len(cpus) == ranks
    assert min(map(len, cpus)) >= threads
    assert len(set().union(*cpus)) >= ranks * threads


def type_into_a_shell(folder, lines, *options):
    """What `srun --pty bash` shows. Its tasks after the first get no terminal, and end."""
    keyboard, terminal = pty.openpty()
    script(folder / "rc", "PS1= HISTFILE=; touch ready")
    words = ["srun", "-n2", *options, "--pty", "bash", "--rcfile", "rc", "--noediting"]
    with subprocess.Popen(words, cwd=folder, stdin=terminal, stdout=terminal) as srun:
        try:
            wait_until((folder / "ready").exists, 60)
            # On one line, or a launcher would take the rest for its own input.
            os.write(keyboard, f"exec &>shown; {'; '.join(lines)}; exit\n".encode())
            srun.wait(120)
        finally:
            srun.terminate()
            os.close(keyboard)
            os.close(terminal)
    return (folder / "shown").read_text()


@pytest.mark.parametrize("mpi", ["none", "pmi2"])
def test_a_shell_from_srun_is_no_launcher(folder, mpi):
    (folder / "job.toml").write_text(
        "[steps.one]\ncommand = 'pick'\nspectrum = 'a.ft2'\n"
        "[steps.two]\ncommand = 'pick'\nspectrum = 'a.ft2'\nslurm = { ranks = 2, memory = '1G' }"
    )
    lines = [
        "timeout 60 mpidecon run job.toml --only one",
        "timeout 60 mpirun -launcher fork -n 2 mpidecon pick a.ft2 -o typed",
        "mpidecon submit job.toml",
        "sbatch --wrap 'mpidecon pick a.ft2 -o wrapped'",
    ]
    # The shell's tasks are bound to CPUs, and limited in memory, in ways that fit neither job.
    shown = type_into_a_shell(
        folder, lines, f"--mpi={mpi}", "--cpu-bind=map_cpu:0", "--mem-per-cpu=1G"
    )
    assert "error" not in shown
    assert ends_of(re.findall(r"job (\d+)", shown)) == {"COMPLETED"}, logs_in(folder)
    outputs = ("job-results/one", "typed", "job-results/two", "wrapped")
    runs = [json.loads((folder / output / "run.json").read_text()) for output in outputs]
    assert [run["ranks"] for run in runs] == [1, 2, 2, 1]
    assert "warning" not in logs_in(folder)


def test_tasks_that_cannot_connect_are_refused(folder):
    wrapper = script(folder / "wrapper", "mpidecon pick a.ft2; exit")
    assert "does not match" in run("srun", "-K", "-n2", wrapper, cwd=folder).stderr
    nested = "srun -K -n2 --overlap mpidecon pick a.ft2"
    assert "does not match" in type_into_a_shell(folder, [nested])
    assert not (folder / "a-picks").exists()


@pytest.mark.parametrize(
    ("array", "taken", "ends"),
    [
        ("1,3", "bd", {"COMPLETED"}),
        ("0-2:2", "ac", {"COMPLETED"}),
        ("1-4", "bcd", {"COMPLETED", "FAILED"}),
        ("0-2%2", "abcd", {"COMPLETED"}),
        ("0-4", "abcd", {"COMPLETED"}),
    ],
)
def test_an_array_takes_the_items_of_its_numbers(tmp_path, array, taken, ends):
    number = edited("array", tmp_path, array=array, COMMAND="(echo took)", ITEMS="(a b c d)")
    assert ends_of([number]) == ends
    logs = logs_in(tmp_path)
    assert "".join(sorted(re.findall(r"^took (.)", logs, re.M))) == taken
    assert ("--array=0-3" in logs) == (taken != "abcd")


def test_part_of_a_generated_array_can_be_submitted_by_hand(folder):
    (folder / "job.toml").write_text(
        "[steps.s]\ncommand = 'convert'\neach = '?.ft2'\nfile = '{name}.ucsf'"
    )
    (folder / "s.sbatch").write_text(succeed("submit", folder / "job.toml", "--dry-run").stdout)
    (folder / "job-results/logs").mkdir(parents=True)
    number = ask("sbatch", "--parsable", "--array=1-2", folder / "s.sbatch")
    assert ends_of([number]) == {"COMPLETED"}
    assert {path.stem for path in folder.rglob("*.ucsf")} == {"b", "c"}


def test_a_signal_as_an_item_ends_loses_no_later_item(tmp_path):
    item = script(
        tmp_path / "item",
        "trap '' USR1; echo took $1; sleep 0.5; kill -USR1 $PPID; sleep 0.5",
    )
    number = edited("array", tmp_path, array=0, COMMAND=f"({item})", ITEMS="(a b)")
    wait_until(lambda: "took a" in logs_in(tmp_path), 60)
    wait_until(lambda: "Restarts=1" in ask("scontrol", "show", "job", number), 20)
    assert "took b" not in logs_in(tmp_path)


def test_a_job_that_fills_the_disk_says_so(folder):
    job, disk = folder / "job.toml", folder / "job-results"
    job.write_text("[steps.one]\ncommand = 'pick'\nspectrum = 'a.ft2'\nslurm.sbatch = ['--hold']")
    disk.mkdir()
    ask("mount", "-t", "tmpfs", "-o", "size=1m", "none", disk)
    try:
        numbers = submit(job)
        room = os.statvfs(disk)
        (disk / "big").write_bytes(bytes((room.f_bavail - 2) * room.f_frsize))
        ask("scontrol", "release", *numbers)
        assert ends_of(numbers) == {"FAILED"}
        assert re.search(r"one +failed .*No space left", succeed("status", job).stdout)
    finally:
        ask("umount", "--lazy", disk)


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
