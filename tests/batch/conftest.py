import shutil
import sys

import pytest

from mpidecon import convert
from tests.support import ROOT, run, scattered

AWKWARD = ("""my "best" run's $HOME %j `id` #1; é""", "back\\slash %j")


@pytest.fixture(scope="session")
def example_data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples") / "data"
    done = run(sys.executable, ROOT / "jobs/make_data.py", folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def examples(example_data, tmp_path):
    """The example jobs, with their data."""
    for path in (ROOT / "jobs").glob("*.toml"):
        shutil.copy(path, tmp_path)
    (tmp_path / "data").symlink_to(example_data)
    return tmp_path


@pytest.fixture
def folder(tmp_path):
    """Spectra a, b and c, of 10, 11 and 12 peaks."""
    for count, name in enumerate("abc", start=10):
        convert(scattered(2, count, seed=count).spectrum, tmp_path / f"{name}.ft2")
    return tmp_path


@pytest.fixture(params=AWKWARD, ids=["quotes", "backslash"])
def awkward_job(folder, request):
    """A job in which every name needs quoting, and the list that it ends with."""
    home = folder / request.param
    home.mkdir()
    for name in "ab":
        (folder / f"{name}.ft2").rename(home / f"{name} 10%D2O $x 'q\".ft2")
    (home / "the %j job's.toml").write_text(
        r"""
        output = "out $(id) \"%A\""
        [steps."pick 'em $all %a"]
        command = "pick"
        each = "* 10%D2O $x 'q\".ft2"
        [steps."-list; it"]
        command = "export"
        results = "@pick 'em $all %a/b 10%D2O $x 'q\""
        file = "$1 100%.list"
        """
    )
    return home / "the %j job's.toml", home / 'out $(id) "%A"/-list; it/$1 100%.list'
