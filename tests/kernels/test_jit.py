"""`kernels.code_cache` builds on numba's private cache. CI runs this at both ends of its range."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, require, run

PROGRAM = """
from mpidecon.kernels.lines import nearest_image
print(nearest_image(9.0, 10.0), len(nearest_image.stats.cache_hits))
"""
COMPILED, LOADED = "-1.0 0\n", "-1.0 1\n"
# The real warm-up, with one kernel in place of the half minute that all of them take.
WARM_UP = """
import time
from mpidecon.kernels.lines import nearest_image
from mpidecon.workflows.runs import warm_up
warm_up.pick_source = lambda *_: (time.sleep(0.5), nearest_image(9.0, 10.0))
told = []
warm_up.load_kernels(told.append)
print("loaded" if nearest_image.stats.cache_hits else f"compiled, and told {min(told) > 0}")
"""


@pytest.fixture
def use(tmp_path):
    """Runs a kernel in a new process, with a cache of its own."""
    environment = {"NUMBA_CACHE_DIR": str(tmp_path)}
    return lambda: run(sys.executable, "-c", PROGRAM, env=environment, cwd=ROOT).stdout


def test_a_kernel_is_compiled_once_and_again_if_its_files_are_torn(use, tmp_path):
    assert [use(), use()] == [COMPILED, LOADED]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert [use(), use()] == [COMPILED, LOADED]


def test_of_runs_that_start_together_one_compiles(tmp_path):
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "stdout": subprocess.PIPE}
    runs = [subprocess.Popen([sys.executable, "-c", WARM_UP], cwd=ROOT, **options) for _ in "abc"]
    said = sorted(one.communicate()[0] for one in runs)
    assert said == [b"compiled, and told True\n", b"loaded\n", b"loaded\n"]


def test_a_read_only_installation_that_a_site_has_compiled_is_used(tmp_path):
    require(run("unshare", "-rm", "true").returncode == 0, "mount namespaces")
    site, home = tmp_path / "site", tmp_path / "home"
    shutil.copytree(ROOT / "mpidecon", site / "mpidecon", ignore=lambda *_: ["__pycache__"])
    environment = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(home)}
    sealed = 'mount --bind -o ro "$PWD" "$PWD" && cd "$PWD" && exec "$@"'

    def warm_up(*through):
        return run(*through, sys.executable, "-c", WARM_UP, env=environment, cwd=site).stdout

    assert warm_up("unshare", "-rm", "sh", "-c", sealed, "-").startswith("compiled")
    shutil.rmtree(home)
    assert warm_up().startswith("compiled")
    assert warm_up("unshare", "-rm", "sh", "-c", sealed, "-") == "loaded\n"
    assert not home.exists()
