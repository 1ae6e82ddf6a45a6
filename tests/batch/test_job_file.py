import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import InputError
from mpidecon.batch.commands import COMMANDS
from mpidecon.batch.job_file import read_job

PICK = '[steps.one]\ncommand = "pick"\nspectrum = "a.ft2"\n'
EXPORT = PICK + '[steps.two]\ncommand = "export"\n'


def job_of(folder, text):
    (folder / "job.toml").write_text(text)
    return read_job(folder / "job.toml")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PICK + "treshold = 5", "steps.one.*'threshold'"),
        (PICK + 'threshold = "high"', "threshold"),
        (PICK + "threshold = -1", "threshold"),
        (PICK + 'sign = "up"', "sign must be one of both"),
        (PICK + "regions = { HN = 7 }", "a part of regions must be a list"),
        (PICK + "voigt = { HN = [1, 2] }", "a part of voigt must be a list in . . of length 3"),
        (PICK + "iterations = true", "iterations must be a whole number, not True"),
        (PICK + "slurm = { modules = [1] }", "a part of modules must be text"),
        (PICK + "symmetric = true", "needs a reference"),
        (PICK + 'reference = "@two"', "no earlier step"),
        (PICK + 'reference = "?.ft2"', "3 files"),
        (PICK + 'each = "?.ft2"', "either"),
        (PICK + 'format = "sparkly"', "sparky"),
        (PICK + "slurm = { rank = 2 }", "'ranks'"),
        (PICK + 'slurm = { time = "1 h" }', "01:30:00"),
        (PICK + "slurm = { nodes = 3, ranks = 2 }", "as many ranks"),
        (PICK + 'slurm = { sbatch = ["--qos=a\\nrm x"] }', "one line"),
        (PICK.replace("pick", "pik"), "'pick'"),
        (PICK.replace("a.ft2", "d.ft2"), "d.ft2 does not exist"),
        (PICK.replace('"a.ft2"', r"'data\a.ft2'"), "write / between"),
        (PICK.replace("a.ft2", "*.ft3"), "matches no file"),
        (PICK.replace("one", '"../one"'), "no /"),
        (PICK.replace("one", "logs"), "taken"),
        (PICK.replace("steps", "step"), "'steps'"),
        (PICK + PICK, "line 4"),
        ("[settings]\nthresold = 5\n" + PICK, "'threshold'"),
        ('[settings]\nmethod = "grid"\n' + PICK, "no step"),
        ('[experiments]\nonee = "HNCA"\n' + PICK, "'one'"),
        ("format_version = 2\n" + PICK, "reads up to 1"),
        (EXPORT + 'results = "@on"\nfile = "x.list"', "steps.two.*'one'"),
        (EXPORT + 'results = "@one"\nfile = "../x.list"', "plain name"),
        (EXPORT + 'results = "@one"\nfile = "x.docx"', "x.docx"),
        (EXPORT + 'results = "@one"', "'file'"),
        ("[settings]", "steps"),
    ],
)
def test_a_mistake_is_named_before_any_work(folder, text, words):
    with pytest.raises(InputError, match=f"job.toml.*{words}"):
        job_of(folder, text)
    assert not (folder / "job-results").exists()


def test_a_step_overrides_the_shared_settings(folder):
    shared = '[settings]\nthreshold = 7\nsign = "positive"\n[slurm]\nranks = 4\naccount = "nmr"\n'
    (step,) = job_of(folder, shared + PICK + "threshold = 9\nslurm = { ranks = 2 }").steps
    assert step.units[0].options == {"threshold": 9, "sign": "positive"}
    assert (step.resources.ranks, step.resources.account) == (2, "nmr")


def test_results_are_named_by_what_tells_them_apart(tmp_path):
    for name in ("wt/hsqc.ft2", "mutant/hsqc.ft2", "10/test.ft2", "9/test.ft2"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    step = '[steps.s]\ncommand = "pick"\neach = "*/{}.ft2"'
    names = [unit.name for unit in job_of(tmp_path, step.format("hsqc")).steps[0].units]
    assert names == ["s/mutant-hsqc", "s/wt-hsqc"]
    names = [unit.name for unit in job_of(tmp_path, step.format("test")).steps[0].units]
    assert [name.rpartition("-")[2] for name in names] == ["9", "10"]


def test_a_file_from_notepad_reads_like_a_clean_one(folder):
    (folder / "job.toml").write_bytes(
        (PICK + "threshold = 9\n").replace("\n", "\r\n").encode("utf-8-sig")
    )
    assert read_job(folder / "job.toml").steps[0].units[0].options == {"threshold": 9}


VALUES = ["0", "-1.5", "nan", "true", '""', '"a.ft2"', '"@one"', '"@"', "[]", "[1]", "[[]]", "{}"]
VALUES += ['["a", 1]', "{ HN = 1 }", "[{ HN = [7] }]", "2020-01-01"]


@given(data=st.data())
@pytest.mark.parametrize("name", COMMANDS)
def test_any_value_of_any_key_is_taken_or_refused_in_words(folder, name, data):
    command = COMMANDS[name]
    keys = {command.subject: '"@one"', "file": '"x.list"', "reference": '"@one"', "peaks": '"@one"'}
    keys = {key: value for key, value in keys.items() if key in command.all_keys}
    keys[data.draw(st.sampled_from([*command.all_keys, "slurm"]))] = data.draw(
        st.sampled_from(VALUES)
    )
    lines = "".join(f"{key} = {value}\n" for key, value in keys.items())
    try:
        steps = job_of(folder, f'{PICK}[steps.two]\ncommand = "{name}"\n{lines}').steps
    except InputError as error:
        assert "[steps.two]" in str(error)
    else:
        assert [step.command for step in steps] == ["pick", name]


def test_a_line_that_is_no_toml_is_shown(tmp_path):
    (tmp_path / "job.toml").write_text("[steps.one]\ncommand = \u201cpick\u201d\n", "utf-8")
    with pytest.raises(InputError, match=r"line 2.*reads 'command = .pick.'"):
        read_job(tmp_path / "job.toml")
