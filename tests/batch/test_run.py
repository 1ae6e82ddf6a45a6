import json
import re
import signal

import pytest

from mpidecon import convert, read_peaks
from tests.support import mpidecon, read_csv, scattered, started, succeed, wait_until

pytestmark = pytest.mark.slow

JOB = """
[steps.picks]
command = "pick"
each = "?.ft2"

[steps.lists]
command = "export"
each = "@picks"
file = "{name}.list"
"""


@pytest.fixture
def job(folder):
    (folder / "job.toml").write_text(JOB)
    return folder / "job.toml"


def done_by(job, *options, **how):
    return set(re.findall(r"^done +(.*?):", succeed("run", job, *options, **how).stdout, re.M))


def states(job):
    return dict(line.split()[:2] for line in succeed("status", job).stdout.splitlines()[1:])


def test_only_what_has_changed_is_done_again(job):
    assert set(states(job).values()) == {"waiting"}
    assert len(done_by(job)) == 6
    (job.parent / "a.ft2").touch()
    assert done_by(job) == set()

    convert(scattered(2, 5).spectrum, job.with_name("b.ft2"), overwrite=True)
    assert {name for name, word in states(job).items() if word != "done"} == {"picks/b", "lists/b"}
    assert done_by(job) == {"picks/b", "lists/b"}
    assert len(read_peaks(job.with_name("job-results") / "lists/b.list")) == 5

    (job.with_name("job-results") / "lists/c.list").unlink()
    assert done_by(job) == {"lists/c"}
    job.write_text(JOB.replace('each = "?.ft2"', 'each = "?.ft2"\nsign = "positive"'))
    assert done_by(job, "--only", "picks/a") == {"picks/a"}
    assert len(done_by(job)) == 5


def test_later_steps_follow_a_corrected_list_which_is_never_lost(job):
    done_by(job)
    picks = job.with_name("job-results") / "picks/a"
    correction = "".join((picks / "peaks.csv").read_text().splitlines(keepends=True)[:-3])
    (picks / "peaks.csv").write_text(correction)
    assert done_by(job) == {"lists/a"}
    assert len(read_peaks(job.with_name("job-results") / "lists/a.list")) == 7

    job.write_text("[settings]\nthreshold = 8\n" + JOB)
    assert "peaks.corrected-1.csv" in succeed("run", job).stderr
    assert (picks / "peaks.corrected-1.csv").read_text() == correction


@pytest.mark.parametrize("ranks", [None, 3])
def test_one_bad_spectrum_does_not_stop_the_others(job, ranks):
    good = job.with_name("b.ft2").read_bytes()
    job.with_name("b.ft2").write_bytes(good[:9000])
    done = mpidecon("run", job, ranks=ranks)
    assert done.returncode == 2
    assert re.search(r"picks/b: .*truncated", done.stderr)
    assert "2 of 6" in done.stderr
    trouble = {name: word for name, word in states(job).items() if word != "done"}
    assert trouble == {"picks/b": "failed", "lists/b": "blocked"}
    assert "truncated" in (job.with_name("job-results") / "logs/picks/b.log").read_text()
    job.with_name("b.ft2").write_bytes(good)
    assert done_by(job, ranks=ranks) == {"picks/b", "lists/b"}


def test_small_spectra_get_a_rank_each_and_a_single_one_gets_all(job):
    job.write_text(JOB + '[steps.single]\ncommand = "pick"\nspectrum = "a.ft2"\n')
    done_by(job, ranks=2)
    small, single = (job.with_name("job-results") / name for name in ("picks/a", "single"))
    assert [json.loads((path / "run.json").read_text())["ranks"] for path in (small, single)] == [
        1,
        2,
    ]
    assert (small / "peaks.csv").read_bytes() == (single / "peaks.csv").read_bytes()


def test_what_the_job_did_not_write_is_replaced_only_on_request(job):
    mine = job.with_name("job-results") / "lists/a.list"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    assert "--overwrite" in mpidecon("run", job).stderr
    assert mpidecon("run", job).returncode == 2
    assert mine.read_text() == "mine"
    assert done_by(job, "--overwrite") == {"lists/a"}


@pytest.mark.parametrize(
    ("number", "word"), [(signal.SIGUSR1, "stopped"), (signal.SIGKILL, "killed")]
)
def test_a_job_that_is_ended_goes_on_where_it_was(undisturbed, tmp_path, number, word):
    (_, spectrum, _, reference, _), expected = undisturbed
    job, output = tmp_path / "job.toml", tmp_path / "job-results/noesy"
    job.write_text(
        f"[steps.noesy]\ncommand = 'pick'\nspectrum = '{spectrum}'\n"
        f"reference = '{reference}'\nsymmetric = true"
    )
    with started("run", job) as process:
        wait_until((output / "checkpoint.log").exists)
        process.send_signal(signal.SIGSTOP)
        meanwhile = states(job)
        process.send_signal(number)
        process.send_signal(signal.SIGCONT)
        process.communicate(timeout=300)
    assert (meanwhile, states(job)) == ({"noesy": "running"}, {"noesy": word})
    assert done_by(job, ranks=2) == {"noesy"}
    assert (output / "peaks.csv").read_bytes() == expected


def test_awkward_names(awkward_job):
    job, last = awkward_job
    assert len(done_by(job)) == 3
    assert len(read_peaks(last)) == 11


def test_a_moved_job_is_still_up_to_date(job, tmp_path_factory):
    done_by(job)
    moved = job.parent.rename(tmp_path_factory.mktemp("elsewhere") / "project")
    assert done_by(moved / "job.toml") == set()
    assert len(read_csv(moved / "job-results/picks/c/peaks.csv")) == 12
