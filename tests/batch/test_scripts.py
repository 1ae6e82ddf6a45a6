import re

import pytest

from tests.support import assert_refused, mpidecon, run, succeed

JOB = """
[steps.noesy]
command = "pick"
spectrum = "a.ft2"

[steps.noesy.slurm]
account = "nmr"
partition = "short"
time = "2:00:00"
memory = "8GB"
nodes = 2
ranks = 64
threads = 4
modules = ["gcc/13", "mpich"]
launcher = "srun -K --mpi=pmi2"
sbatch = ["#SBATCH --qos=low", "--exclusive"]
"""


@pytest.fixture
def job(folder):
    (folder / "job.toml").write_text(JOB)
    return folder / "job.toml"


def test_every_setting_reaches_the_script(job):
    script = succeed("submit", job, "--dry-run", "--scratch", "/scratch/a b").stdout
    assert not job.with_name("job-results").exists()
    assert set(re.findall(r"^#SBATCH --(.*)", script, re.M)) >= {
        "account=nmr", "partition=short", "time=2:00:00", "mem=8G", "nodes=2", "ntasks=64",
        "cpus-per-task=4", "qos=low", "exclusive", "requeue", "signal=B:USR1@120",
    }  # fmt: skip
    mocks = 'module() { echo "$@"; }; srun() { printf "%s\\n" "$@"; }\n'
    lines = run("bash", "-c", mocks + script).stdout.splitlines()
    assert lines[:4] == ["load gcc/13", "load mpich", "-K", "--mpi=pmi2"]
    assert lines[-5:] == ["run", str(job), "--scratch=/scratch/a b", "--threads=4", "--only=noesy"]


def test_a_host_without_slurm_is_named(job):
    assert_refused(mpidecon("submit", job, env={"PATH": ""}), "sbatch was not found")
