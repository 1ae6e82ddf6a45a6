import numpy as np
import pytest

from mpidecon import PeakList, export, pick, read_peaks, read_result, read_spectrum
from tests.support import peaks_at, read_csv
from tests.viewer.serving import HEIGHTS, edited, known_peaks, served, write_spectrum

AXES, POINTS = known_peaks(2)
PAIR = POINTS[2:4].mean(axis=0)
MEASURED = [[0, 0, 0]] * 2


def test_a_cluster_is_fitted_with_the_chosen_count_and_keeps_its_ids(client, result):
    client.edit("label", id=3, label="A")
    client.edit("delete", id=4)
    one, best = client.fit(PAIR, 7, 1), client.fit(PAIR, 7, (1, 4))
    assert one["rSquared"] < 0.97 and best["rSquared"] > 0.99
    assert best["counts"]["chosen"] == [False, True, False, False]
    assert list(edited(result)) == [1, 2, 3]
    peaks = client.edit("accept", proposal=best["proposal"])
    assert (peaks["id"], peaks["label"][2:]) == ([1, 2, 3, 5], ["A", ""])
    np.testing.assert_allclose(peaks["position"][2:], POINTS[2:4], atol=0.1)
    np.testing.assert_allclose(peaks["height"][2:], HEIGHTS[2:4], rtol=0.04)
    assert peaks["cluster"][2] == peaks["cluster"][3] and "overlapped" in peaks["flags"][3]
    with pytest.raises(ValueError, match="has changed since that fit"):
        client.edit("accept", proposal=one["proposal"])


@pytest.mark.parametrize(
    "options",
    [
        {"shape": "gaussian"},
        {"shape": "pseudo-voigt", "skew": True},
        {"denoise": True, "widthScale": 2},
    ],
)
def test_the_advanced_options_find_the_same_pair(client, options):
    usual, fit = client.fit(PAIR, 7, 2), client.fit(PAIR, 7, 2, **options)
    np.testing.assert_allclose(fit["positions"], POINTS[2:4], atol=0.2)
    assert ("shape" in options) == (fit["rSquared"] < usual["rSquared"] - 1e-4)


def test_a_neighbour_on_the_rim_of_the_box_is_held(client):
    fit = client.fit(POINTS[2], np.array([6, 4]), 1)
    peaks = client.edit("accept", proposal=fit["proposal"])
    assert ["manual" in flags for flags in peaks["flags"]] == [False, False, True, False]
    assert peaks["height"][2] == pytest.approx(HEIGHTS[2], rel=0.03)
    client.edit("delete", id=4)
    assert "at_limit" in client.fit(POINTS[2], np.array([6, 3]), 2)["peaks"]["flags"][1]


@pytest.mark.parametrize("is_adjusted", [False, True])
def test_a_region_is_picked_again_at_a_lower_threshold(client, result, is_adjusted):
    client.edit("label", id=3, label="A")
    client.edit("move", id=4, to=POINTS[3])
    before = edited(result)
    lines = [[line["fwhm_ppm"]] * 2 + [0.1] for line in read_result(result).lines]
    voigt = lines if is_adjusted else MEASURED
    found = client.on_list("repick", low=[0, 40], high=[95, 95], threshold=7, voigt=voigt)
    assert (found["names"]["added"], found["dropped"]) == (["peak 5"], [])
    peaks = client.edit("accept", proposal=found["proposal"])
    np.testing.assert_allclose(peaks["position"], POINTS, atol=0.3)
    assert peaks["label"][2] == "A" and all(edited(result)[n] == before[n] for n in (1, 4))
    high = client.on_list("repick", low=[0, 0], high=[95, 95], threshold=150, voigt=MEASURED)
    assert (high["dropped"], high["names"]["held"]) == ([5], ["A (peak 3)", "peak 4"])


def test_the_line_lies_over_the_isolated_peaks(client):
    for axis in client.ask("lines")["axes"]:
        offsets, values = axis["peaks"][0]
        np.testing.assert_allclose(values, np.interp(offsets, *axis["line"]), atol=0.03)


def series_of(folder, planes):
    """`planes` are (points, heights)."""
    return [
        write_spectrum(peaks_at(AXES, *plane, seed=n).spectrum, folder / f"{n}.ft2")
        for n, plane in enumerate(planes)
    ]


def test_a_peak_that_is_added_to_a_series_gets_its_heights_and_rate(tmp_path):
    delays, result = np.array([0, 0.1, 0.3]), tmp_path / "picks"
    spectra = series_of(tmp_path, [(POINTS, np.exp(-4 * t) * np.array(HEIGHTS)) for t in delays])
    pick(spectra, result, delays=delays, threshold=20)
    with served(result) as client:
        assert client.ask("describe")["planes"] == ["0 s", "0.1 s", "0.3 s"]
        client.edit("delete", id=2)
        assert client.whole("residual", 2).min() < -40
        number = client.add(POINTS[1])
    assert float(edited(result)[number]["rate"]) == pytest.approx(4, abs=0.2)
    export(result, tmp_path / "series.csv", what="series")
    rows = [row for row in read_csv(tmp_path / "series.csv") if row["id"] in ("2", str(number))]
    assert [row["id"] for row in rows] == [str(number)] * 3
    assert [float(row["height"]) for row in rows] == pytest.approx(
        HEIGHTS[1] * np.exp(-4 * delays), rel=0.05
    )
    pick(spectra, result, delays=delays, threshold=250, overwrite=True)
    with served(result) as client:
        assert client.whole("residual", 2).min() > -5


def test_a_tracked_peak_keeps_its_path_through_edits(tmp_path):
    spectra = series_of(tmp_path, [(POINTS[:2] + 2 * n, HEIGHTS[:2]) for n in range(3)])
    pick(spectra, result := tmp_path / "picks", track=True)
    with served(result) as client:
        client.edit("accept", proposal=client.fit(POINTS[1], 6, 1)["proposal"])
        (track,) = client.edit("delete", id=1)["track"]
    np.testing.assert_allclose(track, [POINTS[1] + 2 * n for n in range(3)], atol=0.1)
    export(result, tmp_path / "left.h5", what="residual")
    left = read_spectrum(tmp_path / "left.h5").data
    assert left.max(axis=(1, 2)).min() > 250 and left.min() > -25
    export(result, tmp_path / "series.csv", what="series")
    assert len({row["ppm1"] for row in read_csv(tmp_path / "series.csv")}) == 3
    export(result, tmp_path / "edited.html")
    assert "Shift changes" in (tmp_path / "edited.html").read_text()


def test_a_peak_that_is_added_to_a_tracked_series_has_its_first_plane(tmp_path):
    spectra = series_of(tmp_path, [(POINTS, HEIGHTS)] * 2)
    pick(spectra, result := tmp_path / "picks", track=True, threshold=20)
    with served(result) as client:
        heights = client.ask("details", ids=[client.add(POINTS[-1])])["series"]["heights"]
    assert heights == [pytest.approx(HEIGHTS[-1], abs=3), None]


def test_a_tracked_peak_of_later_planes_is_not_picked_away(tmp_path):
    spectra = series_of(tmp_path, [(POINTS[:n], HEIGHTS[:n]) for n in (2, 3)])
    pick(spectra, result := tmp_path / "picks", track=True)
    with served(result) as client:
        found = client.on_list("repick", low=[0, 0], high=[95, 95], threshold=7, voigt=MEASURED)
        assert client.edit("accept", proposal=found["proposal"])["id"] == [1, 2, 3]
        assert np.abs(client.whole("residual", 1)).max() < 6


def test_an_aliased_peak_stays_at_its_true_shift(tmp_path):
    spectrum = peaks_at(AXES, POINTS[:3], HEIGHTS[:3]).spectrum
    true = np.column_stack([axis.ppm(at) for axis, at in zip(AXES, POINTS[:3].T, strict=True)])
    true[0, 0] += AXES[0].sweep_ppm
    path = write_spectrum(spectrum, tmp_path / "a.ft2")
    pick(path, result := tmp_path / "picks", reference=PeakList(true, ["A", "B", "C"]))
    with served(result) as client:
        moved = client.edit("move", id=1, to=POINTS[0])
        assert moved["ppm"][0] == pytest.approx(true[0], abs=1e-3)
        client.edit("delete", id=1)
        number = client.add(POINTS[0])
        assert np.abs(client.whole("residual")).max() < 6
    row = edited(result)[number]
    assert (row["label"], row["fold1"], row["reference_id"]) == ("A", "1", "1")
    assert float(row["ppm1"]) == pytest.approx(true[0, 0], abs=0.02) and "aliased" in row["flags"]


def test_a_cross_peak_is_parted_from_its_reciprocal_and_paired_again(noesy):
    rows = {int(row["id"]): row for row in read_csv(noesy / "peaks.csv")}
    clean = (r for r in rows.values() if r["reciprocal_id"] and not r["flags"])
    row = next(r for r in clean if not rows[int(r["reciprocal_id"])]["flags"])
    number, other = int(row["id"]), int(row["reciprocal_id"])
    with served(noesy) as client:
        place = client.seen["peaks"]["position"][number - 1]
        client.edit("delete", id=number)
        assert (edited(noesy)[other]["reciprocal_id"], edited(noesy)[other]["flags"]) == (
            "",
            "one_sided",
        )
        # As on a projection, which leaves the donor's shift open.
        box = {"low": [0, *place[1:]], "high": [10_000, *place[1:]]}
        added = max(client.edit("add", **box, plane=0)["id"])
    now = edited(noesy)
    assert now[other] == rows[other] | {"reciprocal_id": str(added)}
    assert all(
        now[added][n] == row[n] for n in ("label", "donor_label", "reference_id", "reciprocal_id")
    )
    assert float(now[added]["height"]) == pytest.approx(float(row["height"]), rel=0.05)


def test_a_new_label_is_exported_as_the_donor_of_the_reciprocal_peak_too(noesy, tmp_path):
    rows = read_csv(noesy / "peaks.csv")
    row = next(row for row in rows if row["reciprocal_id"])
    number, other = int(row["id"]), int(row["reciprocal_id"])
    diagonal = next(int(row["id"]) for row in rows if "diagonal" in row["flags"])
    with served(noesy) as client:
        client.edit("label", id=number, label="V901CG1-L902CD1-HD1")
        assert edited(noesy)[other]["donor_label"] == "L902CD1-HD1"
        export(noesy, tmp_path / "whole.nef")
        assert read_peaks(tmp_path / "whole.nef").labels[number - 1] == "V901CG1-L902CD1-HD1"
        client.edit("label", id=number, label="I903CD1")
        client.edit("label", id=diagonal, label="M904CE")
    for name in ("peaks.list", "peaks.nef"):
        export(noesy, tmp_path / name)
        labels = read_peaks(tmp_path / name).labels
        assert labels[number - 1].endswith("-I903CD1-HD1")
        assert labels[other - 1].startswith("I903CD1-") and labels[diagonal - 1].startswith(
            "M904CE-"
        )


def test_the_exported_noes_follow_the_edits(noesy, tmp_path):
    gone, renamed, *others = read_csv(noesy / "noes.csv")
    with served(noesy) as client:
        client.edit("delete", id=int(gone["id_ba"]))
        client.edit("label", id=int(renamed["id_ab"]), label="I903CD1")
    export(noesy, tmp_path / "noes.csv", what="noes")
    expected = [renamed | {"label_b": "I903CD1", "reference_id_b": "", "alternatives": ""}, *others]
    assert read_csv(tmp_path / "noes.csv") == expected
    export(noesy, tmp_path / "edited.html")
    assert f"<b>{len(expected):,}</b>reciprocal NOEs" in (tmp_path / "edited.html").read_text()
