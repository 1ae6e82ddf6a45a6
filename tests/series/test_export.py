"""A series as the next programs read it, and after its list has been edited."""

import shutil
import tomllib

import nmrglue
import numpy as np
import pytest

from mpidecon import InputError, InputWarning, PeakList, convert, export, fit, read_result
from tests.report.pages import page_of, words
from tests.series.test_series import series_of
from tests.support import read_csv

COUNTS = [0, 4, 20]
LABELS = ["G12N-H", "A7H-N", "", "B.K30"]
HEIGHTS = np.outer([1, 0.5, 0.8], [900, 700, 500, 300])


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    spectrum, shifts = series_of([[[20, 20], [50, 90], [80, 40], [100, 100]]] * 3, HEIGHTS)
    convert(spectrum, folder / "cpmg.ft3")
    fit(folder / "cpmg.ft3", folder / "fit", peaks=PeakList(shifts[0], LABELS), values=COUNTS)
    return folder / "fit"


@pytest.fixture
def edited(fitted, tmp_path):
    """Without its first peak, and with a label on the third."""
    folder = shutil.copytree(fitted, tmp_path / "edited")
    title, _, *rows = (folder / "peaks.csv").read_text().splitlines(keepends=True)
    rows[1] = rows[1].replace("3,,", "3,W41N-H,", 1)
    (folder / "peaks.csv").write_text(title + "".join(rows))
    return folder


def test_chemex_gets_a_profile_for_each_assigned_peak(fitted, tmp_path):
    with pytest.warns(InputWarning, match="1 peaks are left out"):
        export(fitted, tmp_path / "data", format="chemex")
    profiles = tomllib.loads((tmp_path / "data/data.toml").read_text())["data"]["profiles"]
    assert list(profiles) == ["G12N-H", "A7N-H", "K30N-H"]
    count, height, error = np.loadtxt(tmp_path / "data" / profiles["A7N-H"]).T
    assert count.tolist() == COUNTS and height == pytest.approx(HEIGHTS[:, 1], rel=0.02)
    assert error == pytest.approx(1, abs=0.4)


def test_relax_gets_a_series_tab(fitted, tmp_path):
    with pytest.warns(InputWarning, match="left out"):
        export(fitted, tmp_path / "cpmg.ser")
    lines = [line.split() for line in (tmp_path / "cpmg.ser").read_text().splitlines() if line]
    assert [line[:2] for line in lines[:2]] == [["REMARK", "SeriesTab"], ["REMARK", "Mode:"]]
    first = next(line for line in lines if line[0] == "1")
    assert first[6] == "G12N-G12H" and np.float64(first[1:3]) == pytest.approx([21, 21], abs=0.05)
    assert float(first[5]) * np.float64(first[7:]) == pytest.approx(HEIGHTS[:, 0], rel=0.02)


def test_an_nmrpipe_table_has_the_planes_and_follows_the_edits(edited, tmp_path):
    export(edited, tmp_path / "nlin.tab")
    table = nmrglue.pipe.read_table(str(tmp_path / "nlin.tab"))[2]
    heights = [table["HEIGHT"] * table[f"Z_A{plane}"] for plane in range(3)]
    assert np.array(heights) == pytest.approx(HEIGHTS[:, 1:], rel=0.02)


def test_the_series_and_the_report_follow_the_edits(edited, tmp_path):
    export(edited, tmp_path / "series.csv", what="series")
    rows, before = read_csv(tmp_path / "series.csv"), read_csv(edited / "series.csv")
    assert [row["label"] for row in rows[::3]] == ["A7H-N", "W41N-H", "B.K30"]
    assert [row | {"label": ""} for row in rows] == [row | {"label": ""} for row in before[3:]]
    export(edited, tmp_path / "report.html")
    assert "W41N-H" in words(page_of(tmp_path)) and "G12N-H" not in page_of(tmp_path)


def test_what_a_result_lacks_is_named(fitted, tmp_path):
    with pytest.raises(InputError, match="has no noes"):
        export(fitted, tmp_path / "noes.csv", what="noes")
    with pytest.raises(InputError, match=r"as \.csv, or with --format chemex"):
        export(fitted, tmp_path / "series.list", what="series")
    result = read_result(fitted)
    result.series["value"][:] = np.nan
    with pytest.raises(InputError, match="--values"), pytest.warns(InputWarning):
        export(result, tmp_path / "data", format="chemex")
