import numpy as np
import pytest

from mpidecon import InputError, PeakList
from mpidecon.benchmark.sweeps.convolution_trial import ConvolutionTrial
from mpidecon.benchmark.sweeps.match_speed_trial import MatchSpeedTrial
from mpidecon.benchmark.sweeps.match_trial import MatchTrial
from mpidecon.benchmark.sweeps.pair_trial import PairTrial, judged
from mpidecon.picking.settings import Settings


def correct(trial, repeats=10):
    return sum(trial.run(0, repeat).correct for repeat in range(repeats))


def test_correct_is_one_pick_on_each_peak_and_no_other():
    truth = PeakList([[1.0], [3.0]], columns={"height": [10, 10], "fwhm1": [2, 2]})

    def outcome(*shifts):
        return judged(truth, PeakList(np.c_[list(shifts)], None, {"height": [12] * len(shifts)}))

    assert outcome(3.2, 0.6) == pytest.approx((True, 0.15, 0.2))
    assert not any(outcome(*shifts).correct for shifts in ([2], [1, 1.2], [1, 3, 9], [1, 4.1]))


@pytest.mark.parametrize("dimensions", [1, 2])
def test_each_method_resolves_closer_peaks_than_the_last(dimensions):
    def resolved(method, separation):
        return correct(
            PairTrial(dimensions=dimensions, snr=4, method=method, separation=separation)
        )

    assert resolved("maxima", 2.6) >= 9 > resolved("maxima", 0.85)
    assert resolved("published", 1.3) >= 9 > resolved("published", 0.5)
    assert resolved("default", 0.7) == resolved("default", 0) == 10


def test_an_offset_is_found_among_artefacts_but_not_in_what_little_is_left():
    assert correct(MatchTrial(peaks=300, residues=50), 3) == 3
    outcomes = [MatchTrial(peaks=3, residues=50).run(0, repeat) for repeat in range(3)]
    assert not any(outcome.correct or outcome.reliable for outcome in outcomes)


def test_only_exact_lines_keep_a_close_pair_from_passing_for_one_broad_peak():
    options = {"snr": 5, "separation": 0.6}
    assert (
        correct(PairTrial(**options)) == 10 > 2 * correct(PairTrial(**options, exact_lines=False))
    )
    with pytest.raises(InputError, match="--voigt"):
        Settings(exact_lines=True)


def test_the_default_and_all_pairs_find_the_same_offset():
    outcome = MatchSpeedTrial(target="HNCO", residues=40).run(seed=0, repeat=0)
    assert outcome.correct and outcome.offset_error < 0.1


def test_fftw_is_chosen_for_a_crowd_of_wide_lines_and_sums_for_a_lone_peak():
    lone, crowd = (
        ConvolutionTrial(dimensions=2, fwhm=fwhm, peaks=peaks).run(seed=0, repeat=0)
        for fwhm, peaks in ((2, 1), (8, 30))
    )
    assert (lone.chooses_fftw, crowd.chooses_fftw) == (False, True)
    assert lone.points < 30 < 3000 < crowd.points
