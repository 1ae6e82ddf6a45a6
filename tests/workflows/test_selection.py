import numpy as np
import pytest

from mpidecon import InputError, export, pick, read_peaks
from tests.support import peaks_at, small_axes, succeed

POINTS = [[20 + 4 * n, 10 + 5 * n] for n in range(12)]
SPECTRUM = peaks_at(small_axes(2), POINTS, [400] * 9 + [25, 20, 6.5]).spectrum


@pytest.fixture(scope="module")
def picked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("selection") / "picks"
    return folder, pick(SPECTRUM, folder).peaks


@pytest.mark.parametrize(("kind", "count"), [("main", 9), ("Minor", 3), ("main,minor", 12)])
def test_peaks_are_exported_by_kind(picked, tmp_path, kind, count):
    succeed("export", picked[0], tmp_path / "some.list", "--kind", kind)
    assert len(read_peaks(tmp_path / "some.list")) == count


def test_peaks_are_exported_by_probability(picked, tmp_path):
    folder, peaks = picked
    least = np.sort(peaks["probability"].round(3))[1]
    export(folder, tmp_path / "sure.csv", min_probability=least)
    assert list(read_peaks(tmp_path / "sure.csv")["id"]) == list(peaks["id"][:-1])


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.list", {"kind": "backbone"}, "side_chain"),
        ("a.list", {"min_probability": 90}, "min probability"),
        ("a.ft2", {"kind": "main"}, "not for a spectrum"),
    ],
)
def test_a_senseless_selection_is_refused(picked, tmp_path, name, options, cause):
    with pytest.raises(InputError, match=cause):
        export(picked[0], tmp_path / name, **options)
    assert not (tmp_path / name).exists()


def test_a_list_without_probabilities_cannot_be_selected_by_them(tmp_path):
    pick(SPECTRUM, tmp_path / "picks", refine=False)
    with pytest.raises(InputError, match="has no probabilities"):
        export(tmp_path / "picks", tmp_path / "a.list", min_probability=0.9)
