"""`kernels.jit` builds on numba's private cache. CI runs this at both ends of numba's range."""

import sys

import pytest

from tests.support import ROOT, run

PROGRAM = """
from mpidecon.kernels.jit import is_cached
from mpidecon.kernels.lines import nearest_image
print(is_cached(nearest_image), nearest_image(9.0, 10.0), len(nearest_image.stats.cache_hits))
"""
COMPILED, LOADED = "False -1.0 0\n", "True -1.0 1\n"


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
