"""Reviewing a NOESY and its strips in real Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect

from mpidecon import PeakList, export, pick, read_peaks
from tests.support import peaks_at, read_csv
from tests.viewer.browsing import opened
from tests.viewer.serving import edited, known_peaks, write_spectrum

pytestmark = pytest.mark.slow


def rows_of(result):
    return {int(row["id"]): row for row in read_csv(result / "peaks.csv")}


def noe_of(result, number):
    rows = read_csv(result / "noes.edited.csv")
    return next(row for row in rows if str(number) in (row["id_ab"], row["id_ba"]))


def exported_label(result, number):
    export(result, result.parent / "peaks.list", overwrite=True)
    return read_peaks(result.parent / "peaks.list").labels[list(edited(result)).index(number)]


def in_doubt_about_its_donor(result):
    """A peak, and its reciprocal, which may belong to two reference peaks."""
    rows = rows_of(result)
    row = next(r for r in rows.values() if r["reciprocal_id"] and not r["donor_label"])
    return row, rows[int(row["reciprocal_id"])]


@pytest.mark.parametrize("keys", [["y"], ["l", "Enter"], ["l", "Shift+Tab", "Enter"]])
def test_the_proposed_reading_of_an_ambiguous_noe_is_confirmed(browser, noesy, keys):
    row, mirror = in_doubt_about_its_donor(noesy)
    number = int(row["id"])
    with opened(browser, noesy) as (user, _):
        user.select_id(number)
        user.press(*keys)
    now = edited(noesy)[number]
    assert (now["label"], now["donor_label"]) == (row["label"], mirror["label"])
    assert "ambiguous" not in now["flags"] and noe_of(noesy, number)["alternatives"] == ""
    assert exported_label(noesy, number) == f"{mirror['label'].split('-')[0]}-{row['label']}"


def test_another_donor_is_chosen_for_both_peaks_of_the_pair(browser, noesy):
    row, mirror = in_doubt_about_its_donor(noesy)
    number, references = int(row["id"]), {r["label"]: r for r in rows_of(noesy).values()}
    pairs = read_csv(noesy / "noes.csv")
    readings = next(p for p in pairs if row["id"] in (p["id_ab"], p["id_ba"]))["alternatives"]
    (other,) = {*readings.split("; ")[0].split(">")} - {row["label"], mirror["label"]}
    with opened(browser, noesy) as (user, _):
        user.select_id(number)
        user.page.get_by_role("button", name=f"from {other}").click()
        user.wait()
    now = edited(noesy)
    partner = now[int(now[number]["reciprocal_id"])]
    assert now[number]["donor_label"] == partner["label"] == other
    assert partner["reference_id"] == references[other]["reference_id"]
    assert "ambiguous" not in now[number]["flags"] + partner["flags"]
    noe = noe_of(noesy, number)
    assert {noe["label_a"], noe["label_b"]} == {other, row["label"]}
    export(noesy, noesy.parent / "noes.csv", what="noes")
    assert read_csv(noesy.parent / "noes.csv") == read_csv(noesy / "noes.edited.csv")
    assert exported_label(noesy, number).startswith(other.split("-")[0])


def test_a_one_sided_peak_gets_a_donor_and_shows_where_its_reciprocal_should_be(browser, noesy):
    rows = rows_of(noesy)
    clean = (r for r in rows.values() if r["reciprocal_id"] and not r["flags"])
    row = next(r for r in clean if not rows[int(r["reciprocal_id"])]["flags"])
    number, other = int(row["id"]), int(row["reciprocal_id"])
    with opened(browser, noesy) as (user, client):
        place = client.seen["peaks"]["position"][other - 1]
        user.select_id(other)
        user.press("Delete")
        user.select_id(number)
        user.click("NOE pair")
        np.testing.assert_allclose(user.of_plot("plot => plot.awaited", plot=1), place, atol=0.4)

        user.page.get_by_label("Donor", exact=True).fill("I903CD1")
        user.press("Enter")
        assert exported_label(noesy, number) == f"I903CD1-{row['label']}"
        choice = user.page.get_by_role("button", name=f"from {(donor := row['donor_label'])}")
        expect(choice).to_contain_text("no reciprocal")
        user.press(choice.inner_text()[0])
        expect(choice).to_have_attribute("aria-pressed", "true")
    noe = noe_of(noesy, number)
    assert (noe["label_a"], noe["label_b"], noe["id_ba"]) == (donor, row["label"], "")
    assert noe["height_ab"] == row["height"]
    export(noesy, noesy.parent / "noes.csv", what="noes")
    assert noe in read_csv(noesy.parent / "noes.csv")
    export(noesy, report := noesy.parent / "edited.html")
    assert f"<b>{len(read_csv(noesy / 'noes.csv')) - 1}</b>reciprocal NOEs" in report.read_text()


def test_a_residue_without_a_pick_is_found_and_keeps_the_peak_that_it_is_given(browser, tmp_path):
    axes, _ = known_peaks(3)
    # The second amide is too faint to be picked, and lies beside the first.
    amides = np.array([[20, 20], [20, 21.2], *([8 + 3 * n, 30 + n] for n in range(9))])
    points = np.column_stack([np.r_[12, 36, np.linspace(8, 40, 9)], amides])
    heights = np.r_[200, 12, [100] * 9]
    spectrum = write_spectrum(peaks_at(axes, points, heights).spectrum, tmp_path / "a.ft3")
    listed = amides + np.eye(len(amides))[1][:, None] * [0, 1.5]
    ppm = np.column_stack([axis.ppm(at) for axis, at in zip(axes[1:], listed.T, strict=True)])
    labels = [f"A{n + 1}N-H" for n in range(len(ppm))]
    pick(spectrum, result := tmp_path / "picks", reference=PeakList(ppm, labels), threshold=40)
    assert [row["label"] for row in read_csv(result / "missing.csv")] == ["A2N-H"]
    with opened(browser, result) as (user, _):
        plots = user.page.locator(".plot")
        user.find("A2N")
        user.select(0)
        assert plots.nth(1).get_attribute("aria-label") == "A2N-H"
        assert plots.nth(1).get_attribute("aria-current") == "true"
        marks = user.of_plot("plot => plot.marks.map(m => [m.peak.label, m.isFaint])", plot=1)
        assert marks == [["A1N-H", True]]

        user.page.mouse.move(*user.pixel_of(points[1], plot=1))
        user.press("a")
        assert (edited(result)[11]["label"], edited(result)[11]["reference_id"]) == ("A2N-H", "2")
        assert user.column(0) == ["11"]

        user.press(*["."] * 11)
        widths = [plot.bounding_box()["width"] for plot in plots.all()]
        assert plots.last.get_attribute("aria-label") == "A11N-H" and max(widths) < 200
