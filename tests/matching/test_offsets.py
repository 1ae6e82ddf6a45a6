import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import InputError, PeakList, match
from mpidecon.matching.points import Points
from mpidecon.matching.score import Score
from tests.matching.lists import amides, hnca, jittered, noesy, thinned, with_artefacts

PLANE = amides()


def matched(reference, target, **options):
    return match(PeakList(reference), PeakList(target), **options)[0]


def is_close(found, expected):
    limits = [0.01 if nucleus == "1H" else 0.13 for nucleus in found.nuclei]
    return len(found.offset) == len(expected) and (abs(found.offset - expected) < limits).all()


@given(st.integers(0, 999), st.integers(1, 3), st.integers(1, 5), st.floats(0.5, 3))
def test_the_score_is_equation_2(seed, dimensions, q, sigma):
    rng = np.random.default_rng(seed)
    reference, target = (rng.uniform(0, 6, (count, dimensions)) for count in (15, 40))
    offset = rng.normal(size=dimensions)
    terms = np.exp(-(((reference[:, None] - target - offset) / sigma) ** 2).sum(axis=2))
    score = Score(reference, Points(target, np.zeros(dimensions)), q, 30)
    assert score(offset, sigma) == pytest.approx(np.sort(terms)[:, -q:].sum() / 30, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "grid", "simplex"])
@pytest.mark.parametrize("offset", [(0.01, 0.1), (-0.3, 4.0), (0.5, -5.0)])
def test_each_method_finds_the_offset(method, offset):
    found = matched(PLANE, hnca(PLANE) - [offset[1], 0, offset[0]], method=method)
    assert (found.reference_axes, found.target_axes) == ((1, 2), (3, 1))
    assert is_close(found, offset) and found.reliable and not found.warnings
    assert found.score_after > max(0.9, found.score_before)
    assert found.peaks.ppm == pytest.approx(hnca(PLANE), abs=0.03)


@pytest.mark.parametrize("offset", [(0, 0), (1, 10), (-1, 10), (-1, -10)])
def test_the_bonded_plane_of_a_noesy_is_chosen(offset):
    found = matched(PLANE, noesy(PLANE) - [0, offset[1], offset[0]])
    assert found.target_axes == (3, 2) and is_close(found, offset) and found.reliable


@pytest.mark.parametrize("method", ["auto", "simplex"])
def test_three_axes(method):
    found = matched(hnca(PLANE, 2), (hnca(PLANE) - [2, -2.7, 0.1])[:, ::-1], method=method)
    by_axis = dict(zip(found.target_axes, found.offset, strict=True))
    assert [by_axis[n] for n in (3, 2, 1)] == pytest.approx([2, -2.7, 0.1], abs=0.02)


def test_one_axis_carries_the_caution():
    found = matched(PLANE, jittered(PLANE)[:, :1] - 0.4)
    assert is_close(found, [0.4]) and 0.7 < found.score_after < 1.1
    assert any("only one axis" in warning for warning in found.warnings)


def test_named_axes_are_obeyed():
    found = matched(PLANE, noesy(PLANE), reference_axes="1,2", target_axes="1,2")
    assert found.target_axes == (1, 2) and found.score_after < 0.5


def test_aliased_peaks_match_modulo_the_sweep():
    folded = jittered(PLANE) - [0.1, 1.0]
    folded[:, 1] = 115 + (folded[:, 1] - 115) % 7
    plain, periodic = matched(PLANE, folded), matched(PLANE, folded, sweep_width={2: 7})
    assert is_close(periodic, [0.1, 1.0]) and periodic.reliable
    assert periodic.score_after > 0.9 and plain.score_after < 0.75


def test_error_bars_are_about_right():
    found = [matched(jittered(PLANE, 50 + seed), jittered(PLANE, seed)) for seed in range(20)]
    spread = np.std([one.offset / one.offset_err for one in found])
    assert 0.4 < spread < 1.5


def test_ten_times_as_many_artefacts():
    rng = np.random.default_rng(3)
    for target, columns in ((hnca(PLANE), [2, 0]), (noesy(PLANE), [2, 1])):
        target[:, columns] -= [0.5, -5]
        found = matched(*(with_artefacts(ppm, 10, rng) for ppm in (PLANE, target)))
        assert is_close(found, [0.5, -5]) and found.reliable


def test_a_reliable_answer_is_right_however_few_peaks_are_left():
    rng, target = np.random.default_rng(4), hnca(PLANE) - [5, 0, 0.5]
    found = [
        matched(thinned(PLANE, kept, rng), thinned(target, kept, rng))
        for kept in np.repeat([0.05, 0.1, 0.3], 10)
    ]
    assert 10 <= sum(one.reliable for one in found) < 30
    assert all(is_close(one, [0.5, 5]) for one in found if one.reliable)


@pytest.mark.parametrize("seed", range(1, 6))
def test_other_proteins_are_not_reliable(seed):
    other = amides(seed=seed)
    for reference, target in ((PLANE, hnca(other)), (noesy(PLANE)[720:, ::2], noesy(other))):
        found = matched(reference, target)
        assert not found.reliable and "NOT RELIABLE" in found.warnings[0]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_tiny_lists_give_an_answer(count):
    found = matched(PLANE[:count], PLANE[:count] - [0.1, 1])
    assert np.isfinite(found.offset).all()
    assert is_close(found, [0.1, 1]) or not found.reliable


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": 0}, "sigma must be"),
        ({"tolerance": {"proton?": 0.1}}, "for a nucleus"),
        ({"target_axes": [1]}, "--target-axes needs"),
        ({"reference_axes": [1, 1]}, "twice"),
        ({"sweep_width": {7: 20}}, "7"),
        ({"experiment": ["HNCA", "HNCO"]}, "once for each"),
        ({"method": "grid", "gamma": 1000}, "lower --gamma"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        matched(PLANE, hnca(PLANE), **options)


def test_lists_with_nothing_in_common():
    with pytest.raises(InputError, match="target1: has no axis in common"):
        matched(PLANE, np.random.default_rng(0).normal(175, 2, (20, 1)))


def test_the_score_is_near_one_when_the_reference_has_strips():
    assert 0.85 < matched(noesy(PLANE), jittered(PLANE)).score_after < 1.1


def test_an_offset_beyond_reach_points_to_gamma():
    target = hnca(PLANE) - [0, 0, 1.5]
    assert "--gamma" in matched(PLANE, target).warnings[0]
    assert is_close(matched(PLANE, target, gamma=60), [1.5, 0])


def test_an_absurd_shift_is_refused():
    with pytest.raises(InputError, match=r"target1: has a peak at 1e\+30 ppm"):
        matched(PLANE, np.vstack([PLANE, [8, 1e30]]))


def test_one_experiment_alone_gets_a_caution():
    found = matched(PLANE, hnca(PLANE), reference_experiment="15N-HSQC")
    assert found.reliable and "need --experiment" in found.warnings[0]
