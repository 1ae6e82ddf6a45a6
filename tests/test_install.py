import sys

import pytest

from mpidecon import convert
from tests.support import ROOT, read_csv, run, scattered

pytestmark = pytest.mark.slow


def test_the_built_package_picks_outside_the_checkout(tmp_path):
    site, options = tmp_path / "site", ["--no-deps", "--no-build-isolation", "--no-index"]
    built = run(sys.executable, "-m", "pip", "install", *options, "--target", site, ROOT)
    assert built.returncode == 0, built.stderr
    convert(scattered(2).spectrum, tmp_path / "in.ft2")
    elsewhere = {"cwd": tmp_path, "env": {"PYTHONPATH": str(site)}}
    assert run(
        sys.executable, "-c", "import mpidecon; print(mpidecon.__file__)", **elsewhere
    ).stdout.startswith(str(site))
    done = run(site / "bin/mpidecon", "pick", "in.ft2", **elsewhere)
    assert done.returncode == 0, done.stderr
    assert len(read_csv(tmp_path / "in-picks/peaks.csv")) == 10
    (tmp_path / "job.toml").write_text('[steps.a]\ncommand = "pick"\nspectrum = "in.ft2"')
    assert (
        "#SBATCH"
        in run(site / "bin/mpidecon", "submit", "job.toml", "--dry-run", **elsewhere).stdout
    )
    assert [*site.glob("mpidecon/viewer/static/*.js")]
