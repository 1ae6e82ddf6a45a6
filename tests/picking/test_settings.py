import numpy as np
import pytest

from mpidecon import InputError, Settings, pick
from mpidecon.model.result import grid_of
from mpidecon.parallel.executor import Executor
from mpidecon.picking.pipeline import Known, pick_source
from tests.support import peaks_at, scattered, small_axes


@pytest.fixture(scope="module")
def spectrum():
    return scattered(2, 24).spectrum


@pytest.fixture(scope="module")
def everything(spectrum):
    return pick(spectrum).peaks


def assert_same(peaks, ppm):
    assert len(peaks) == len(ppm) > 0
    assert np.abs(peaks.ppm[:, None] - ppm).max(axis=2).min(axis=1).max() < 0.02


def test_threshold_and_noise(spectrum, everything):
    tall = everything.ppm[np.abs(everything["height"]) > 100]
    assert_same(pick(spectrum, threshold=50, noise=2).peaks, tall)


def test_the_recorded_settings_repeat_a_pick(spectrum):
    first = pick(spectrum, regions={np.int64(2): (7.5, np.inf)}, axis_order="HN,15N", voigt=None)
    again = pick(spectrum, settings=Settings(**first.settings))
    assert np.array_equal(again.peaks.ppm, first.peaks.ppm)


def test_a_list_can_be_filtered_and_iterated(everything):
    negative = everything[everything["height"] < 0]
    assert [peak["id"] for peak in negative] == everything["id"][everything["height"] < 0].tolist()
    assert len(negative) == 8
    assert "height" in negative


def test_a_peak_just_under_the_threshold_is_doubtful():
    spectrum, _ = peaks_at(small_axes(2), [[30, 30], [90, 80]], [100, 18])
    result = pick(spectrum, threshold=20)
    assert result.peaks["height"] == pytest.approx([100], abs=3)
    assert result.doubtful["height"] == pytest.approx([18], abs=3)
    assert result.doubtful["confidence"][0] < 0.5 < result.peaks["confidence"][0]


@pytest.mark.parametrize(("sign", "factor"), [("positive", 1), ("negative", -1)])
def test_sign(spectrum, everything, sign, factor):
    assert_same(pick(spectrum, sign=sign).peaks, everything.ppm[factor * everything["height"] > 0])


def test_regions_on_one_axis_are_alternatives_and_on_two_both_hold(spectrum, everything):
    nitrogen, proton = everything.ppm.T
    regions = [{"1H": (7, 7.6)}, {2: (9, 8.2)}, {"15N": (110, 140)}]
    wanted = ((proton < 7.6) | (proton > 8.2)) & (nitrogen > 110)
    assert_same(pick(spectrum, regions=regions).peaks, everything.ppm[wanted])


def test_an_excluded_box(spectrum, everything):
    nitrogen, proton = everything.ppm.T
    wanted = ~((proton > 8) & (nitrogen < 120))
    assert not wanted.all()
    assert_same(
        pick(spectrum, exclude={"HN": (8, 10), "15N": (100, 120)}).peaks, everything.ppm[wanted]
    )


def test_axis_order_renumbers_every_column(spectrum, everything):
    swapped = pick(spectrum, axis_order=["HN", "15N"]).peaks
    for name in ("ppm{}", "ppm{}_err", "width{}_hz", "nucleus{}"):
        assert np.array_equal(swapped[name.format(1)], everything[name.format(2)])


def test_the_published_method_obeys_its_parameters():
    axes = small_axes(1, acquired=256)
    spectrum, truth = peaks_at(axes, [200, 211], [100, 90], width_hz=18)
    fwhm = truth["fwhm1"][0]
    published = {"refine": False, "threshold": 20, "voigt": {1: (fwhm, fwhm, 0.6)}}
    result = pick(spectrum, **published, effort="accurate")
    assert result.peaks.ppm == pytest.approx(truth.ppm, abs=0.2 * fwhm)
    assert result.peaks["height"] == pytest.approx(truth["height"], rel=0.1)
    assert result.lines[0]["fwhm_ppm"] == pytest.approx(fwhm, rel=1e-3)
    assert [result.settings[name] for name in ("fac", "iterations", "convergence")] == [
        1.4,
        100,
        1e-8,
    ]
    assert np.isnan(result.peaks["height_err"]).all()
    assert len(pick(spectrum, **published, squash=3).peaks) == 1
    narrow = grid_of(pick(spectrum, **published, fac=0.8)).sources.point
    assert len(narrow) > 2 * len(grid_of(result).sources.point)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"threshold": -1}, "threshold must be"),
        ({"threshold": float("nan")}, "threshold must be"),
        ({"iterations": 2.5}, "whole number"),
        ({"threads": 0}, "threads must be"),
        ({"sign": "up"}, "one of both"),
        ({"regions": [{"HN": (1, 2)}]}, "outside the spectrum"),
        ({"exclude": [{"13C": (1, 2)}]}, "no axis"),
        ({"regions": ["HN=7:8"]}, "two different shifts"),
        ({"voigt": {"HN": (20, 20, 0)}}, "ppm, not Hz"),
        ({"axis_order": [1, 1]}, "each of the 2 axes"),
        ({"symmetric": True}, "needs a reference"),
    ],
)
def test_bad_settings_are_refused(spectrum, settings, cause):
    with pytest.raises(InputError, match=cause):
        pick(spectrum, **settings)


def test_a_region_is_picked_again_around_fixed_peaks_with_a_known_calibration():
    spectrum, truth = peaks_at(small_axes(2), [[30, 30], [90, 80], [92, 83]], [200, 150, 60])
    first, calibration, *_ = pick_source(spectrum, Executor(), Settings())
    fixed = grid_of(first).peaks.select(np.array([1]))
    executor, settings = Executor(), Settings(regions={"HN": (7, 8)})
    again, same, *_ = pick_source(spectrum, executor, settings, known=Known(calibration, fixed))
    assert same is calibration
    assert np.array_equal(again.peaks.ppm[0], first.peaks.ppm[1])
    assert again.peaks.ppm == pytest.approx(truth.ppm[1:], abs=0.02)


def test_a_wider_line_absorbs_triplets():
    axes = small_axes(2, acquired=96)
    centres = np.array([[30.3 + 22 * n, 20.5 + 25 * n] for n in range(7)])
    points = np.concatenate([centres + np.array([step, 0]) for step in (-3, 0, 3)])
    spectrum, truth = peaks_at(axes, points, np.repeat([60, 120, 60], 7), width_hz=4)
    assert len(pick(spectrum).peaks) == 21
    assert_same(pick(spectrum, widen={"15N": 3}).peaks, truth.ppm[7:14])
