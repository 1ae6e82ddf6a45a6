"""What people change between runs. These jobs run in the test's own process."""

from threading import Event

import pytest

from mpidecon import Spectrum, convert, read_peaks, read_spectrum
from mpidecon.batch import running, slurm
from mpidecon.batch.attempt import RunOptions
from mpidecon.batch.job_file import read_job
from mpidecon.batch.status import standings
from tests.processing.raw_files import Experiment, nitrogen, proton, write_bruker, write_varian

PICK = '[steps.one]\ncommand = "pick"\nspectrum = "a.ft2"\n'
EXPORT = '[steps.list]\ncommand = "export"\nresults = "@one"\nfile = "x.list"\n'
PROCESS = '[steps.ft]\ncommand = "process"\neach = "raw/*"\nfile = "{name}.ft2"\n'


def job_in(folder, text):
    (folder / "job.toml").write_text(f'output = "out"\n{text}')
    return folder / "job.toml"


def run(folder, text):
    """The word for each unit that was not skipped."""
    reports = []
    running.run_job(job_in(folder, text), (), RunOptions(), None, Event(), reports.append)
    return {report.name: report.word for report in reports if report.word != "skipped"}


def shorten(path):
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-3]))
    return path.read_text()


def test_an_edited_recipe_is_processed_and_picked_again(tmp_path):
    experiment = Experiment([nitrogen(), proton()])
    write_bruker(experiment, tmp_path / "raw/bruker")
    write_varian(experiment, tmp_path / "raw/varian")
    job = PROCESS + '[steps.picks]\ncommand = "pick"\neach = "@ft"\nthreshold = 15'
    assert [*run(tmp_path, job).values()] == ["done"] * 4
    assert len(read_peaks(tmp_path / "out/picks/bruker")) == experiment.peaks
    assert run(tmp_path, job) == {}

    spectrum, recipe = tmp_path / "out/ft/varian.ft2", tmp_path / "out/ft/varian.ft2.toml"
    size = spectrum.stat().st_size
    recipe.write_text(recipe.read_text().replace("zero_fill = 2", "zero_fill = 4", 1))
    assert run(tmp_path, job) == {"ft/varian": "done", "picks/varian": "done"}
    assert spectrum.stat().st_size > 1.9 * size
    assert run(tmp_path, job) == {}

    recipe.write_bytes(bytes(range(256)))
    assert standings(read_job(tmp_path / "job.toml"))["ft/varian"].word == "outdated"
    assert run(tmp_path, job) == {"ft/varian": "failed", "picks/varian": "blocked"}


def test_a_script_without_nmrpipe_is_no_spectrum(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    write_bruker(Experiment([nitrogen(), proton()]), tmp_path / "raw/hsqc")
    assert run(tmp_path, PROCESS) == {"ft/hsqc": "done"}
    assert run(tmp_path, PROCESS + 'engine = "nmrpipe"') == {"ft/hsqc": "failed"}


def test_a_new_file_name_replaces_nothing_of_the_users(folder):
    run(folder, PICK + EXPORT)
    corrected = shorten(folder / "out/list/x.list")
    (folder / "out/list/mine.list").write_text("mine")
    assert run(folder, PICK + EXPORT.replace("x.list", "mine.list")) == {"list": "failed"}
    assert (folder / "out/list/mine.list").read_text() == "mine"
    assert run(folder, PICK + EXPORT.replace("x.list", "y.list")) == {"list": "done"}
    assert run(folder, PICK + EXPORT + 'axis_order = "1H,15N"') == {"list": "done"}
    assert (folder / "out/list/x.corrected-1.list").read_text() == corrected


def test_corrections_outlive_the_renaming_of_their_step(folder):
    run(folder, PICK)
    corrected = shorten(folder / "out/one/peaks.csv")
    result, renamed = (folder / "out/one").rename(folder / "out/two"), PICK.replace("one", "two")
    assert run(folder, renamed) == {"two": "done"}
    assert (result / "peaks.csv").read_text() == corrected

    for name in ("peaks.list", "peaks.xlsx"):
        (result / name).write_text("mine")
    assert run(folder, renamed + 'threshold = 9\nformat = "sparky"') == {"two": "done"}
    kept = {path.name: path.read_text() for path in result.glob("*.corrected-*")}
    assert kept == {"peaks.corrected-1.csv": corrected, "peaks.corrected-1.list": "mine"}


def test_later_steps_notice_either_list_of_an_edited_result(folder):
    run(folder, PICK + EXPORT)
    picked, edited = folder / "out/one/peaks.csv", folder / "out/one/peaks.edited.csv"
    edited.write_bytes(picked.read_bytes())
    shorten(edited)
    assert run(folder, PICK + EXPORT) == {"list": "done"}
    assert len(read_peaks(folder / "out/list/x.list")) == 7
    shorten(picked)
    assert run(folder, PICK + EXPORT) == {"list": "done"}


def test_further_files_leave_the_names_of_other_results_alone(folder):
    for name in ("new/a.ft2", "out/ft/b.ft2"):
        (folder / name).parent.mkdir(parents=True)
        (folder / name).touch()
    job = job_in(folder, '[steps.s]\ncommand = "pick"\neach = ["c.ft2", "**/*.ft2"]')
    names = [unit.name for unit in read_job(job).steps[0].units]
    assert names == ["s/c", f"s/{folder.name}-a", "s/b", "s/new-a"]


def test_the_output_may_be_in_the_home(folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder / "home"))
    (folder / "job.toml").write_text(f'output = "~/out"\n{PICK}')
    assert read_job(folder / "job.toml").folder == folder / "home/out"


@pytest.mark.parametrize(("number", "word"), [("7", "failed"), ("8", "queued")])
def test_status_tells_what_became_of_a_submission(folder, monkeypatch, number, word):
    monkeypatch.setenv("SLURM_ARRAY_JOB_ID", "7")
    (folder / "a.ft2").write_text("no spectrum")
    run(folder, PICK)
    job = read_job(job_in(folder, PICK + EXPORT))
    slurm.remember(job, {"one": number, "list": "9"})
    standing = standings(job, {"one": number})
    assert standing["one"].word == word
    assert standing["list"][:2] == ("waiting", "job 9 ended without beginning it")


def test_a_spectrum_whose_sign_was_corrected_is_picked_again(folder):
    run(folder, PICK + EXPORT)
    before, spectrum = read_peaks(folder / "out/one"), read_spectrum(folder / "a.ft2")
    convert(Spectrum(-spectrum.data, spectrum.axes), folder / "a.ft2", overwrite=True)
    assert run(folder, PICK + EXPORT) == {"one": "done", "list": "done"}
    assert read_peaks(folder / "out/one")["height"] == pytest.approx(-before["height"], rel=0.01)
