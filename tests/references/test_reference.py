import numpy as np
import pytest

from mpidecon import InputError, PeakList, Spectrum, pick, read_result
from mpidecon.benchmark.experiments import hnca, methyl_noesy
from mpidecon.benchmark.scoring import score
from tests.support import peaks_at, scattered, small_axes


def has(peaks, word):
    return np.array([word in flags.split() for flags in peaks["flags"]])


def test_picks_carry_the_right_label_or_are_flagged():
    (spectrum, truth), reference = hnca(np.random.default_rng(3))
    # Neither the list's columns nor the spectrum's axes need be in the usual order.
    reference = PeakList(reference.ppm[:, ::-1], reference.labels)
    turned = Spectrum(spectrum.data.transpose(1, 0, 2), [spectrum.axes[n] for n in (1, 0, 2)])
    result = pick(turned, reference=reference, axis_order=["13C", "15N", "HN"])
    scored, peaks = score(truth, result.peaks), result.peaks
    assert scored.f1 > 0.985
    assert result.settings["reference_axes"] == [3, 1]
    found = scored.pick_of >= 0
    right = peaks.labels[scored.pick_of[found]] == [
        label.split()[0] for label in truth.labels[found]
    ]
    assert right.mean() > 0.97
    assert (right | has(peaks, "ambiguous")[scored.pick_of[found]]).all()
    assert has(peaks, "ambiguous").mean() < 0.1


@pytest.fixture(scope="module")
def strips():
    axes = small_axes(3)
    spectrum, truth = peaks_at(axes, [[10, 12, 12], [30, 30, 40], [50, 50, 20]], [90, 70, 50])
    shifts = [*truth.ppm[[0, 1, 1], 1:] + [[0, 0], [0.02, 0], [-0.02, 0]], [110, 7.2], [120, 11]]
    return spectrum, PeakList(
        shifts, ["alone", "twin1", "twin2", "empty", "far"], {"id": [5, 6, 7, 8, 9]}
    )


def test_shared_uncovered_and_empty_references(strips):
    result = pick(strips[0], reference=strips[1])
    assert result.peaks["flags"].tolist() == ["", "ambiguous", "unreferenced"]
    assert [label[:4] for label in result.peaks.labels] == ["alon", "twin", ""]
    assert result.peaks["reference_id"][[0, 2]].tolist() == [5, 0]
    assert result.missing.labels[1:].tolist() == ["empty", "far"]
    assert result.missing["flags"].tolist() == ["ambiguous", "", "outside"]


def test_reference_only_leaves_out_uncovered_signal(strips):
    peaks = pick(strips[0], reference=strips[1], reference_only=True).peaks
    assert peaks["height"] == pytest.approx([90, 70], abs=3)


def test_references_that_cannot_work_are_refused(strips):
    spectrum, reference = strips
    for arguments, cause in (
        ({"reference": PeakList([[20.0, 0.8]])}, "fits no axes"),
        ({"reference": PeakList([[120.0, 8]], columns={"nucleus1": ["13C"]})}, "120.0 ppm 13C"),
        ({"reference": PeakList([[55.0, 120, 8]])}, "give a 2D list"),
        ({"reference": reference, "reference_axes": ["CA", "HN"]}, "named axes"),
        ({"reference": reference, "symmetric": True}, "as in a NOESY"),
    ):
        with pytest.raises(InputError, match=cause):
            pick(spectrum, **arguments)
    with pytest.raises(InputError, match="this one is 1D"):
        pick(scattered(1).spectrum, reference=reference)


def test_a_list_of_another_sample_draws_a_warning(strips):
    result = pick(strips[0], reference=PeakList([[110, 7.2], [112, 7.1]]))
    assert "no reference peak" in result.warnings[0]


def test_the_data_tell_two_carbon_axes_apart_unless_overridden():
    (spectrum, _), reference = methyl_noesy(np.random.default_rng(0), four_d=False)
    swapped = Spectrum(spectrum.data.transpose(1, 0, 2), spectrum.axes)
    options = {"reference": reference, "refine": False}
    assert pick(spectrum, **options).settings["reference_axes"] == [2, 3]
    assert pick(swapped, **options).settings["reference_axes"] == [1, 3]
    assert pick(swapped, **options, reference_axes=[2, 3]).settings["reference_axes"] == [2, 3]


@pytest.mark.parametrize("four_d", [False, True])
def test_reciprocal_cross_peaks_are_linked(four_d):
    (spectrum, truth), reference = methyl_noesy(np.random.default_rng(4), four_d=four_d)
    result = pick(spectrum, reference=reference, symmetric=True)
    peaks, noes, scored = result.peaks, result.noes, score(truth, result.peaks)
    assert scored.f1 > 0.95
    row_of = {
        tuple(label.split(">")): row
        for label, row in zip(truth.labels, scored.pick_of, strict=True)
        if row >= 0
    }
    pairs = [(row, row_of[b, a]) for (a, b), row in row_of.items() if a < b and (b, a) in row_of]
    assert len(pairs) > 30
    assert (
        np.mean([peaks["reciprocal_id"][one] == peaks["id"][other] for one, other in pairs]) >= 0.95
    )
    assert (
        np.mean([has(peaks, "diagonal")[row] == (a == b) for (a, b), row in row_of.items()]) > 0.98
    )
    named = [
        peaks["donor_label"][row] == a
        for (a, _), row in row_of.items()
        if peaks["donor_label"][row]
    ]
    assert len(named) > 0.6 * len(row_of)
    assert np.mean(named) > 0.97

    assert np.array_equal(
        has(peaks, "one_sided"), (peaks["reciprocal_id"] == 0) & ~has(peaks, "diagonal")
    )
    assert 2 * len(noes["id_ab"]) == np.count_nonzero(peaks["reciprocal_id"])
    assert np.array_equal(noes["height_ab"], peaks["height"][noes["id_ab"] - 1])
    assert np.array_equal(noes["label_b"], peaks.labels[noes["id_ab"] - 1])
    assert np.array_equal(
        noes["alternatives"] != "",
        has(peaks, "ambiguous")[noes["id_ab"] - 1] | has(peaks, "ambiguous")[noes["id_ba"] - 1],
    )


def test_a_mirror_below_the_threshold_is_found_with_its_own_height():
    axes = methyl_noesy(np.random.default_rng(0), four_d=False).simulation.spectrum.axes
    points = [[40, 40, 30], [100, 100, 90], [40, 100, 90], [100, 40, 30]]
    spectrum, truth = peaks_at(axes, points, [400, 300, 15, 5])
    reference = PeakList(truth.ppm[:2, 1:], ["a", "b"])
    assert len(pick(spectrum, reference=reference).peaks) == 3
    noes = pick(spectrum, reference=reference, symmetric=True).noes
    assert (noes["label_a"].tolist(), noes["label_b"].tolist()) == (["a"], ["b"])
    assert [*noes["height_ab"], *noes["height_ba"]] == pytest.approx([15, 5], abs=1.5)


def test_a_reference_is_aligned_unless_that_is_turned_off(tmp_path):
    spectrum, truth = scattered(3, 30)
    shifted = PeakList(truth.ppm[:, [2, 1]] + [0.1, -1], [f"p{n}" for n in range(30)])
    result = pick(spectrum, tmp_path, reference=shifted)
    assert result.reference_offset == pytest.approx((-0.1, 1), rel=0.1)
    assert read_result(tmp_path).reference_offset == result.reference_offset
    assert not has(result.peaks, "unreferenced").any()
    assert score(truth, result.peaks).f1 == 1

    plain = pick(spectrum, reference=shifted, align=False)
    assert plain.reference_offset == (0, 0) and has(plain.peaks, "unreferenced").mean() > 0.5


def test_another_samples_reference_is_not_moved():
    other = PeakList(scattered(3, 30, seed=9)[1].ppm[:, 1:])
    assert pick(scattered(3, 30)[0], reference=other).reference_offset == (0, 0)
