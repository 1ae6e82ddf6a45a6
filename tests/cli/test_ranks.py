import json

import pytest

from mpidecon import convert
from tests.support import scattered, succeed

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("name", "options"), [("hnca", []), ("noesy3d", ["--symmetric"])])
def test_ranks_and_threads_do_not_change_a_byte(simulated, tmp_path, name, options):
    spectrum, tables = simulated(name), []
    for ranks, threads in ((None, 1), (None, 4), (2, 1), (3, 2)):
        output = tmp_path / f"{ranks}-{threads}"
        reference = spectrum.with_name("reference.csv")
        succeed(
            "pick",
            spectrum,
            "-o",
            output,
            "--reference",
            reference,
            "--threads",
            threads,
            *options,
            ranks=ranks,
        )
        tables.append({path.name: path.read_bytes() for path in output.glob("*.csv")})
        tasks = json.loads((output / "run.json").read_text())["tasks"]
        assert {task["rank"] for task in tasks} == set(range(ranks or 1))
    assert all(table == tables[0] for table in tables)
    assert tables[0]["peaks.csv"].count(b"\n") > 100


def test_more_ranks_than_blocks(tmp_path):
    convert(scattered(2).spectrum, tmp_path / "small.ft2")
    succeed("pick", "small.ft2", "-o", "one", cwd=tmp_path)
    succeed("pick", "small.ft2", "-o", "many", cwd=tmp_path, ranks=12)
    tasks = json.loads((tmp_path / "many/run.json").read_text())["tasks"]
    assert sum(task["stage"] == "deconvolve" for task in tasks) < 12
    assert (tmp_path / "one/peaks.csv").read_bytes() == (tmp_path / "many/peaks.csv").read_bytes()
