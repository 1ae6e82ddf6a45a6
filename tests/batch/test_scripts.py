import json
import re

import pytest

from mpidecon.batch.job_file import read_job
from mpidecon.batch.scripts import script_of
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


@pytest.mark.parametrize(
    ("option", "lines"),
    [
        ("--comment=my first run", ['--comment="my first run"']),
        ("--comment my run", ['--comment "my run"']),
        ("-J Ann's run #2", ['-J "Ann\'s run #2"']),
        ('--comment=a "b" c', [r'--comment="a \"b\" c"']),
        ('--comment="as -is"', ['--comment="as -is"']),
        ("--comment='as is'", ["--comment='as is'"]),
        ("--exclusive --comment=a b -N2  # why", ["--exclusive", '--comment="a b"', "-N2"]),
        ("--nice -5", ["--nice -5"]),
    ],
)
def test_the_value_of_an_option_stays_one_word(job, option, lines):
    job.write_text(JOB.replace('"--exclusive"', json.dumps(option)))
    step = (read := read_job(job)).steps[0]
    directives = re.findall(r"^#SBATCH (.*)", script_of(read, step, step.units, []), re.M)
    assert directives[directives.index("--qos=low") + 1 :] == lines
