import numpy as np
import pytest

from mpidecon import Axis, InputError, PeakList, Spectrum, convert, export, fit, pick, read_spectrum
from mpidecon.series.linking import LOST, link_planes
from mpidecon.series.rates import fit_decays
from tests.support import peaks_at, read_csv, small_axes, succeed

DELAYS = np.array([0.1, 0, 0.02, 0.04, 0.06, 0.16])


def series_of(points, heights, dimensions=2):
    """`points[plane]` and `heights[plane]` give each plane's peaks."""
    axes = small_axes(dimensions)
    planes = [
        peaks_at(axes, p, h, seed=n) for n, (p, h) in enumerate(zip(points, heights, strict=True))
    ]
    data = [plane.spectrum.data for plane in planes]
    return Spectrum(data, [Axis("ID", len(planes), series=True), *axes]), [
        p.truth.ppm for p in planes
    ]


def test_rates_have_honest_errors():
    rng = np.random.default_rng(0)
    rates = rng.uniform(-2, 30, 600)
    heights = rng.choice([-60, 60], (600, 1)) * np.exp(-rates[:, None] * DELAYS) + rng.normal(
        size=(600, 6)
    )
    rate, error, poor, _ = fit_decays(DELAYS, heights, np.ones((600, 6)))
    assert 0.8 < np.std((rate - rates) / error) < 1.05
    assert not poor.any()


def test_a_rate_needs_two_delays():
    heights = np.array([[np.nan, 10, np.nan, np.nan, np.nan, np.nan], [1, np.e, *[np.nan] * 4]])
    rate, *_ = fit_decays(DELAYS, heights, np.ones((2, 6)))
    assert rate == pytest.approx([np.nan, 10], nan_ok=True)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_pick_and_fit_give_rates_and_flag_a_decay_that_is_not_exponential(dimensions):
    points = np.array([[20, 20, 20], [22, 22, 22], [40, 45, 50]])[:, :dimensions]
    heights = np.c_[
        300 * np.exp(-10 * DELAYS), 200 * np.exp(-25 * DELAYS), 50 + 50 * np.exp(-90 * DELAYS)
    ]
    spectrum, shifts = series_of([points] * 6, heights, dimensions)
    for result in (
        pick(spectrum, delays=DELAYS),
        fit(spectrum, peaks=PeakList(shifts[0]), delays=DELAYS),
    ):
        assert result.peaks["rate"][:2] == pytest.approx([10, 25], rel=0.02)
        assert ["not_exponential" in flags for flags in result.peaks["flags"]] == [
            False,
            False,
            True,
        ]
        assert result.series["value"][:6].tolist() == DELAYS.tolist()
        assert result.warnings == ()


def test_planes_may_differ_in_noise():
    spectrum, _ = series_of([[[40, 40]]] * 3, [[400], [50], [100]])
    result = pick(
        Spectrum(spectrum.data * np.array([1, 4, 1])[:, None, None], spectrum.axes),
        delays=[0, 1, 2],
    )
    assert result.series["height"] == pytest.approx([400, 200, 100], rel=0.05)
    assert result.series["height_err"][1] > 3 * result.series["height_err"][2]
    assert result.peaks["rate"] == pytest.approx([np.log(2)], rel=0.02)


def test_values_are_recorded_without_a_rate():
    spectrum, _ = series_of([[[40, 40]]] * 2, [[50], [60]])
    result = pick(spectrum, values=[-300, 300])
    assert result.series["value"].tolist() == [-300, 300]
    assert "rate" not in result.peaks
    for options, cause in (
        ({"delays": [0, 1, 2]}, "3 delays for 2 planes"),
        ({"delays": [1, 1]}, "two must differ"),
        ({"delays": [0, 1], "values": [0, 1]}, "not both"),
    ):
        with pytest.raises(InputError, match=cause):
            pick(spectrum, **options)
    with pytest.raises(InputError, match="no series"):
        pick(Spectrum(spectrum.data[0], spectrum.axes[1:]), track=True)


@pytest.fixture(scope="module")
def titration():
    """One peak stands, one moves, one fades away and one appears."""
    points = [[[20, 20], [60 + 2.5 * n, 40 + 3 * n], [100, 100], [30, 90]] for n in range(5)]
    return series_of(points, [[200, 150, 100 * (n < 3), 80 * (n > 1)] for n in range(5)])


@pytest.mark.parametrize("step", [0.25, 3])
def test_moving_peaks_draw_a_warning(step):
    spectrum, _ = series_of([[[20, 20], [60, 40 + step * n]] for n in range(5)], [[200, 150]] * 5)
    result = pick(spectrum)
    assert "--track" in result.warnings[-1]
    assert ["moves" in flags for flags in result.peaks["flags"]][:2] == [False, True]


def test_tracking_carries_labels_and_flags_lost_peaks(titration, tmp_path):
    spectrum, shifts = titration
    listed = PeakList(shifts[0][:3], ["still", "moving", "fading"])
    picked = pick(spectrum, reference=listed, track=True)
    for result in (picked, fit(spectrum, peaks=listed, track=True)):
        assert result.peaks.labels.tolist()[:3] == ["still", "moving", "fading"]
        assert result.series["ppm2"][5:10] == pytest.approx(
            [ppm[1, 1] for ppm in shifts], abs=0.003
        )
        assert result.series["flags"][10:15].tolist() == ["", "", "", "lost", "lost"]
        assert np.isnan(result.series["height"][13:15]).all()
    assert picked.peaks["flags"].tolist() == ["", "", "lost", "lost"]
    assert np.isnan(picked.peaks["height"][3])
    export(picked, tmp_path / "residual.ft2", what="residual", spectrum=spectrum)
    assert np.abs(read_spectrum(tmp_path / "residual.ft2").data).max() < 6


def test_a_peak_that_runs_through_another_keeps_its_track_and_both_are_flagged():
    positions = [np.array([[0.0, 0], [1.5 * n - 4.5, 0]]) for n in range(6)]
    heights = [np.array([100.0, 60])] * 6
    positions[3], heights[3] = positions[3][:1], np.array([160.0])
    row, crossing = link_planes(positions, heights)
    assert row.tolist() == [[0] * 6, [1, 1, 1, LOST, 1, 1]]
    assert np.argwhere(crossing).tolist() == [[0, 3], [1, 3]]


def test_the_command_with_files_and_bruker_delays(tmp_path):
    spectrum, _ = series_of([[[40, 40]]] * 3, [[200], [100], [50]])
    for name, plane in zip("abc", spectrum.data, strict=True):
        convert(Spectrum(plane, spectrum.axes[1:]), tmp_path / f"{name}.ft2")
    (tmp_path / "vdlist").write_text("0\n50m\n0.1s\n")
    for options in ([], ["--track"]):
        succeed(
            "pick",
            "a.ft2",
            "b.ft2",
            "c.ft2",
            "--delays",
            "vdlist",
            "--overwrite",
            *options,
            cwd=tmp_path,
            ranks=2,
        )
        (peak,) = read_csv(tmp_path / "a-picks/peaks.csv")
        assert float(peak["rate"]) == pytest.approx(np.log(2) / 0.05, rel=0.03)
        assert [
            (row["file"], row["value"]) for row in read_csv(tmp_path / "a-picks/series.csv")
        ] == [("a.ft2", "0"), ("b.ft2", "0.05"), ("c.ft2", "0.1")]


def test_errors_between_planes_are_those_of_repeated_planes():
    """The lines are lopsided, which no fit follows: that error is large, and the same each time."""
    rng = np.random.default_rng(1)
    points = np.stack(np.meshgrid(*[np.arange(12, 120, 20)] * 2), -1).reshape(-1, 2) + rng.random(
        (36, 2)
    )
    lopsided = np.concatenate([points, points + rng.normal(0, 0.9, points.shape)])
    heights = np.outer(np.ones(6), np.repeat([2000, 500], 36))
    spectrum, shifts = series_of([lopsided] * 6, heights)
    result = fit(spectrum, peaks=PeakList(shifts[0][:36]), delays=DELAYS, noise=1)
    height, error = (result.series[name].reshape(-1, 6) for name in ("height", "height_err"))
    scatter = (height - height.mean(axis=1, keepdims=True)) / error * (6 / 5) ** 0.5
    assert 0.8 < scatter.std() < 1.15
    assert 0.6 < np.std(result.peaks["rate"] / result.peaks["rate_err"]) < 1.3
    assert np.median(result.series["scale_err"] * result.series["height"]) > 5 * np.median(error)


@pytest.mark.parametrize("start", [-0.9, 0], ids=["inversion", "saturation"])
def test_a_recovery_gives_its_rate_and_plateau(start):
    delays, rates = np.array([0.001, 0.01, 0.1, 0.25, 0.5, 1, 2, 8]), np.array([1.0, 20.0])
    heights = [500, -300] * (1 + (start - 1) * np.exp(-np.outer(delays, rates)))
    peaks = pick(series_of([[[20, 20], [70, 90]]] * 8, heights)[0], delays=delays).peaks
    assert (np.abs(peaks["rate"] - rates) < 3 * peaks["rate_err"]).all()
    assert peaks["rate_err"] / rates == pytest.approx(0, abs=0.03)
    assert peaks["plateau"] == pytest.approx([500, -300], rel=0.02)
    assert not any(peaks["flags"])


def test_two_planes_give_ratios_with_honest_errors():
    rng = np.random.default_rng(2)
    points = np.stack(np.meshgrid(*[np.arange(8, 124, 14)] * 2), -1).reshape(-1, 2)
    true = rng.uniform(-0.5, 0.9, len(points))
    spectrum, shifts = series_of([points] * 2, [np.full(len(points), 80), 80 * true])
    peaks = fit(spectrum, peaks=PeakList(shifts[0])).peaks
    assert (
        0.7 < np.std((peaks["ratio"] - true[peaks["reference_id"] - 1]) / peaks["ratio_err"]) < 1.2
    )


def test_loop_counts_take_their_length():
    spectrum, _ = series_of([[[20, 20]]] * 3, 300 * np.exp(-10 * np.array([[0], [0.04], [0.08]])))
    assert pick(spectrum, delays=[0, 2, 4], delay_unit="20ms").peaks["rate"] == pytest.approx(
        [10], rel=0.02
    )
