from dataclasses import replace

import numpy as np
import pytest

from mpidecon import Axis, Spectrum, pick
from mpidecon.benchmark.experiments import hnca, hsqc
from mpidecon.benchmark.recipes import Recipe
from mpidecon.benchmark.scoring import score
from mpidecon.benchmark.simulation import acquired_axis
from tests.support import peaks_at, read_csv, scattered, small_axes


def assert_exact(truth, peaks):
    scored = score(truth, peaks)
    assert (scored.found, scored.false) == (len(truth), 0)
    return scored.pick_of


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_peaks_of_both_signs_come_back_with_their_heights_and_widths(dimensions):
    spectrum, truth = scattered(dimensions)
    result = pick(spectrum)
    rows = assert_exact(truth, result.peaks)
    assert result.noise == pytest.approx(1, rel=0.12)
    assert result.peaks["height"][rows] == pytest.approx(truth["height"], abs=3)
    assert (np.diff(np.abs(result.peaks["height"])) <= 0).all()
    for number, axis in enumerate(spectrum.axes, start=1):
        ratio = result.peaks[f"width{number}_hz"][rows] / (truth[f"fwhm{number}"] * axis.mhz)
        assert np.median(ratio) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_noise_alone_gives_no_peak(dimensions):
    result = pick(peaks_at(small_axes(dimensions), [], []).spectrum)
    assert len(result.peaks) == 0
    assert "no peak" in result.warnings[0]


def test_volume_is_the_sum_over_the_grid():
    spectrum, _ = peaks_at(small_axes(2), [50.3, 70.6], [3000])
    peaks = pick(spectrum).peaks
    assert peaks["volume"] == pytest.approx([spectrum.data.sum()], rel=0.03)
    assert peaks["data_height"] == [spectrum.data[50, 71]]


def test_error_bars_are_honest():
    spectrum, truth = scattered(2, 150, axes=small_axes(2, acquired=128), height=(12, 60))
    peaks = pick(spectrum).peaks
    rows = assert_exact(truth, peaks)
    for name in ("height", "ppm1", "ppm2"):
        assert 0.7 < np.std((peaks[name][rows] - truth[name]) / peaks[f"{name}_err"][rows]) < 1.4


@pytest.mark.parametrize("seed", [0, 1])
def test_a_crowded_hsqc_beats_the_published_method(seed):
    spectrum, truth = hsqc(np.random.default_rng(seed), Recipe(residues=200)).simulation
    refined, published = (
        score(truth, pick(spectrum, refine=refine).peaks).f1 for refine in (True, False)
    )
    assert refined >= 0.985
    assert 0.8 < published < refined


def test_the_close_doublets_of_a_1d_are_resolved_among_lines_of_varied_widths():
    lone, doublets = np.linspace(100, 1500, 15), np.linspace(1700, 2500, 8)
    widths = 2 * np.exp([*np.random.default_rng(0).normal(0, 0.2, 15), *np.zeros(16)])
    points = [*lone, *doublets, *(doublets + 3)]
    spectrum, truth = peaks_at(small_axes(1, 2048), points, [500] * 31, width_hz=widths[:, None])
    assert_exact(truth, pick(spectrum).peaks)


@pytest.mark.parametrize("lines", [20, 40, 80])
def test_the_lines_of_a_1d_without_an_empty_stretch_are_not_taken_for_noise(lines):
    points = np.linspace(30, 4066, lines)
    spectrum, truth = peaks_at(small_axes(1, 2048), points, [50] * lines, width_hz=2.0)
    result = pick(spectrum)
    assert_exact(truth, result.peaks)
    assert result.noise == pytest.approx(1, abs=0.1)


def test_a_shoulder_without_a_maximum_is_found():
    axes = [acquired_axis("15N", (132, 104), 64, 4), acquired_axis("HN", (9, 7), 64, 4)]
    lone = [[30 + 24 * n, 40] for n in range(9)]
    spectrum, truth = peaks_at(axes, [*lone, [120, 150], [122, 153]], [150] * 10 + [50])
    assert spectrum.data[122, 153] < spectrum.data[121, 152] < spectrum.data[120, 151]
    peaks = pick(spectrum).peaks
    rows = assert_exact(truth, peaks)
    assert [flags == "overlapped" for flags in peaks["flags"][rows]] == [False] * 9 + [True] * 2
    assert peaks["cluster"][rows[-1]] == peaks["cluster"][rows[-2]]


@pytest.mark.parametrize("header", ["true", "absent", "false"])
def test_ringing_is_not_picked(header):
    axes = [
        acquired_axis("15N", (132, 104), 48, 4, power=1),
        acquired_axis("HN", (9, 7), 96, 3, power=1),
    ]
    spectrum, truth = scattered(2, 20, axes=axes, height=(200, 2000))
    windows = {
        "true": None,
        "absent": [None] * 2,
        "false": [axis.window for axis in small_axes(2)],
    }[header]
    if windows:
        axes = [replace(axis, window=window) for axis, window in zip(axes, windows, strict=True)]
    assert_exact(truth, pick(Spectrum(spectrum.data, axes)).peaks)


@pytest.mark.parametrize("half_dwell", [False, True])
@pytest.mark.parametrize("position", [0.4, 127.2])
def test_a_line_that_wraps_is_one_peak(half_dwell, position):
    axes = [acquired_axis("15N", (132, 104), 64, half_dwell=half_dwell), small_axes(2)[1]]
    spectrum, truth = peaks_at(axes, [[position, 30], [40, 60], [80, 90]], [100, 200, 150])
    peaks = pick(spectrum).peaks
    assert peaks["flags"][assert_exact(truth, peaks)].tolist() == ["edge", "", ""]


def test_the_scale_of_the_data_does_not_matter():
    spectrum, _ = scattered(2)
    plain = pick(spectrum).peaks
    for factor in (1e-12, -1e15):
        scaled = pick(Spectrum(spectrum.data * np.float32(factor), spectrum.axes)).peaks
        assert scaled.ppm == pytest.approx(plain.ppm, abs=1e-3)
        assert scaled["height"] / factor == pytest.approx(plain["height"], rel=1e-3)


@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_series_is_searched_on_all_planes(place):
    axes, points = small_axes(2), [[30.2, 40.7], [80.5, 90.1], [60, 20]]
    heights = np.array([[0, 0, 0], [100, 0, 40], [50, 0, 60], [25, 30, 80]])
    planes = [peaks_at(axes, points, row, seed=n) for n, row in enumerate(heights)]
    axes.insert(place, Axis("ID", 4, series=True))
    result = pick(Spectrum(np.stack([plane.spectrum.data for plane in planes], axis=place), axes))
    rows = assert_exact(peaks_at(small_axes(2), points, [99] * 3).truth, result.peaks)
    assert result.series["height"].reshape(3, 4)[rows] == pytest.approx(heights.T, abs=3)
    assert result.peaks["height"] == pytest.approx([0] * 3, abs=3)


def test_smaller_blocks_lose_and_double_nothing():
    (spectrum, _), reference = hnca(np.random.default_rng(2))
    for refine in (True, False):
        whole = pick(spectrum, reference=reference, refine=refine)
        cut = pick(
            spectrum,
            reference=reference,
            refine=refine,
            block_size=whole.settings["block_size"] // 16,
        )
        fwhm = [line["fwhm_ppm"] for line in whole.lines]
        gaps = np.linalg.norm((whole.peaks.ppm[:, None] - cut.peaks.ppm) / fwhm, axis=2)
        assert len(cut.peaks) == len(whole.peaks)
        assert (gaps.min(axis=1) < 0.05).mean() >= 0.99


def test_a_measured_hnco(shared_data):
    folder = shared_data / "spectra/ubq-hnco"
    expected = [
        [float(row[f"ppm{n}"]) for n in (1, 2, 3)]
        for row in read_csv(folder / "expected-roughly.csv")
    ]
    picks = pick(folder / "hnco_derived.ft3").peaks.ppm[:250]
    near = np.abs(np.array(expected)[:, None] - picks) <= [0.35, 0.6, 0.07]
    assert near.all(axis=2).any(axis=1).sum() >= 55
