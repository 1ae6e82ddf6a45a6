import json

import numpy as np
import pytest

from mpidecon import InputError, PeakList
from mpidecon.benchmark.scoring import score, score_files
from tests.support import peaks_at, small_axes, succeed


def test_hidden_and_faint_peaks_are_optional_and_a_double_pick_is_false():
    truth = PeakList(
        [[1], [1.3], [5], [9], [13]], columns={"height": [50, 20, 4, 30, 30], "fwhm1": [1] * 5}
    )
    scored = score(truth, PeakList([[1.2], [5.1], [9], [9.1], [20]]))
    assert (scored.found, scored.required, scored.false) == (2, 3, 2)
    assert scored.f1 == pytest.approx(4 / 7)
    assert scored.pick_of.tolist() == [0, -1, 1, 2, -1]


def test_a_simulated_peak_has_its_height_and_width_on_noise_of_one():
    axes = small_axes(2, acquired=128)
    spectrum, truth = peaks_at(axes, [100, 50], [1e4], width_hz=90)
    assert spectrum.data[100, 50] == pytest.approx(1e4, abs=4)
    assert (spectrum.data[100] > 5e3).sum() == pytest.approx(
        truth["fwhm2"][0] / -axes[1].step_ppm, abs=1.5
    )
    assert np.std(peaks_at(axes, [], []).spectrum.data) == pytest.approx(1, abs=0.03)


def test_empty_lists_score():
    truth = PeakList([[1.0]], columns={"height": [50], "fwhm1": [1]})
    assert score(truth, truth[:0])[:4] == (0, 1, 0, 0)
    assert score(truth[:0], truth)[:4] == (0, 0, 1, 0)


def test_any_list_in_any_order_of_columns_is_scored(tmp_path):
    truth, picks = tmp_path / "assigned.list", tmp_path / "other.txt"
    truth.write_text("Assignment w1 w2\n\nG1N-H 110.0 8.0\nA2N-H 120.0 9.0\n")
    picks.write_text("8.003 110.0\n7.000 115.0\n")
    scored, order = score_files(truth, picks, [0.3, 0.03])
    assert (scored[:3], order) == ((1, 2, 1), (1, 0))
    assert scored.position_error == pytest.approx(0.1)
    for widths, cause in ((None, "no truth list"), ([0.3], "needs 2"), ([0.3, 0], "above 0")):
        with pytest.raises(InputError, match=cause):
            score_files(truth, picks, widths)


def test_simulate_pick_and_score(tmp_path):
    succeed("simulate", "hsqc", "-o", "sim", "--residues", 60, cwd=tmp_path)
    succeed("pick", "sim/spectrum.ft2", "-o", "out", "--format", "xeasy", cwd=tmp_path)
    figures = json.loads(succeed("score", "sim/truth.csv", "out", "--json", cwd=tmp_path).stdout)
    assert figures["f1"] > 0.97
    assert figures["height_error"] < 0.03
    words = succeed("score", "sim/truth.csv", "out/peaks.peaks", cwd=tmp_path).stdout
    assert words.startswith(f"Found {figures['found']} of {figures['required']} ")
