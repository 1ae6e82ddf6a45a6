import nmrglue as ng
import numpy as np
import pytest

from mpidecon import Axis, InputError, PeakList, Spectrum, convert, export, fit, read_spectrum
from mpidecon.benchmark.scoring import score
from mpidecon.benchmark.simulation import acquired_axis
from mpidecon.model.result import grid_of
from tests.support import peaks_at, read_csv, scattered, small_axes, succeed


def around(axes, point, reach):
    return [
        {n + 1: tuple(axis.ppm([at - reach, at + reach]))}
        for n, (axis, at) in enumerate(zip(axes, point, strict=True))
    ]


def cluster(dimensions):
    """Three peaks with one maximum, and a tall neighbour outside the region."""
    axes = [
        acquired_axis(
            a.label, (a.first_ppm, a.last_ppm), {1: 256, 2: 48, 3: 24, 4: 12}[dimensions], 3
        )
        for a in small_axes(dimensions)
    ]
    centre, last, first = (
        np.array([axis.size / 2 for axis in axes]),
        np.eye(dimensions)[-1],
        np.eye(dimensions)[0],
    )
    points = [centre, centre + 2.8 * last, centre - 2.6 * first, centre + 13 * last]
    return *peaks_at(axes, points, [200, 120, 90, 400], width_hz=1.5), around(axes, centre, 7)


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_a_range_of_counts_chooses_the_true_one(dimensions):
    spectrum, truth, regions = cluster(dimensions)
    result = fit(spectrum, regions=regions, count=(1, 4))
    counts = result.counts
    assert counts["count"][counts["chosen"]].tolist() == [3]
    assert counts["r_squared"][0] < counts["r_squared"][1] < counts["r_squared"][2] <= 1
    assert score(truth[:3], result.peaks).f1 == 1
    assert result.peaks["height"] == pytest.approx([200, 120, 90], rel=0.12)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"count": 3},
        {"count": 3, "upsample": 3},
        {"count": 3, "width_scale": 2, "amplitude_scale": 0.5},
    ],
    ids=str,
)
def test_ways_to_fit_a_region_agree(options):
    spectrum, truth, regions = cluster(2)
    peaks = fit(spectrum, regions=regions, **options).peaks
    assert score(truth[:3], peaks).f1 == 1
    assert peaks["height"] == pytest.approx([200, 120, 90], rel=0.06)
    area = peaks_at(spectrum.axes, [50, 50], [1e6], width_hz=1.5).spectrum.data.sum() / 1e6
    assert peaks["volume"] / peaks["height"] == pytest.approx(area, rel=0.05)


def test_a_given_count_is_obeyed():
    spectrum, _, regions = cluster(2)
    assert [len(fit(spectrum, regions=regions, count=count).peaks) for count in (1, 5)] == [1, 5]


def test_denoising_keeps_to_the_main_cluster():
    axes = small_axes(2)
    spectrum, truth = peaks_at(axes, [[60, 60], [62, 62], [72, 48]], [80, 15, 40])
    regions = around(axes, [64, 56], 16)
    assert fit(spectrum, regions=regions, count=2).peaks["height"] == pytest.approx([80, 40], abs=6)
    assert score(truth[:2], fit(spectrum, regions=regions, count=2, denoise=True).peaks).f1 == 1


def voigt_spectrum(fraction, skew):
    axes = [Axis("15N", 160, 130, 105, 60), Axis("HN", 200, 10, 6, 600)]
    points = np.array([[30.3 + 25 * n, 40.6 + 30 * n] for n in range(5)])
    data = np.random.default_rng(0).normal(size=(160, 200))
    for point in points:
        y, x = (np.arange(160) - point[0]) / 4, (np.arange(200) - point[1]) / 6
        x = x / (1 + skew * np.tanh(3 * x))
        data += 300 * np.outer(
            *((1 - fraction) * 16.0 ** -(u**2) + fraction / (1 + 4 * u**2) for u in (y, x))
        )
    ppm = np.column_stack([axis.ppm(along) for axis, along in zip(axes, points.T, strict=True)])
    return Spectrum(data, axes), PeakList(ppm)


@pytest.mark.parametrize(
    ("shape", "fraction", "skew"),
    [("gaussian", 0, 0), ("lorentzian", 1, 0), ("pseudo-voigt", 0.6, 0), ("gaussian", 0, 0.25)],
)
def test_each_shape_recovers_its_own_lines(shape, fraction, skew):
    spectrum, peaks = voigt_spectrum(fraction, skew)
    result = fit(spectrum, peaks=peaks, shape=shape, skew=bool(skew))
    assert result.peaks["height"] == pytest.approx(300, rel=0.015)
    assert result.peaks["width1_hz"] == pytest.approx(4 * spectrum.axes[0].step_hz, rel=0.02)
    assert [line["lorentzian_fraction"] for line in result.lines] == pytest.approx(
        [fraction] * 2, abs=0.04
    )
    assert [line["skew"] for line in result.lines] == pytest.approx([0, skew], abs=0.04)


def test_a_list_keeps_its_labels_whatever_its_columns_and_is_not_biased_by_what_it_lacks():
    spectrum, truth = peaks_at(small_axes(2), [[40, 40], [43, 43], [90, 70]], [100, 400, 60])
    shifts = [*truth.ppm[[0, 2], ::-1], [7.3, 128], [12, 120]]
    result = fit(spectrum, peaks=PeakList(shifts, ["a", "b", "empty", "far"]))
    assert result.peaks.labels.tolist() == ["a", "b", "empty"]
    assert result.peaks["height"] == pytest.approx([100, 60, 0], abs=3.5)
    assert ["weak" in flags for flags in result.peaks["flags"]] == [False, False, True]
    assert result.missing.labels.tolist() == ["far"]
    assert "outside" in result.warnings[0]


def test_two_entries_on_one_peak_do_not_cancel():
    axes = small_axes(2)
    spectrum, truth = peaks_at(axes, [[40, 40], [41.5, 41.5]], [3000, 300])
    listed = truth.ppm[0] + np.array([[0.05, 0], [-0.05, 0], [0, 0.004]])
    assert (
        np.abs(fit(spectrum, peaks=PeakList(listed), shape="gaussian").peaks["height"]).max() < 6000
    )


def test_positions_are_free_bounded_or_fixed():
    spectrum, truth = scattered(2)
    fwhm = np.column_stack([truth["fwhm1"], truth["fwhm2"]])
    listed = PeakList(truth.ppm + 0.4 * fwhm)

    def offsets(**options):
        peaks = fit(spectrum, peaks=listed, align=False, **options).peaks
        return (peaks.ppm[np.argsort(peaks["reference_id"])] - truth.ppm) / fwhm, peaks

    assert offsets(positions="free")[0] == pytest.approx(0, abs=0.06)
    bounded, peaks = offsets(max_shift=0.15)
    assert bounded == pytest.approx(0.25, abs=0.02)
    assert all("at_limit" in flags for flags in peaks["flags"])
    fixed, peaks = offsets(positions="fixed")
    assert fixed == pytest.approx(0.4)
    assert np.isnan(peaks["ppm1_err"]).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either a list"),
        ({"peaks": PeakList([[120, 8]]), "count": 2}, "apply to a region"),
        ({"peaks": PeakList([[20, 1]])}, "fits no axes"),
        ({"peaks": PeakList([[55, 120, 8]])}, "spectrum is 2D"),
        ({"regions": {"HN": (8, 8.001)}}, "widen it"),
        ({"regions": [{"HN": (7, 7.5)}, {"HN": (8, 9)}]}, "one range per axis"),
        ({"regions": {"HN": (7, 8)}, "count": (3, 1)}, "fewest to the most"),
        ({"regions": {"HN": (7, 8)}, "count": 99}, "from 1 to 24"),
        ({"regions": {"HN": (7, 9)}, "count": 2, "upsample": 8, "shape": "round"}, "shape must be"),
    ],
)
def test_bad_requests_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        fit(scattered(2).spectrum, **options)


def test_the_command_on_two_ranks(tmp_path):
    spectrum, _, regions = cluster(2)
    convert(spectrum, tmp_path / "in.ft2")
    ranges = [f"--region={axis}={a}:{b}" for region in regions for axis, (a, b) in region.items()]
    assert "chosen" in succeed("fit", "in.ft2", *ranges, "--count", "2:4", cwd=tmp_path).stdout
    succeed("fit", "in.ft2", "-o", "two", *ranges, "--count", "2:4", cwd=tmp_path, ranks=2)
    assert [row["chosen"] for row in read_csv(tmp_path / "two/counts.csv")] == [
        "false",
        "true",
        "false",
    ]
    assert (tmp_path / "two/peaks.csv").read_bytes() == (tmp_path / "in-fit/peaks.csv").read_bytes()
    export(tmp_path / "two", tmp_path / "residual.ft2", what="residual")
    assert np.abs(read_spectrum(tmp_path / "residual.ft2").data[66:78, 66:78]).max() < 5


def test_gaussian_heights_agree_with_the_owners_fit(shared_data):
    folder = shared_data / "spectra/proteinL"
    table = ng.pipe.read_table(str(folder / "nlin.tab"))[2]
    peaks = fit(
        folder / "test1.ft2",
        peaks=PeakList(np.c_[table["X_PPM"], table["Y_PPM"]]),
        shape="gaussian",
    ).peaks
    ratio = peaks["height"] / table["HEIGHT"][peaks["reference_id"] - 1]
    assert (np.abs(ratio - 1) < 0.05).mean() >= 0.9


@pytest.mark.slow
def test_a_short_list_is_fitted_alike_without_picking_the_rest():
    axes = small_axes(3, acquired=110)
    spectrum, truth = scattered(3, 500, axes=axes)
    few, every = (fit(spectrum, peaks=truth[:n]) for n in (2, 500))
    own = [every.peaks["reference_id"].tolist().index(n) for n in few.peaks["reference_id"]]
    assert few.peaks["height"] == pytest.approx(every.peaks["height"][own], abs=0.5)
    modelled = [
        len(grid_of(result).neighbours.position) + len(result.peaks) for result in (few, every)
    ]
    assert modelled[0] < 0.7 * modelled[1]


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("points", [2.0, 11.0])
def test_a_list_is_aligned_unless_it_is_fixed(dimensions, points):
    spectrum, truth = scattered(dimensions, 20, seed=3)
    offset = points * np.array([axis.step_ppm for axis in spectrum.axes])
    moved = PeakList(truth.ppm + offset)
    result = fit(spectrum, peaks=moved)
    assert result.reference_offset == pytest.approx(-offset, rel=0.05)
    heights = truth["height"][result.peaks["reference_id"] - 1]
    assert len(heights) == 20 and result.peaks["height"] == pytest.approx(heights, abs=5)

    fixed = fit(spectrum, peaks=moved, positions="fixed")
    assert fixed.peaks.ppm == pytest.approx(moved.ppm[fixed.peaks["reference_id"] - 1])
    assert any("its positions are fixed" in warning for warning in fixed.warnings)


def test_peaks_that_cannot_reach_their_places_draw_a_warning():
    spectrum, truth = scattered(2, 20, seed=3)
    moved = PeakList(truth.ppm + 2.5 * spectrum.axes[1].step_ppm * np.array([0, 1]))
    assert "moved as far as they may" in fit(spectrum, peaks=moved, align=False).warnings[0]
