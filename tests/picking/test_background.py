from dataclasses import replace

import numpy as np
import pytest

from mpidecon import Axis, Spectrum, pick
from mpidecon.benchmark.scoring import score
from tests.support import peaks_at, scattered, small_axes


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_baseline_is_no_peak_and_hides_none(dimensions):
    spectrum, truth = scattered(dimensions)
    slope = np.linspace(10, 12, spectrum.axes[-1].size)
    peaks = pick(Spectrum(spectrum.data + slope, spectrum.axes)).peaks
    scored = score(truth, peaks)
    assert (scored.found, scored.false) == (10, 0)
    assert peaks["height"][scored.pick_of] == pytest.approx(truth["height"], abs=3)


def lorentzians(*lines, seed=0):
    """A 1D with noise of sd 1, from each line's centre, FWHM in points, and height."""
    points = np.arange(8192)
    data = sum(height / (1 + (2 * (points - at) / fwhm) ** 2) for at, fwhm, height in lines)
    axis = Axis("1H", len(points), first_ppm=8191.0, last_ppm=0.0, mhz=1.0)
    return Spectrum(data + np.random.default_rng(seed).normal(size=len(points)), [axis])


TALL_LINES = [(at, 12, 5000) for at in range(300, 3000, 300)]


def test_a_hump_is_not_filled_with_peaks():
    picked = 8191 - pick(lorentzians(*TALL_LINES, (6000, 600, 400), (6900, 12, 80))).peaks.ppm[:, 0]
    assert picked[picked > 3500] == pytest.approx([6900], abs=0.5)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.slow
def test_a_hump_is_no_noise_and_hides_no_line_whatever_the_seed(sign):
    false = 0
    for seed in range(1, 9):
        result = pick(lorentzians(*TALL_LINES, (6000, 600, sign * 400), (6900, 12, 80), seed=seed))
        picked = 8191 - result.peaks.ppm[:, 0]
        assert result.noise == pytest.approx(1, abs=0.06)
        assert np.abs(picked - 6900).min() < 0.5
        false += np.count_nonzero(picked > 3500) - 1
    assert false <= 2


def test_a_line_on_a_hump_keeps_its_shoulder():
    spectrum = lorentzians(*TALL_LINES, (6000, 600, 400), (6900, 12, 80), (6918, 12, 20))
    assert np.abs(8191 - pick(spectrum).peaks.ppm[:, 0] - 6918).min() < 3


def test_a_small_line_that_is_sharper_than_the_rest_is_listed():
    picked = 8191 - pick(lorentzians(*TALL_LINES, (5000, 4.5, 80))).peaks.ppm[:, 0]
    assert picked[picked > 3500] == pytest.approx([5000], abs=0.5)


def test_t1_noise_is_not_picked_and_a_peak_on_it_is_flagged():
    axes = small_axes(2, acquired=128)
    spectrum, truth = peaks_at(axes, [[60, 100], [200, 100], [120, 40]], [2000, 120, 12])
    trace = peaks_at(axes[:1], [], [], seed=7).spectrum.data
    data = spectrum.data + 0.005 * np.outer(trace, spectrum.data[60])
    peaks = pick(Spectrum(data, axes)).peaks
    assert score(truth, peaks).f1 == 1
    assert ["ridge" in flags for flags in peaks["flags"]] == [False, True, False]


def test_one_enormous_peak_does_not_raise_the_noise():
    spectrum, truth = peaks_at(small_axes(2, acquired=256), [[40, 40], [300, 350]], [1e7, 30])
    result = pick(spectrum)
    assert result.noise < 1.5
    assert score(truth, result.peaks).found == 2


@pytest.mark.parametrize(("dimensions", "seed"), [(2, 1), (2, 6), (2, 7), (3, 1)])
def test_water_is_subtracted_and_the_peaks_beside_it_keep_their_heights(dimensions, seed):
    spectrum, truth = scattered(dimensions, height=(40, 200))
    *traces, size = spectrum.data.shape
    decay = np.exp((0.8j * np.pi - 6 * np.pi / size) * np.arange(size // 2))
    rng, line = np.random.default_rng(seed), np.fft.fft(decay, size) / np.abs(decay).sum()
    water = 300 * np.multiply.outer(rng.normal(size=(*traces, 2)) @ [1, 1j], line).real
    wet = Spectrum(spectrum.data + water, spectrum.axes)
    peaks = pick(wet).peaks
    scored = score(truth, peaks)
    assert (scored.found, scored.false) == (10, 0)
    assert np.median(np.abs(peaks["height"][scored.pick_of] - truth["height"])) < 3


def test_noise_with_heavy_tails_is_not_picked():
    spectrum, truth = scattered(2, axes=small_axes(2, acquired=192), height=(60, 200))
    spiky = np.random.default_rng(0).standard_t(4, spectrum.data.shape) * 2
    axes = [replace(axis, window=None) for axis in spectrum.axes]
    assert score(truth, pick(Spectrum(spectrum.data + spiky, axes)).peaks).f1 > 0.85
