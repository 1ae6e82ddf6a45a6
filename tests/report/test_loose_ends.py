"""The tables of references without a pick, and of ambiguous and one-sided peaks."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from mpidecon import PeakList, export, fit, pick, read_result
from mpidecon.core.peaklist import texts
from mpidecon.report import facts
from mpidecon.report.distances import distances_section
from mpidecon.report.loose_ends import loose_end_sections
from mpidecon.workflows.export.selection import Selection
from tests.report.pages import plots, sections, words
from tests.support import peaks_at, read_csv, require, small_axes
from tests.viewer.serving import copied, served, write_spectrum

MARKUP = "<img src=x onerror=alert(1)>"
PLACES = [[10, 12, 12], [30, 30, 40], [50, 50, 20], [20, 50, 50]]


def rows_in(html):
    rows = re.findall(r"<tr>(.*?)</tr>", html)[1:]
    return [[words(cell) for cell in re.findall(r"<td>(.*?)</td>", row)] for row in rows]


@pytest.fixture(scope="module")
def picked(tmp_path_factory):
    """A peak with a reference, one with two, one with none, and one under the threshold."""
    folder = tmp_path_factory.mktemp("loose")
    spectrum, truth = peaks_at(small_axes(3), PLACES, [90, 70, 50, 15])
    shifts = truth.ppm[[0, 1, 1, 3], 1:] + [[0, 0], [0.02, 0], [-0.02, 0], [0, 0]]
    labels = ["alone", "twin1", "twin2", "weak", MARKUP]
    reference = PeakList(np.vstack([shifts, [120, 11]])[:, ::-1], labels, {"id": [5, 6, 7, 8, 9]})
    path = write_spectrum(spectrum, folder / "test.ft3")
    pick(path, folder / "picks", reference=reference, threshold=25)
    return folder / "picks", truth


@pytest.mark.slow
def test_a_browser_shows_what_the_reference_leaves_open(picked):
    require(shutil.which("chromium"), "chromium")
    from playwright.sync_api import sync_playwright

    folder, truth = picked
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(java_script_enabled=False)
        page.goto((folder / "report.html").as_uri())
        assert "3\nreferences without a pick" in page.locator(".tiles").inner_text()
        assert not page.locator("img, #one-sided-peaks").count()
        (titles, twin, weak, far), (_, ambiguous) = (
            [text.split("\t") for text in page.locator(f"#{name} tr").all_inner_texts()]
            for name in ("references-without-a-pick", "ambiguous-peaks")
        )
    assert titles[2:4] == ["HN (ppm)", "15N (ppm)"]
    assert far == ["9", MARKUP, "11.000", "120.000", "outside the spectrum"]
    assert (weak[:2], weak[4]) == (["8", "weak"], "no peak was found there")
    assert {twin[1], ambiguous[1]} == {"twin1", "twin2"} and "could be its own" in twin[4]
    assert (ambiguous[0], ambiguous[-1]) == ("#2", f"also on {twin[1]}")
    assert np.array(ambiguous[2:5], float) == pytest.approx(truth.ppm[1], abs=0.02)
    assert float(ambiguous[5]) == pytest.approx(70, abs=5)


def test_the_exported_report_follows_references_that_gain_and_lose_picks(picked, tmp_path):
    folder, truth = copied(picked[0], tmp_path), picked[1]
    with served(folder) as client:
        client.add(PLACES[3])
        client.edit("delete", id=1)
        client.edit("delete", id=2)
    export(folder, tmp_path / "report.html")
    parts = sections(tmp_path)
    rows = rows_in(parts["references-without-a-pick"])
    assert [row[1] for row in rows] == ["alone", "twin1", "twin2", MARKUP]
    assert np.array(rows[0][2:4], float) == pytest.approx(truth.ppm[0, :0:-1], abs=0.02)
    assert "removed by edits" in rows[0][4] and "ambiguous-peaks" not in parts
    assert "<b>4</b>references without a pick" in (tmp_path / "report.html").read_text()


def test_a_fit_lists_the_peaks_that_lie_outside(tmp_path):
    spectrum, truth = peaks_at(small_axes(2), [[30, 30], [80, 90]], [200, 100])
    peaks = PeakList(np.vstack([truth.ppm, [120, 11]])[:, ::-1], [*"abc"])
    export(fit(spectrum, peaks=peaks), tmp_path / "report.html", spectrum=spectrum)
    (row,) = rows_in(sections(tmp_path)["references-without-a-pick"])
    assert row == ["3", "c", "11.000", "120.000", "outside the spectrum"]


def test_a_noesy_lists_other_readings_and_lacking_reciprocals(noesy, tmp_path):
    pairs = read_csv(noesy / "noes.csv")
    parted = next(pair for pair in pairs if not pair["alternatives"])
    with served(noesy) as client:
        client.edit("delete", id=int(parted["id_ba"]))
    export(noesy, tmp_path / "report.html")
    ambiguous, one_sided = (
        {row[0]: row for row in rows_in(sections(tmp_path)[name])}
        for name in ("ambiguous-peaks", "one-sided-peaks")
    )
    peaks = read_csv(noesy / "peaks.edited.csv")
    assert {*one_sided} == {f"#{peak['id']}" for peak in peaks if "one_sided" in peak["flags"]}
    assert one_sided[f"#{parted['id_ab']}"][-1] == f"no reciprocal on {parted['label_a']}"
    for column, reading in (("id_ab", "{0} → {1}"), ("id_ba", "{1} → {0}")):
        pair = next(one for one in pairs if one["alternatives"] and f"#{one[column]}" in ambiguous)
        best, other = (pair["label_a"], pair["label_b"]), pair["alternatives"].split("; ")[0]
        expected = f"{reading.format(*best)}; {reading.format(*other.split('>'))}"
        assert ambiguous[f"#{pair[column]}"][-1].startswith(expected)


def test_an_open_donor_is_among_those_that_are_offered(original_noesy):
    result = read_result(original_noesy)
    rows = np.flatnonzero(result.peaks["reciprocal_id"])[:20]
    donors = result.peaks["donor_label"][rows]
    result.peaks["donor_label"][rows], result.peaks["flags"][:] = "", ""
    result.peaks["flags"][rows] = "ambiguous one_sided"
    *_, section = loose_end_sections(result)
    for row, donor in zip(rows_in(section.figures[0]()), donors, strict=True):
        assert donor in row[-1] or row[-1].endswith(" more")


def test_long_lists_are_cut_and_say_so(original_noesy):
    result = read_result(original_noesy)
    peaks = result.peaks[np.arange(3000) % len(result.peaks)]
    labels = texts([f"{n} {'<long>' * 50}" for n in range(3000)])
    changes = {"label": labels, "flags": texts(["ambiguous one_sided"] * 3000)}
    columns = {"id": 1000 + np.arange(3000), "flags": texts([""] * 3000)}
    missing = PeakList(np.tile([20, 0.8], (3000, 1)), labels, columns)
    result = replace(result, peaks=PeakList.from_table(peaks.table | changes), missing=missing)
    found = list(loose_end_sections(result))
    tables = [section.figures[0]() for section in found]
    assert [len(rows_in(table)) for table in tables] == [100] * 3
    assert all("100 of 3,000" in section.note for section in found)
    assert sum(map(len, tables)) < 120_000


def test_a_one_sided_noe_is_kept_and_drawn_but_is_no_reciprocal_pair(original_noesy):
    result = read_result(original_noesy)
    noes = {name: values[:3].copy() for name, values in result.noes.items()}
    noes["id_ba"][0], noes["height_ba"][0] = 0, np.nan
    noes |= {name: texts(value) for name, value in (("label_a", "aaa"), ("label_b", "bcd"))}
    result = replace(result, noes=noes | {"alternatives": texts([""] * 3)})
    assert "<b>2</b>reciprocal NOEs" in facts.headlines(result)

    methyls = {name: np.array([[3.0 * n, 0, 0]]) for n, name in enumerate("abcd")}
    section = distances_section(result.noes, methyls)
    assert section.note.startswith("Of 2 reciprocal pairs and 1 one-sided peak, 3 join")
    dots = plots(section.figures[0]())[0].dots("value", logarithmic=True)
    assert dots[0] == pytest.approx([3, noes["height_ab"][0]], rel=0.01)

    result.peaks["kind"][:] = "main"
    result.peaks["kind"][noes["id_ba"][1] - 1] = "minor"
    kept = Selection(("main",)).of_result(result, "noesy").noes
    assert kept["label_b"].tolist() == ["b", "d"]
