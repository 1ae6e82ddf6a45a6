from functools import cache

import numpy as np
import pytest

from mpidecon import Spectrum, pick
from mpidecon.benchmark.imperfect import imperfect_spectrum
from mpidecon.benchmark.scoring import score
from mpidecon.picking.judging import verdict
from tests.support import peaks_at, scattered, small_axes

TROUBLES = ["sparse", "predicted", "magnitude", "phase", "water", "t1_noise", "sidebands"]


@cache
def picks_with(trouble):
    """The training's seeds are single numbers, and so differ from these."""
    simulations = [imperfect_spectrum([5, n], 2, {trouble: 0.6}, snr=200) for n in range(6)]
    return [(truth, pick(spectrum).peaks) for spectrum, truth in simulations]


@pytest.mark.slow
@pytest.mark.parametrize("trouble", TROUBLES)
def test_a_trouble_leaves_the_list_mostly_right(trouble):
    assert np.median([score(truth, peaks).f1 for truth, peaks in picks_with(trouble)]) > 0.85


@pytest.mark.slow
def test_probabilities_tell_how_many_picks_are_false():
    picks = [one for trouble in TROUBLES for one in picks_with(trouble)]
    false = sum(score(truth, peaks).false for truth, peaks in picks)
    expected = sum((1 - peaks["probability"]).sum() for _, peaks in picks)
    assert expected / 2 < false < 1.5 * expected
    sure = [(truth, peaks[peaks["probability"] >= 0.9]) for truth, peaks in picks]
    assert sum(score(*one).false for one in sure) < 0.015 * sum(len(peaks) for _, peaks in sure)


def test_the_probability_does_not_depend_on_units_or_sign():
    spectrum, _ = scattered(2, height=(6, 30))
    plain, scaled = (pick(Spectrum(spectrum.data * gain, spectrum.axes)) for gain in (1, -1024))
    assert scaled.peaks["probability"] == pytest.approx(plain.peaks["probability"], abs=0.01)
    assert plain.peaks["probability"].min() >= 0.5


def test_without_refinement_no_judge_is_asked():
    peaks = pick(scattered(2).spectrum, refine=False).peaks
    assert np.isnan(peaks["probability"]).all()
    assert (peaks["confidence"] >= 0.5).all()


def test_very_broad_lines_stay_whole():
    axes = small_axes(2, acquired=128)
    narrow, truth = scattered(2, 20, axes=axes, height=(200, 400))
    broad = peaks_at(axes, [[70, 90], [190, 170]], [1000, 600], width_hz=70, seed=1).spectrum
    assert len(pick(Spectrum(narrow.data + broad.data, axes)).peaks) == len(truth) + 2


def test_error_bars_cover_the_bias_of_a_lopsided_line():
    spectrum, truth = scattered(2, 40, axes=small_axes(2, acquired=128), height=(500, 2000))
    shimmed = 0.93 * spectrum.data + 0.07 * np.roll(spectrum.data, 3, axis=1)
    peaks = pick(Spectrum(shimmed, spectrum.axes)).peaks
    found = peaks[score(truth, peaks).pick_of]
    # The shoulder takes 6% off each height, which no fit can know. The bars must be of that order.
    assert 0.3 < np.median(np.abs(found["height"] - truth["height"]) / found["height_err"]) < 3


@pytest.mark.parametrize(("probability", "count"), [(0.3, 1), (0.6, 1), (0.8, 2)])
def test_close_components_are_listed_as_one_unless_both_are_probable(
    monkeypatch, probability, count
):
    monkeypatch.setattr(
        verdict, "probability_of", lambda log_odds, prior: 0 * log_odds + probability
    )
    apart = [[20, 20], [20, 100], [100, 20], [100, 100], [40, 80], [80, 40]]
    spectrum, _ = peaks_at(small_axes(2), [*apart, [60, 60], [60, 61.9]], [300] * 8)
    peaks = pick(spectrum).peaks
    assert (np.abs(spectrum.axes[0].point(peaks.ppm[:, 0]) - 60) < 3).sum() == count
