import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import InputError, PeakList, Spectrum, export, fit, pick, read_peaks
from mpidecon.benchmark.simulation import acquired_axis, simulate
from mpidecon.core.axis import Axis
from mpidecon.core.periodic import wrapped
from mpidecon.references.aliasing import pairs_around

AMIDES = np.array([[120, 8.8], [112, 7.4], [131, 8.2], [104.5, 7.9], [84, 7.2], [127.98, 8.5]])
FOLDS = [0, 0, 1, -1, -2, 0]
LABELS = [f"G{number}N-H" for number in range(len(AMIDES))]


def hsqc(shifts=AMIDES):
    axes = [acquired_axis("15N", (128, 110), 64, half_dwell=True), acquired_axis("HN", (9, 7), 64)]
    return simulate(axes, shifts, 12.0, np.full(len(shifts), 100.0), np.random.default_rng(0))[0]


def by_label(peaks):
    return peaks[np.argsort(peaks.labels)]


@given(st.integers(0, 999))
def test_pairs_are_found_round_the_edges(seed):
    rng, period, radius = np.random.default_rng(seed), np.array([10.0, 0, 7.5]), np.array([2, 9, 3])
    one, other = rng.uniform(-25, 25, (2, 30, 3))
    near = np.linalg.norm(wrapped(one[:, None] - other, period) / radius, axis=2) <= 1
    assert np.array_equal(pairs_around(one, other, radius, period), np.nonzero(near))


@pytest.mark.parametrize("options", [{}, {"sign": "positive"}, {"reference_only": True}])
def test_aliased_references_are_reported_at_their_true_shifts(tmp_path, options):
    result = pick(hsqc(), reference=PeakList(AMIDES, LABELS), **options)
    peaks = by_label(result.peaks)
    assert peaks.ppm == pytest.approx(AMIDES, abs=0.01)
    assert (peaks["fold1"].tolist(), len(result.missing)) == (FOLDS, 0)
    assert np.sign(peaks["height"]).tolist() == [1, 1, -1, -1, 1, 1]
    assert ["aliased" in flags for flags in peaks["flags"]] == [bool(fold) for fold in FOLDS]
    export(result, tmp_path / "seen.list", as_observed=True)
    seen = by_label(read_peaks(tmp_path / "seen.list"))
    assert seen["ppm1"] == pytest.approx([120, 112, 113, 122.5, 120, 127.98], abs=0.01)


def test_a_reference_just_across_the_edge_still_owns_its_peak():
    listed = PeakList(AMIDES + np.outer(np.arange(6) == 5, [0.12, 0]), LABELS)
    peaks = by_label(pick(hsqc(), reference=listed, reference_only=True).peaks)
    assert peaks.ppm == pytest.approx(AMIDES, abs=0.01)


def test_a_list_is_fitted_at_its_aliased_positions():
    peaks = by_label(fit(hsqc(), peaks=PeakList(AMIDES[:, ::-1], LABELS)).peaks)
    assert peaks.ppm == pytest.approx(AMIDES, abs=0.01)
    assert peaks["fold1"].tolist() == FOLDS


def test_extraction_keeps_the_sweep_width_and_the_direct_axis_never_aliases():
    whole = hsqc()
    nitrogen, proton = whole.axes
    kept = Axis("15N", 60, *nitrogen.ppm([20, 79]), nitrogen.mhz, sweep_hz=nitrogen.sweep_hz)
    listed = PeakList([*AMIDES, [120, 10.8]], [*LABELS, "beyond"])
    result = pick(Spectrum(whole.data[20:80], [kept, proton]), reference=listed)
    assert by_label(result.peaks).ppm == pytest.approx(AMIDES[[0, 3, 4]], abs=0.01)
    assert set(result.missing["flags"]) == {"outside"} and "beyond" in result.missing.labels


def test_another_nucleus_is_not_folded_in():
    with pytest.raises(InputError, match="fits no axes"):
        pick(hsqc(), reference=PeakList(AMIDES * [0.4, 1]))


def test_tracked_peaks_keep_their_folds():
    planes = [hsqc(AMIDES[:5] + np.array([0.05 * step, 0])) for step in range(2)]
    axes = (Axis("point", 2, series=True), *planes[0].axes)
    series = Spectrum([plane.data for plane in planes], axes)
    table = pick(series, reference=PeakList(AMIDES, LABELS), track=True).series
    assert table["ppm1"][table["label"] == "G2N-H"] == pytest.approx([131, 131.05], abs=0.01)


def test_noe_donors_and_acceptors_alias_each_by_their_own_sweep(tmp_path):
    methyls = np.array([[12.0, 0.2], [16.5, 0.6], [21, 1.0], [25.5, 1.3], [19, -0.1], [23.2, 0.4]])
    axes = [
        acquired_axis("C1", (24, 14), 48, half_dwell=True),
        acquired_axis("C2", (24.5, 10), 48),
        acquired_axis("H2", (1.6, -0.4), 48),
    ]
    noes = [(0, 1), (0, 3), (2, 3), (4, 5)]
    donor, acceptor = np.array(
        [*noes, *(pair[::-1] for pair in noes), *((n, n) for n in range(6))]
    ).T
    ppm = np.column_stack([methyls[donor, 0], methyls[acceptor]])
    heights = np.where(donor == acceptor, 400.0, 60.0)
    spectrum, _ = simulate(axes, ppm, 12.0, heights, np.random.default_rng(1))
    names = [f"I{number}CD1-HD1" for number in range(6)]
    result = pick(spectrum, reference=PeakList(methyls, names), symmetric=True)

    found = {(peak["donor_label"], peak["label"]): peak for peak in result.peaks}
    assert len(result.peaks) == len(ppm) and len(result.noes["label_a"]) == len(noes)
    for one, other, true in zip(donor, acceptor, ppm, strict=True):
        peak = found[names[one], names[other]]
        assert [peak["ppm1"], peak["ppm2"], peak["ppm3"]] == pytest.approx(true, abs=0.02)
    both = found[names[0], names[3]]
    assert (both["fold1"], both["fold2"], both["fold3"]) == (-1, 1, 0)
    export(result, tmp_path / "noesy.list")
    assert {"I0CD1-I3CD1-HD1", "I3CD1-CD1-HD1"} <= set(read_peaks(tmp_path / "noesy.list").labels)
