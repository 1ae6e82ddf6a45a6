"""Checking a whole list in real Chromium: the queue, many peaks at once, and slips of the hand."""

import re
from threading import Event

import numpy as np
import pytest
from playwright.sync_api import expect

from mpidecon import pick, read_result
from tests.support import peaks_at, read_csv
from tests.viewer.browsing import opened
from tests.viewer.serving import HEIGHTS, copied, edited, known_peaks, write_spectrum

pytestmark = pytest.mark.slow
AXES, POINTS = known_peaks(2)


@pytest.fixture(scope="module")
def original_faint(tmp_path_factory):
    """Peaks of both signs around the threshold, so that many are candidates or unsure."""
    folder = tmp_path_factory.mktemp("faint")
    points = 10.3 + 15 * np.argwhere(np.ones((6, 6)))
    heights = np.r_[[200] * 6, np.linspace(4, 8, 30) * (-1) ** np.arange(30)]
    spectrum = write_spectrum(peaks_at(AXES, points, heights).spectrum, folder / "faint.ft2")
    pick(spectrum, folder / "picks")
    return folder / "picks"


@pytest.fixture
def faint(original_faint, tmp_path):
    return copied(original_faint, tmp_path)


def left(user):
    return int(user.text("#left").split()[0].replace("All", "0"))


def repick(user, level):
    user.press("0")
    user.click("Re-pick")
    user.page.get_by_label("Lowest level").fill(str(level))
    user.press("Enter")
    user.click("Re-pick the region in view")


def test_the_queue_ends_and_its_decisions_outlive_a_reload_and_a_repick(browser, faint):
    result = read_result(faint)
    unsure = result.peaks[result.peaks["probability"] < 0.9]
    waiting = sorted(
        [*unsure, *result.doubtful], key=lambda peak: abs(float(peak["confidence"]) - 0.5)
    )
    assert len(unsure) > 1 and len(result.doubtful) > 3
    with opened(browser, faint) as (user, _):
        user.click("Review")
        for turn, peak in enumerate(waiting):
            assert left(user) == len(waiting) - turn
            shown = re.search(r"height (\S+)", user.text(".selection"))[1]
            assert float(shown) == pytest.approx(peak["height"], rel=0.01)
            user.press("yx"[turn % 2])
        user.page.reload()
        user.wait()
        assert left(user) == 0
        decided = edited(faint)
        repick(user, 3.5)
        expect(user.page.get_by_text(re.compile(r"Leaves out \d+ that you"))).to_be_visible()
        user.click("Accept")
    now = edited(faint)
    listed = np.array([[row["ppm1"], row["ppm2"]] for row in now.values()], float)
    for turn, peak in enumerate(waiting):
        near = (np.abs(listed - [peak["ppm1"], peak["ppm2"]]) < [0.5, 0.04]).all(axis=1)
        assert near.sum() == 1 - turn % 2
    confirmed = {number: row for number, row in decided.items() if "confirmed" in row["flags"]}
    assert all(now[number] == row for number, row in confirmed.items())
    # Negative candidates too are saved as they were shown.
    assert sorted(float(row["height"]) for row in confirmed.values()) == pytest.approx(
        sorted(peak["height"] for peak in waiting[::2]), rel=1e-5
    )
    assert min(peak["height"] for peak in result.doubtful) < 0


def test_keys_that_are_pressed_faster_than_the_server_answers_each_decide_one(browser, faint):
    with opened(browser, faint) as (user, _):
        before = left(user)
        user.page.keyboard.type("nxxxx")
        user.wait()
        assert left(user) == before - 4 and user.text("#saved").startswith("Saved")
        user.press(*["Control+z"] * 4)
        assert left(user) == before and not (faint / "peaks.edited.csv").exists()


def test_labelled_peaks_stand_through_a_fit_and_a_repick(browser, result):
    with opened(browser, result) as (user, client):
        for row, label in ((2, "A3"), (3, "B4")):
            user.select(row)
            user.label(label)
        client.seen = client.ask("peaks")
        number = client.add(POINTS[2] + [3, -1.5])  # where there is no line
        client.edit("label", id=number, label="C5")
        expect(user.rows).to_have_count(5, timeout=60_000)
        user.select(2)
        user.click("Best count")
        user.click("Accept")
        labels = {n: row["label"] for n, row in edited(result).items() if row["label"]}
        assert labels == {3: "A3", 4: "B4", 5: "C5"}

        user.page.get_by_label("Number of peaks").fill("1")
        user.click("Fit")
        expect(user.page.locator("#toast")).to_contain_text("A3 (peak 3), B4 (peak 4)")
        user.problems.clear()

        user.select(1)
        user.press("Delete")
        user.select(0)
        user.page.mouse.move(*user.pixel_of(POINTS[0] + 1.5))
        user.press("m")
        before = edited(result)
        repick(user, 150)
        user.click("Accept")
        assert edited(result) == before
        repick(user, 25)
        user.click("Accept")
        assert edited(result) == before


def test_a_proposal_names_what_it_removes_and_lapses_with_its_level(browser, result):
    with opened(browser, result) as (user, _):
        accept = user.page.get_by_role("button", name="Accept", exact=True)
        user.select(2)
        user.page.get_by_label("Number of peaks").fill("1")
        user.click("Fit")
        expect(user.page.get_by_text("Removes peak 4.")).to_be_visible()
        repick(user, 150)
        expect(user.page.get_by_text("Removes peak 3, peak 4.")).to_be_visible()
        assert accept.is_visible()
        user.press("]")
        assert not accept.is_visible()


def test_a_click_after_a_typed_label_selects_and_j_goes_on_after_a_deletion(browser, result):
    with opened(browser, result) as (user, _):
        user.select(0)
        user.press("l")
        user.page.keyboard.insert_text("mine")
        user.rows.nth(2).click(delay=400)
        user.press("Delete")
        assert {n: row["label"] for n, row in edited(result).items()} == {1: "mine", 2: "", 4: ""}
        user.press("j", "Delete", "k")
        assert list(edited(result)) == [1, 2] and "Peak 2" in user.text(".selection")


@pytest.mark.parametrize("is_candidate", [False, True])
def test_a_label_typed_before_the_answer_goes_to_the_new_peak(browser, result, is_candidate):
    with opened(browser, result) as (user, client):
        edit, is_typed = client.server.routes["edit"], Event()
        client.server.routes["edit"] = lambda request: is_typed.wait(120) and edit(request)
        user.press("n" if is_candidate else "j", "0")
        user.page.mouse.move(*user.pixel_of(POINTS[-1]))
        user.page.keyboard.type("a" * (not is_candidate) + "lGly")
        is_typed.set()
        user.wait()
        user.page.keyboard.type("33x")
        user.press("Enter")
    assert [row["label"] for row in edited(result).values()] == ["", "", "", "", "Gly33x"]


def test_undo_leads_back_to_its_case_and_a_new_query_ends_a_selection(browser, faint):
    with opened(browser, faint) as (user, _):
        user.press("n")
        case = user.text(".selection")
        user.press("x", "Control+z")
        assert user.text(".selection") == case
        user.find("snr>100")
        user.press("Control+a")
        user.find("snr<100")
        user.press("x")
    assert not (faint / "peaks.edited.csv").exists()


def test_slips_of_the_hand_change_nothing(browser, result):
    with opened(browser, result) as (user, _):
        page = user.page
        user.select(0)
        user.press("+", "+", "+")
        start = user.pixel_of(POINTS[0])
        user.drag(start, [30, 20])
        np.testing.assert_allclose(user.pixel_of(POINTS[0]), start + [30, 20], atol=2)  # noqa: RUF005
        user.press("a")
        expect(page.locator("#toast")).to_contain_text("There is a peak already: peak 1")
        user.problems.clear()
        user.select(3)
        page.mouse.move(*user.pixel_of(POINTS[2]))
        user.press("m")
        expect(page.locator("#toast")).to_contain_text("There is a peak already: peak 3")
        user.problems.clear()
        page.mouse.move(200, 20)
        user.press("a")
        expect(page.locator("#toast")).to_contain_text("Point at the spectrum")
        assert not (result / "edits.json").exists()

        user.press("0")
        user.click("Add")
        page.mouse.dblclick(*user.pixel_of(POINTS[-1]))
        user.wait()
    assert list(edited(result)) == [1, 2, 3, 4, 5]
    assert float(edited(result)[5]["height"]) == pytest.approx(HEIGHTS[-1], abs=3)


def test_many_peaks_are_changed_in_one_step(browser, result):
    def marks():
        user.press("Escape")
        return user.page.locator(".plot canvas").nth(1).evaluate("canvas => canvas.toDataURL()")

    with opened(browser, result) as (user, _):
        user.click("Select")
        corner = user.pixel_of(POINTS[2] - 5)
        user.drag(corner, user.pixel_of(POINTS[3] + 5) - corner)
        user.label("pair")
        assert [row["label"] for row in edited(result).values()] == ["", "", "pair", "pair"]
        pictures = set()
        for kind in ("main", "side chain", "minor"):
            user.find("pair")
            user.click("Select 2")
            user.page.get_by_label("Kind", exact=True).select_option(label=kind)
            pictures.add(marks())
        assert len(pictures) == 3
        assert [row["kind"] for row in edited(result).values()][2:] == ["minor"] * 2

        user.find("kind=minor snr > 100")
        assert user.column(0) == ["3"]
        user.find("label= p>0.5")
        assert user.column(0) == ["1", "2"]
        user.press("Control+a", "Delete")
        assert list(edited(result)) == [3, 4]
        user.press("Control+z")
        assert list(edited(result)) == [1, 2, 3, 4]


def test_find_takes_a_shift(browser, result):
    row = read_csv(result / "peaks.csv")[1]
    nitrogen, proton = float(row["ppm1"]), float(row["ppm2"])
    with opened(browser, result) as (user, _):
        for typed in (f"{proton:.2f}", f"{nitrogen:.1f}".replace(".", ","), row["ppm1"][:3]):
            user.find(typed)
            assert user.column(0) == ["2"], typed
        user.find(f"HN<{proton + 0.01} ppm1<{nitrogen + 0.1}")
        assert user.column(0) == ["2"]
        user.find(f"{proton:.2f} {nitrogen + 1:.1f}")
        assert user.column(0) == []


def test_a_distance_is_measured_in_hertz(browser, result):
    with opened(browser, result) as (user, _):
        user.press("d")
        start = user.pixel_of(POINTS[0])
        user.drag(start + 3, user.pixel_of(POINTS[1]) - start)
        shown = re.search(r"ΔHN (\S+) Hz, Δ15N (\S+) Hz", user.text("#readout")).groups()
    hertz = np.abs(POINTS[1] - POINTS[0]) * [axis.step_hz for axis in AXES]
    np.testing.assert_allclose(np.array(shown, float), hertz[::-1], atol=1)


def assert_whole_table_is_in_sight(user):
    cut_off = user.page.locator(".table").evaluate(
        """table => [...table.querySelectorAll("[role=row] > :not(.flags)")].filter(cell => {
          const [own, row] = [cell, cell.parentNode].map(one => one.getBoundingClientRect());
          return own.right > table.getBoundingClientRect().right || own.bottom > row.bottom
            || cell.scrollWidth > cell.clientWidth;
        }).map(cell => cell.textContent)"""
    )
    assert cut_off == []
    expect(user.page.get_by_role("columnheader", name="flags")).to_be_in_viewport(ratio=1)


def test_every_column_of_a_4d_is_in_sight(browser, original):
    with opened(browser, original(4)) as (user, _):
        assert_whole_table_is_in_sight(user)


def test_a_series_shows_the_curve_the_rate_and_the_present_plane(browser, tmp_path):
    delays, rate = np.array([0, 0.1, 0.2, 0.4]), 4
    planes = [
        peaks_at(AXES, POINTS[:2], [300 * f, 100], seed=n)
        for n, f in enumerate(np.exp(-rate * delays))
    ]
    spectra = [write_spectrum(one.spectrum, tmp_path / f"{n}.ft2") for n, one in enumerate(planes)]
    pick(spectra, tmp_path / "picks", delays=delays)
    row = read_csv(tmp_path / "picks/peaks.csv")[0]
    with opened(browser, tmp_path / "picks") as (user, client):
        assert_whole_table_is_in_sight(user)
        user.press("j")
        shown, error = map(float, re.search(r"(\S+) ± (\S+)", user.text("#rate")).groups())
        assert shown == pytest.approx(rate, abs=0.15)
        assert error == pytest.approx(float(row["rate_err"]), rel=0.05)
        canvas = user.page.get_by_label("Height in each plane")
        box = canvas.bounding_box()
        canvas.click(position={"x": box["width"] - 15, "y": box["height"] - 50})
        height = re.search(r"height (\S+) in plane 4", user.text(".selection"))[1]
        assert float(height) == pytest.approx(300 * np.exp(-1.6), abs=4)
        times, curve = np.transpose(client.ask("details", ids=[1])["series"]["curve"])
    np.testing.assert_allclose(curve, 300 * np.exp(-rate * times), atol=6)
