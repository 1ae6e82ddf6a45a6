"""Spectra in which another program has set regions to one value."""

import numpy as np
import pytest

from mpidecon import Spectrum, pick, read_result
from mpidecon.benchmark.scoring import score
from mpidecon.model.result import grid_of
from tests.support import peaks_at, scattered, small_axes

KEPT = {
    "a band": lambda x: (x < 0.14) | (x > 0.26),
    "most": lambda x: (x > 0.35) & (x < 0.65),
}


def blanked(spectrum, axis, kept, fill):
    data = spectrum.data.copy()
    size = data.shape[axis]
    np.moveaxis(data, axis, 0)[~kept(np.arange(size) / size)] = fill
    return Spectrum(data, spectrum.axes)


@pytest.mark.parametrize(
    ("blank", "fill", "baseline"), [("a band", 50, 0), ("most", 0, 20), ("most", -7.5, 0)]
)
@pytest.mark.parametrize(("dimensions", "axis"), [(1, 0), (2, 0), (2, 1), (3, 1), (3, 2), (4, 0)])
def test_blanks_are_neither_noise_nor_peaks(dimensions, axis, blank, fill, baseline):
    axes = small_axes(dimensions)
    places = np.full((3, dimensions), [[0.2], [0.5], [0.8]])
    places[:, axis] = [0.46, 0.5, 0.54]
    spectrum, truth = peaks_at(axes, places * [a.size for a in axes], [60, -30, 20], width_hz=3)
    raised = Spectrum(spectrum.data + baseline, axes)
    result = pick(blanked(raised, axis, KEPT[blank], fill))
    scored = score(truth, result.peaks)
    assert result.noise == pytest.approx(1, abs=0.1)
    assert scored.found == 3
    others = np.delete(result.peaks["flags"], scored.pick_of)
    assert len(others) <= (dimensions == 4) and all("edge" in flags for flags in others)
    assert result.peaks["height"][scored.pick_of] == pytest.approx(truth["height"], abs=3)


def test_a_small_box_that_was_kept_is_found():
    spectrum, truth = peaks_at(small_axes(3, acquired=96), [[100, 100, 100]], [40])
    data, box = np.zeros_like(spectrum.data), (slice(88, 112),) * 3
    data[box] = spectrum.data[box]
    result = pick(Spectrum(data, spectrum.axes))
    assert result.noise == pytest.approx(1, abs=0.15)
    assert score(truth, result.peaks).f1 == 1


def test_a_ridge_shows_although_most_rows_are_blank():
    axes = small_axes(2, acquired=128)
    spectrum, truth = peaks_at(axes, [[128, 40]], [40])
    spectrum.data[:, 100:104] *= 10
    assert score(truth, pick(blanked(spectrum, 0, KEPT["most"], 0)).peaks).f1 == 1


def test_a_peak_that_a_blank_cuts_is_flagged(tmp_path):
    spectrum, _ = peaks_at(small_axes(2), [[64, 30], [82, 90]], [200, 100])
    pick(blanked(spectrum, 0, KEPT["most"], 3), tmp_path)
    result = read_result(tmp_path)
    assert ["edge" in flags for flags in result.peaks["flags"]] == [False, True]
    assert grid_of(result).noise.fills == (3,)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_what_is_left_above_a_cut_is_no_noise(dimensions):
    spectrum, truth = scattered(dimensions, height=(30, 100))
    data = np.where(np.abs(spectrum.data) < 4, 0, spectrum.data)
    assert score(truth, pick(Spectrum(data, spectrum.axes)).peaks).f1 == 1
