"""Pictures saved from the page in real Chromium, and read back by their own scales."""

import base64
import re
import xml.etree.ElementTree as ElementTree
from contextlib import contextmanager
from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import expect

from mpidecon import Axis, InputError, Spectrum, pick
from mpidecon.viewer.picture.panel import BEHIND, DATA, OVERLAY
from tests.support import peaks_at, read_csv, scattered, small_axes
from tests.viewer.browsing import browsing
from tests.viewer.serving import HEIGHTS, known_peaks, served, write_spectrum

pytestmark = pytest.mark.slow

ODD_LABELS = ["$\\alpha_{$ <b>&", "峰 😀"]
KINDS = ["main", "side_chain", "minor", "candidate"]
TEXT_BOXES = """(texts) => texts.map((text) => {
  const { left, right, top, bottom } = text.getBoundingClientRect();
  const air = (bottom - top) / 6;
  return [left, top + air, right, bottom - air];
})"""


def vertices_of(path):
    return np.array(re.findall(r"-?[\d.]+", path), float).reshape(-1, 2)


class Drawn:
    """A panel of an SVG. Its places are given in the shifts that its ticks show."""

    def __init__(self, group):
        self.group, self.scales = group, []
        self.texts = [text.text for text in group.iterfind(".//{*}text")]
        for side in "xy":
            ticks = [
                (float(tick.find(".//{*}use").get(side)), float(text.text.replace("\u2212", "-")))
                for tick in self._groups(f"{side}tick")
                if (text := tick.find(".//{*}text")) is not None
            ]
            self.scales.append(np.polyfit(*np.transpose(ticks), 1) if ticks[1:] else [1, 0])

    def shifts(self, places):
        return np.column_stack([*map(np.polyval, self.scales, np.reshape(places, (-1, 2)).T)])

    def lines(self, colour):
        paths = [p for p in self.group.iterfind(".//{*}path") if colour in p.get("style", "")]
        pieces = [piece for path in paths for piece in path.get("d").split("M")[1:]]
        return [self.shifts(vertices_of(piece)) for piece in pieces]

    def marks(self):
        uses = self.group.iterfind(".//{*}g[@clip-path]/{*}use")
        return self.shifts([[float(use.get(side)) for side in "xy"] for use in uses])

    def label(self, words):
        (text,) = (text for text in self.group.iterfind(".//{*}text") if text.text == words)
        return self.shifts([float(text.get(side)) for side in "xy"])[0]

    def tops(self, colour):
        """The centre of the highest contour."""
        line = self.lines(colour)[-1]
        return (line.min(axis=0) + line.max(axis=0)) / 2

    def _groups(self, kind):
        return [g for g in self.group.iterfind(".//{*}g[@id]") if g.get("id").startswith(kind)]


@contextmanager
def opened(browser, result):
    with served(result) as client, browsing(browser, client.server.address) as user:
        yield user


def saved(user, ending):
    with user.page.expect_download() as download:
        user.page.get_by_label("Export").select_option(label=f"Picture (.{ending})")
    assert download.value.suggested_filename.endswith(f".{ending}")
    return download.value.path().read_bytes()


def panels(svg):
    groups = ElementTree.fromstring(svg).iterfind(".//{*}g[@id]")
    return [Drawn(group) for group in groups if group.get("id").startswith("axes_")]


def true_shifts(dimensions):
    axes, points = known_peaks(dimensions)
    ppm = np.column_stack([axis.ppm(at) for axis, at in zip(axes, points.T, strict=True)])
    return ppm[:, ::-1], np.abs([axis.step_ppm for axis in axes])[::-1]


def test_contours_marks_and_odd_labels_lie_at_the_true_shifts(browser, result):
    ppm, step = true_shifts(2)
    with served(result) as client:
        for number, label in enumerate(ODD_LABELS, start=1):
            client.edit("label", id=number, label=label)
    with opened(browser, result) as user:
        (whole,), pdf = panels(saved(user, "svg")), saved(user, "pdf")
        user.click("Labels")
        user.press("o")
        (overlaid,) = panels(saved(user, "svg"))
    assert {"¹H (ppm)", "¹⁵N (ppm)"} < {*whole.texts}
    assert whole.scales[0][0] < 0 < whole.scales[1][0]
    assert (abs(whole.tops(DATA[1]) - ppm[0]) < 0.1 * step).all()
    assert (abs(whole.tops(DATA[-1]) - ppm[1]) < 0.1 * step).all()
    assert (abs(whole.marks() - ppm[:4, None]) < 0.15 * step).all(axis=2).any(axis=1).all()
    assert len(whole.marks()) == 4
    for label, place in zip(ODD_LABELS, ppm, strict=False):
        assert (abs(whole.label(label) - place) < 10 * step).all()
    strokes = np.diff(whole.lines(DATA[1])[-1] / step, axis=0) @ [1, 1j]
    turns = np.diff(np.unwrap(np.angle(strokes[abs(strokes) > 0.02])))  # others are mere rounding
    assert np.abs(turns).max() < np.radians(35)
    assert pdf.startswith(b"%PDF") and len(pdf) < 100_000
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf

    assert ODD_LABELS[0] not in overlaid.texts
    for colours in (BEHIND, OVERLAY):
        assert (abs(overlaid.tops(colours[-1]) - ppm[1]) < 0.1 * step).all()


def test_a_trace_has_the_true_heights(browser, original):
    ppm, step = true_shifts(1)
    with opened(browser, original(1)) as user:
        (panel,) = panels(saved(user, "svg"))
    (trace,) = panel.lines(DATA[1])
    shifts, heights = trace[:, 0], np.median(trace[:, 1]) - trace[:, 1]
    assert shifts[[heights.argmax(), heights.argmin()]] == pytest.approx(
        ppm[:2, 0], abs=step[0] / 2
    )
    assert heights.max() / heights.min() == pytest.approx(HEIGHTS[0] / HEIGHTS[1], rel=0.05)
    assert np.sort(panel.marks()[:, 0]) == pytest.approx(np.sort(ppm[:4, 0]), abs=step[0] / 4)


@pytest.mark.parametrize("dimensions", [3, 4])
def test_planes_projections_and_strips_show_their_own_depths(browser, original, dimensions):
    ppm, step = true_shifts(dimensions)
    with opened(browser, original(dimensions)) as user:
        user.select(0)
        user.press("0")
        planes = panels(saved(user, "svg"))
        user.click("Projections")
        projections = panels(saved(user, "svg"))
        user.click("Strips")
        strips = panels(saved(user, "svg"))
        assert len(strips) == user.page.locator(".plot").count()
    assert len(planes) == len(projections) == dimensions
    assert (abs(planes[0].tops(DATA[1]) - ppm[0, :2]) < 0.2 * step[:2]).all()
    assert not planes[0].lines(DATA[-1])[1:]
    depth = float(planes[0].texts[-1].split()[-2])
    assert depth == pytest.approx(ppm[0, 2], abs=0.6 * step[2])
    assert (abs(projections[0].tops(DATA[-1]) - ppm[1, :2]) < 0.2 * step[:2]).all()
    assert (abs(projections[1].tops(DATA[-1]) - ppm[1, [0, -1]]) < 0.2 * step[[0, -1]]).all()
    negative = max(strips, key=lambda strip: len(strip.lines(DATA[-1])))
    if negative in strips[1 : {3: None, 4: 3}[dimensions]]:  # only a row's first has the scale
        negative.scales[1] = strips[0].scales[1]
    shown = {3: [0, 2], 4: [2, 3]}[dimensions]
    assert (abs(negative.tops(DATA[-1]) - ppm[1, shown]) < 0.2 * step[shown]).all()


def test_a_noe_pair_names_its_strips(browser, original_noesy):
    pair = read_csv(original_noesy / "noes.csv")[0]
    with opened(browser, original_noesy) as user:
        user.click("NOE pair")
        user.page.get_by_placeholder("Find").fill(pair["id_ab"])
        user.wait()
        user.select(user.column(0).index(pair["id_ab"]))
        one, other = panels(saved(user, "svg"))
    for strip, own in ((one, "label_b"), (other, "label_a")):
        assert strip.texts[-2] == pair[own] and {pair["label_a"], pair["label_b"]} < {*strip.texts}


def test_a_series_shows_its_present_plane(browser, tmp_path):
    axes = small_axes(2, 32)
    planes = [peaks_at(axes, [[20, 20], [40, 45]], h) for h in ([300, 40], [40, 300])]
    series = Spectrum([p.spectrum.data for p in planes], [Axis("ID", 2, series=True), *axes])
    pick(write_spectrum(series, tmp_path / "series.ft2"), tmp_path / "picks")
    with opened(browser, tmp_path / "picks") as user:
        user.press(">")
        svg = saved(user, "svg")
    assert panels(svg)[0].tops(DATA[1]) == pytest.approx(planes[1].truth.ppm[1, ::-1], abs=0.03)
    assert b">Plane 2<" in svg


def test_a_crowds_labels_keep_apart_and_noise_is_refused(browser, tmp_path):
    axes = small_axes(2, 256)
    spectrum, truth = scattered(2, 150, axes=small_axes(2, 64))
    places = np.column_stack(
        [a.point(ppm) for a, ppm in zip(spectrum.axes, truth.ppm.T, strict=True)]
    )
    spectrum, truth = peaks_at(axes, places + 190, truth["height"])
    truth.labels[:] = [f"Residue{n}N-H" for n in range(len(truth))]
    pick(
        write_spectrum(spectrum, tmp_path / "a.ft2"),
        tmp_path / "picks",
        reference=truth,
        refine=False,
    )
    with opened(browser, tmp_path / "picks") as user:
        user.press("0")
        (tmp_path / "crowd.svg").write_bytes(saved(user, "svg"))
        expect(user.page.locator("#toast")).to_contain_text("No room for")
        user.page.get_by_role("spinbutton", name="Lowest level").fill("0.5")
        user.press("Enter")
        user.page.get_by_label("Export").select_option(label="Picture (.pdf)")
        expect(user.page.locator("#toast")).to_contain_text("too dense", timeout=60_000)
        assert "400" in user.problems.pop()
    with browser.new_page() as page:
        page.goto((tmp_path / "crowd.svg").as_uri())
        boxes = np.array(page.locator("text").evaluate_all(TEXT_BOXES))
    assert len(boxes) > 50
    for one, other in combinations(boxes, 2):
        assert (one[:2] >= other[2:]).any() or (other[:2] >= one[2:]).any()


def described(**changes):
    marks = [[[20 + 9 * n, 20], kind, "", False] for n, kind in enumerate(KINDS)]
    plot = {
        "axes": [1, 0], "box": {"low": [0, 0], "high": [90, 90]}, "marks": marks, "name": "",
        "pixels": [800, 600], "isProjection": False, "hasYScale": True,
    }  # fmt: skip
    stage = {"levels": [30], "gain": 1, "overlay": "", "plane": 0, "planeName": "", "signs": "both"}
    return stage | {"format": "svg", "rows": [[plot | changes]]} | changes


def test_each_kind_has_its_mark_and_only_the_chosen_sign_is_drawn(client):
    (panel,) = panels(
        base64.b64decode(client.ask("picture", **described(signs="negative"))["content"])
    )
    assert len(panel.lines(DATA[-1])) == 1 and not panel.lines(DATA[1])
    shapes = {path.get("id"): path.get("d") for path in panel.group.iterfind(".//{*}defs/{*}path")}
    uses = sorted(
        panel.group.iterfind(".//{*}g[@clip-path]/{*}use"), key=lambda u: float(u.get("x"))
    )
    drawn = [shapes[use.get("{http://www.w3.org/1999/xlink}href")[1:]] for use in uses]
    cross, square, triangle, ring = (re.sub("[^A-Za-z]", "", shape) for shape in drawn)
    assert (cross, square, triangle) == ("MLML", "MLLLz", "MLLz") and "CCCC" in ring


@pytest.mark.parametrize("format", ["svg", "pdf"])
def test_characters_that_no_file_can_hold_are_replaced(client, format):
    marks = [[[40, 40], "a word of the user's", "bell\x07\nnext \ud800", False]]
    answer = client.ask("picture", **described(marks=marks, format=format))
    content = base64.b64decode(answer["content"])
    assert answer["labelsLeftOut"] == 0
    assert format == "pdf" or "bell\ufffd next \ufffd" in panels(content)[0].texts


@pytest.mark.parametrize(
    "changes",
    [
        {"format": "png"},
        {"rows": []},
        {"levels": [0]},
        {"axes": [1, 1]},
        {"axes": [5]},
        {"box": {}},
    ],
)
def test_a_view_that_makes_no_sense_is_refused(client, changes):
    with pytest.raises(InputError):
        client.ask("picture", **described(**changes))
