"""The page in real Chromium. Any error in its console fails a test."""

import re
from threading import Event

import numpy as np
import pytest
from playwright.sync_api import expect

from mpidecon import pick, read_peaks, read_result
from tests.support import peaks_at, read_csv
from tests.viewer.browsing import BLUE, GREEN, MARKUP, RED, opened
from tests.viewer.serving import HEIGHTS, copied, edited, known_peaks, write_spectrum

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_refit_edit_undo_reload_and_export(browser, original, tmp_path, dimensions):
    result, (axes, points) = copied(original(dimensions), tmp_path), known_peaks(dimensions)
    with opened(browser, result) as (user, _):
        page = user.page
        assert user.column(0) == ["1", "2", "3", "4"] and user.centre_of(BLUE) is not None
        user.select(3)
        user.press("Delete")
        user.select(2)
        page.get_by_label("Number of peaks").fill("2")
        user.click("Fit")
        expect(page.locator(".score + span")).to_have_text(
            re.compile(r"^residual (0\.\d|1\.[01]) sd")
        )
        numbers = page.locator("#panels .card:has(.swatch)")
        assert numbers.evaluate("card => card.scrollWidth <= card.clientWidth")
        for view in ("Their sum", "Residual", "Each peak", "Accept"):
            user.click(view)
        user.label(MARKUP)
        user.select(0)
        user.press("Delete")
        assert list(edited(result)) == [2, 3, 5]
        user.press("Control+z")
        user.select(1)
        user.press("Delete")

        page.reload()
        user.wait()
        assert user.column(0) == ["1", "3", "5"]
        user.click("Undo")
        assert user.column(1) == ["", "", MARKUP, ""] and not page.locator("#list img").count()
        with page.expect_download() as download:
            page.get_by_label("Export").select_option(label="CSV (.csv)")
        download.value.save_as(tmp_path / "export.csv")
    peaks = read_peaks(tmp_path / "export.csv")
    assert list(peaks["id"]) == [1, 2, 3, 5] and peaks.labels[2] == MARKUP
    found = np.column_stack([axis.point(ppm) for axis, ppm in zip(axes, peaks.ppm.T, strict=True)])
    np.testing.assert_allclose(found, points[:4], atol=0.15)
    np.testing.assert_allclose(peaks["height"], HEIGHTS[:4], rtol=0.05)


def test_contours_lie_at_their_shifts_and_follow_the_mouse(browser, result):
    axes, points = known_peaks(2)
    true = np.array([axes[1].ppm(points[1, 1]), axes[0].ppm(points[1, 0])])
    with opened(browser, result) as (user, _):
        page = user.page
        user.press("]", "]", "]")
        negative = user.centre_of(RED)
        assert np.all(np.abs(user.shifts_at(negative) - true) < [0.01, 0.1])
        assert np.all(np.sign(user.shifts_at(negative + 30) - true) == [-1, 1])
        page.mouse.move(*negative)
        page.mouse.wheel(0, -200)
        user.wait()
        user.drag(negative + 40, [-50, -20])
        moved = user.centre_of(RED)
        np.testing.assert_allclose(moved, negative - [50, 20], atol=3)
        assert np.all(np.abs(user.shifts_at(moved) - true) < [0.01, 0.1])

        page.mouse.click(*moved)
        expect(page.locator("[aria-selected=true]")).to_contain_text("2")
        target = user.shifts_at(moved + 12)
        user.click("Move")
        user.drag(moved, [12, 12])
        assert [float(edited(result)[2][n]) for n in ("ppm2", "ppm1")] == pytest.approx(
            target, abs=0.02
        )
        user.press("Delete")
        page.mouse.move(*moved + 12)
        user.press("a")
        assert float(edited(result)[5]["height"]) < -50
        assert user.centre_of(GREEN) is None
        user.press("o")
        assert user.centre_of(GREEN) is not None
        page.get_by_label("Signs").select_option(label="+")
        user.wait()
        assert user.centre_of(RED) is None


def test_sorting_reviewing_and_picking_again(browser, result):
    with opened(browser, result) as (user, _):
        page = user.page
        page.get_by_role("columnheader", name="height").click()
        assert user.column(0) == ["2", "4", "3", "1"]
        user.press("n")
        expect(page.locator(".selection")).to_contain_text("Doubtful candidate")
        user.press("a")
        assert float(edited(result)[5]["height"]) == pytest.approx(HEIGHTS[-1], abs=3)
        expect(page.locator("#left")).to_have_text("All reviewed")

        user.select(user.column(0).index("4"))
        page.get_by_text("Advanced").click()
        pictures = set()
        for view in ("Original", "Denoised", "Cluster only"):
            user.click(view)
            pictures.add(page.get_by_label("Surface").evaluate("canvas => canvas.toDataURL()"))
        box = page.get_by_label("Surface").bounding_box()
        user.drag([box["x"] + 50, box["y"] + 50], [60, 10])
        assert len({*pictures, page.get_by_label("Surface").evaluate("c => c.toDataURL()")}) == 4

        user.press("Control+z", "0")
        user.click("Re-pick")
        page.get_by_label("Lowest level").fill("7")
        user.press("Enter")
        page.get_by_label("Adjust the HN line").check()
        expect(page.locator("code")).to_contain_text("--threshold 7 --voigt 2=")
        user.click("Re-pick the region in view")
        expect(page.get_by_text("5 found: 1 new, 0 dropped")).to_be_visible()
        user.click("Accept")
    assert list(edited(result)) == [1, 2, 3, 4, 6]


def test_the_page_follows_another_tab_and_a_new_pick(browser, result):
    with opened(browser, result) as (user, other):
        other.edit("delete", id=1)
        expect(user.rows).to_have_count(3, timeout=60_000)
        pick(read_result(result).inputs["spectrum"], result, overwrite=True)
        user.click("Merge")
        assert user.column(0) == ["2", "3", "4", "6"]


def test_planes_and_projections_of_a_4d(browser, original):
    with opened(browser, original(4)) as (user, _):
        assert user.page.locator(".plot").count() == 4 and user.centre_of(RED) is None
        user.page.get_by_label("Lowest level").fill("100")
        user.press("Enter", ".", ".", ".", ".")
        assert user.centre_of(BLUE) is None
        user.click("Projections")
        assert all(user.centre_of(c, plot) is not None for c in (RED, BLUE) for plot in range(4))


def test_strips_and_the_two_slices_of_an_noe(browser, noesy):
    row = next(row for row in read_csv(noesy / "peaks.csv") if row["reciprocal_id"])
    with opened(browser, noesy) as (user, _):
        plots = user.page.locator(".plot")
        user.click("Strips")
        assert all(user.centre_of(BLUE, plot) is not None for plot in range(8))
        user.page.get_by_role("searchbox").fill(row["id"])
        user.select(user.column(0).index(row["id"]))
        user.click("NOE pair")
        names = [plot.get_attribute("aria-label") for plot in plots.all()]
        assert names == [row["label"], row["donor_label"]]


def test_the_page_says_that_it_is_projecting_and_stays_usable(browser, original):
    with opened(browser, original(4)) as (user, client):
        page, tile, is_let_through = user.page, client.server.routes["tile"], Event()

        def slow(request):
            if max(request.fields["step"][:2]) > 1 and request.fields["low"] == [0] * 4:
                is_let_through.wait(120)
            return tile(request)

        client.server.routes["tile"] = slow
        user.press("o")
        page.get_by_role("button", name="Projections").click()
        expect(page.get_by_text("Projecting the whole")).to_have_count(4, timeout=60_000)
        user.rows.first.get_by_role("gridcell").first.click()
        expect(page.locator(".score")).to_contain_text("R²", timeout=60_000)
        is_let_through.set()
        user.wait()
        assert not page.get_by_text("Projecting").count() and user.centre_of(RED) is not None


def test_a_peak_of_a_series_is_shown_in_a_plane_that_has_it(browser, tmp_path):
    axes, points = known_peaks(2)
    spectra = [
        write_spectrum(peaks_at(axes, points[:2], heights, seed=n).spectrum, tmp_path / f"{n}.ft2")
        for n, heights in enumerate([(300, 0), (150, 40), (75, 80)])
    ]
    pick(spectra, tmp_path / "picks", threshold=20)
    with opened(browser, tmp_path / "picks") as (user, _):
        rows, plane = user.page.locator(".values tr:has(td)"), user.page.get_by_label("Series")
        user.press("j")
        heights = [float(row.locator("td").nth(1).inner_text()) for row in rows.all()]
        assert heights == pytest.approx([300, 150, 75], rel=0.1) and plane.input_value() == "0"
        user.press("j")
        assert plane.input_value() == "2"
        rows.nth(1).click()
        user.press("k", "z")
        assert plane.input_value() == "1" and not user.rows.first.is_visible()
