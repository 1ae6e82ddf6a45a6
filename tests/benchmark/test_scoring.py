import numpy as np
import pytest

from mpidecon import PeakList
from mpidecon.benchmark.scoring import score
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


def test_simulate_pick_and_score(tmp_path):
    succeed("simulate", "hsqc", "-o", "sim", cwd=tmp_path)
    succeed("pick", "sim/spectrum.ft2", "-o", "out", cwd=tmp_path)
    words = succeed("score", "sim/truth.csv", "out/peaks.csv", cwd=tmp_path).stdout.split()
    assert 105 < int(words[1]) <= int(words[3]) <= 120
