import json
import shutil
from pathlib import Path

import pytest

from tests.support import BIN, require, run

pytestmark = pytest.mark.slow

NAMESPACES = ["unshare", "--map-root-user", "--net", "--uts", "--mount"]


@pytest.fixture
def on_two_hosts(tmp_path):
    require(shutil.which("ip") and not run(*NAMESPACES, "true").returncode, "network namespaces")
    start = [*NAMESPACES, Path(__file__).with_name("two_hosts.sh"), BIN / "mpirun", "-n", 2]
    return lambda *words: run(*start, BIN / "mpidecon", *words, cwd=tmp_path)


def test_two_hosts_give_the_same_list(on_two_hosts, undisturbed, tmp_path):
    words, expected = undisturbed
    done = on_two_hosts(*words, "-o", "out")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out/peaks.csv").read_bytes() == expected
    tasks = json.loads((tmp_path / "out/run.json").read_text())["tasks"]
    assert {task["rank"] for task in tasks} == {0, 1}
    assert int(done.stdout.split()[-1]) > 1_000_000


def test_scratch_that_one_host_cannot_see_is_refused(on_two_hosts, simulated, tmp_path):
    done = on_two_hosts("pick", simulated("noesy4d"), "-o", "out", "--scratch", "local")
    assert done.returncode == 2
    assert "local: rank 1 cannot see it" in done.stderr
    assert not (tmp_path / "out").exists()
