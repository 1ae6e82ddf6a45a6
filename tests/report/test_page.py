import json
import os
import shutil
from dataclasses import replace

import numpy as np
import pytest

from mpidecon import Axis, PeakList, Spectrum, convert, fit, pick
from mpidecon.core.chunks import summarise
from mpidecon.core.peaklist import texts
from mpidecon.model.result import grid_of, with_grid
from mpidecon.parallel.executor import Executor
from mpidecon.report.page import report_page
from mpidecon.report.scene import Scene
from tests.report.pages import nearest_gaps, page_of, plots, sections, words
from tests.support import peaks_at, require, scattered, small_axes, succeed

MARKUP = "<img src=x onerror=alert(1)>&lt;"


def series_of(planes, axes):
    return Spectrum(planes, [Axis("ID", len(planes), series=True), *axes])


@pytest.mark.parametrize("dimensions", [2, 3, 4])
def test_maps_show_each_true_peak_in_nmrs_directions(dimensions, tmp_path):
    spectrum, truth = scattered(dimensions, 6)
    pick(spectrum, tmp_path, axis_order=range(dimensions, 0, -1))
    maps = plots(next(iter(sections(tmp_path).values())))
    assert len(maps) == {2: 1, 3: 3, 4: 4}[dimensions]
    assert maps[0].titles == ["HN (ppm)", "15N (ppm)"]
    titles = [f"{axis.label} (ppm)" for axis in spectrum.axes]
    for drawn in maps:
        pair = [titles.index(title) for title in drawn.titles]
        step = np.abs([spectrum.axes[n].step_ppm for n in pair])
        assert drawn.slope[0] < 0 < drawn.slope[1]
        assert (nearest_gaps(truth.ppm[:, pair], drawn.dots("pick")) < 0.4 * step).all()
        for kind, sign in (("positive", 1), ("negative", -1)):
            boxes = np.array([[line.min(axis=0), line.max(axis=0)] for line in drawn.lines(kind)])
            for place in truth.ppm[sign * truth["height"] > 0][:, pair]:
                assert ((boxes[:, 0] < place) & (place < boxes[:, 1])).all(axis=1).any()


@pytest.mark.parametrize("rising", [False, True])
def test_a_long_trace_keeps_its_peaks(rising, tmp_path):
    spectrum, truth = scattered(1, 30, axes=small_axes(1, 8192))
    if rising:
        (axis,) = spectrum.axes
        turned = replace(axis, first_ppm=axis.last_ppm, last_ppm=axis.first_ppm)
        spectrum = Spectrum(spectrum.data[::-1], [turned])
    result = pick(spectrum, tmp_path)
    whole, *stretches = plots(sections(tmp_path)["spectrum"])
    (trace,) = whole.lines("trace")
    assert whole.slope[0] < 0
    assert len(trace) < len(spectrum.data) / 3
    for (ppm,), height in zip(truth.ppm, truth["height"], strict=True):
        near = trace[np.abs(trace[:, 0] - ppm) < 0.002, 1]
        assert near[np.abs(near).argmax()] == pytest.approx(height, rel=0.1, abs=4)
    assert sum(drawn.count("pick") for drawn in stretches) == 2 * len(result.peaks)  # and stems


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_a_right_model_leaves_only_noise_in_the_close_ups(dimensions, tmp_path):
    result = pick(scattered(dimensions, 5, height=(100, 300)).spectrum, tmp_path)
    parts = sections(tmp_path)
    for drawn, line in zip(plots(parts["line-shape"]), result.lines, strict=True):
        assert drawn.dots("residual")[:, 1].std() < 0.015
        data, models = drawn.dots("data"), drawn.lines("model")
        assert data[:, 1].max() == pytest.approx(1, abs=0.06)
        widths = [np.ptp(model[model[:, 1] > 0.5, 0]) for model in models]
        assert widths == pytest.approx([line["fwhm_hz"]] * 5, rel=0.25)
    panels = plots(parts["least-certain-clusters"])
    for trace in panels[3::4] if dimensions > 1 else panels:
        assert np.abs(trace.dots("data")[:, 1]).max() > 50
        assert trace.lines("residual")[0][:, 1].std() < 2
    if dimensions > 1:
        lines = np.array([drawn.count("positive") + drawn.count("negative") for drawn in panels])
        assert lines.reshape(5, 4)[:, :2].min() >= 7
        assert lines[2::4].sum() <= 10


def test_a_peak_that_the_model_lacks_shows_in_the_residual_of_the_first_cluster():
    axes = small_axes(2)
    spectrum, _ = peaks_at(axes, [[30, 30], [80, 90], [50, 100]], [200, 9, 150])
    more = peaks_at(axes, [83, 94], [-60], seed=1)
    result = pick(spectrum)
    changed = Spectrum(spectrum.data + more.spectrum.data, axes)
    page = report_page(Scene(result, changed, summarise(changed), tracked=False), Executor())
    cards = page.partition('id="least-certain-clusters"')[2]
    data, model, residual, _ = plots(cards)[:4]
    assert "#3: confidence" in words(cards).partition("Data")[0]
    assert model.count("negative") == 0
    assert residual.count("negative") >= 6
    assert data.lines("negative")[-1].mean(axis=0) == pytest.approx(
        more.truth.ppm[0, ::-1], abs=0.05
    )


def test_decay_curves_follow_the_true_rates(tmp_path):
    axes, delays, rates = small_axes(2), np.array([0.3, 0.02, 0.1, 0.6]), np.array([2.0, 5.0])
    planes = [
        peaks_at(axes, [[30, 40], [90, 70]], [400, 200] * np.exp(-rates * delay), seed=n).spectrum
        for n, delay in enumerate(delays)
    ]
    pick(series_of([plane.data for plane in planes], axes), tmp_path, delays=delays)
    assert "Plane 2 of 4" in sections(tmp_path)["spectrum"]
    summary, *curves = plots(sections(tmp_path)["decays"])
    assert summary.dots("value")[:, 1] == pytest.approx(rates, rel=0.05)
    for drawn, height, rate in zip(curves, (400, 200), rates, strict=True):
        assert drawn.dots("value")[:, 0] == pytest.approx(np.sort(delays), abs=0.002)
        for time, values in (drawn.dots("value").T, drawn.lines("model")[0].T):
            assert values == pytest.approx(height * np.exp(-rate * time), abs=5)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_a_titration_shows_how_far_peaks_move(dimensions, tmp_path):
    axes = small_axes(dimensions, 64)
    points = np.array([[[30, 40 + 3 * n], [90, 70], [60, 100]] for n in range(4)])[
        ..., -dimensions:
    ]
    planes = [peaks_at(axes, at, [200, 100, 50 * (n > 0)], seed=n) for n, at in enumerate(points)]
    spectrum = series_of([plane.spectrum.data for plane in planes], axes)
    pick(spectrum, tmp_path, track=True, values=[0, 1, 2, 4])
    parts = sections(tmp_path)
    summary, furthest, *_ = plots(parts["shift-changes"])
    moved = 3 * axes[-1].step_hz * np.arange(4)
    assert summary.dots("value")[:, 1] == pytest.approx([moved[-1], 0, 0], abs=3)
    assert furthest.dots("value") == pytest.approx(np.column_stack([[0, 1, 2, 4], moved]), abs=1.5)
    if dimensions == 2:
        paths = plots(parts["spectrum"])[0].lines("path")
        assert [len(path) for path in paths] == [4, 4, 3]
        assert paths[0][:, 0] == pytest.approx(axes[1].ppm(points[:, 0, 1]), abs=0.003)


def test_two_planes_give_ratios(tmp_path):
    axes, points = small_axes(2), [[30, 40], [90, 70]]
    planes = [peaks_at(axes, points, h, seed=h[1]).spectrum.data for h in ([300, 200], [240, 50])]
    pick(series_of(planes, axes), tmp_path)
    (ratios,) = plots(sections(tmp_path)["heights"])
    assert ratios.dots("value")[:, 1] == pytest.approx([0.8, 0.25], abs=0.02)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("planes", [1, 3])
def test_noise_alone_has_a_report(dimensions, planes, tmp_path):
    axes = small_axes(dimensions)
    data = np.random.default_rng(0).standard_normal([planes, *(axis.size for axis in axes)])
    spectrum = series_of(data, axes) if planes > 1 else Spectrum(data[0], axes)
    result = pick(spectrum, tmp_path, track=planes > 1)
    overview, _ = sections(tmp_path).values()
    assert not len(result.peaks)
    assert plots(overview)[0].count("pick") == 0
    assert result.warnings
    assert all(warning in words(page_of(tmp_path)) for warning in result.warnings)


@pytest.mark.parametrize("refine", [True, False])
def test_negative_peaks_alone(refine, tmp_path):
    spectrum, _ = peaks_at(small_axes(2), [[0.2, 0.4], [90, 70], [127, 30]], [-90, -80, -70])
    result = pick(spectrum, tmp_path, refine=refine)
    parts = sections(tmp_path)
    (drawn,) = plots(parts["spectrum"])
    assert drawn.count("pick") == len(result.peaks) >= 3
    assert drawn.count("negative") > 3 * drawn.count("positive")
    assert all(line[:, 1].max() > 0.9 for line in plots(parts["line-shape"])[0].lines("model"))


def test_the_fit_of_a_region(tmp_path):
    axes = small_axes(2)
    spectrum, truth = peaks_at(axes, [[60, 60], [62, 63], [20, 110]], [100, 60, 300])
    box = np.sort([axis.ppm([54, 68]) for axis in axes])
    fit(spectrum, tmp_path, regions=[{"15N": box[0], "HN": box[1]}], count=(1, 3))
    parts = sections(tmp_path)
    (drawn,) = plots(parts["spectrum"])
    assert drawn.dots("pick") == pytest.approx(truth.ppm[:2, ::-1], abs=0.03)
    assert np.ptp(drawn.lines("dashed")[0], axis=0) == pytest.approx(
        np.ptp(box, axis=1)[::-1], 0.01
    )
    assert words(parts["number-of-peaks"]).partition("chosen")[0].split()[-3] == "2"


def test_a_fitted_peaks_unlisted_neighbour_is_no_residual(tmp_path):
    spectrum, truth = peaks_at(small_axes(2), [[60, 60], [60, 65], [20, 110]], [100, 300, 300])
    fit(spectrum, tmp_path, peaks=truth[:1])
    trace = plots(sections(tmp_path)["least-certain-clusters"])[3]
    assert trace.lines("residual")[0][:, 1].std() < 2


def test_aliased_peaks_are_marked_where_they_appear(tmp_path):
    spectrum, truth = scattered(2, 8)
    true = truth.ppm.copy()
    true[0, 0] += spectrum.axes[0].sweep_ppm
    assert fit(spectrum, tmp_path, peaks=PeakList(true)).peaks["fold1"].sum() == 1
    (drawn,) = plots(sections(tmp_path)["spectrum"])
    assert nearest_gaps(truth.ppm[:, ::-1], drawn.dots("pick")).max() < 0.05


def multiplied(result, copies, rng):
    """As many peaks as no test has time to pick, all over the spectrum."""
    rows = np.tile(np.arange(len(result.peaks)), copies)
    axes = [axis for axis in result.axes if not axis.series]
    position = rng.uniform(0, [axis.size - 1 for axis in axes], (len(rows), len(axes)))
    table = result.peaks[rows].table | {"id": 1 + np.arange(len(rows))}
    table |= {f"ppm{n + 1}": axis.ppm(position[:, n]) for n, axis in enumerate(axes)}
    table |= {"label": texts([f"{n} {'<long>' * 50}" for n in table["id"]])}
    peaks = grid_of(result).peaks.select(rows)._replace(position=position)
    series = result.series and {n: np.tile(v, copies) for n, v in result.series.items()}
    return with_grid(replace(result, peaks=PeakList.from_table(table), series=series), peaks=peaks)


@pytest.mark.parametrize(
    ("shape", "planes", "copies"),
    [
        ((1 << 17,), 1, 5000),
        ((1100, 2100), 1, 5000),
        ((64, 256, 256), 1, 5000),
        ((64, 64), 100, 500),
    ],
)
def test_the_page_stays_small(shape, planes, copies):
    rng, axes = np.random.default_rng(0), small_axes(len(shape), 32)
    few = scattered(len(shape), 4, axes=small_axes(1) if len(shape) == 1 else axes).spectrum
    if planes > 1:
        few = series_of(few.data + rng.standard_normal((planes, *shape)), axes)
    result = pick(few, refine=False, threshold=12, delays=np.arange(planes) if planes > 1 else None)
    sizes = iter(shape)
    axes = tuple(axis if axis.series else replace(axis, size=next(sizes)) for axis in few.axes)
    noise = replace(grid_of(result).noise, baseline=np.zeros((planes, shape[-1])))
    result = multiplied(with_grid(replace(result, axes=axes), noise=noise), copies, rng)
    crowded = Spectrum(30 * rng.standard_normal([axis.size for axis in axes]), axes)
    page = report_page(Scene(result, crowded, summarise(crowded), tracked=False), Executor())
    assert len(result.peaks) >= 4 * copies
    assert plots(page)[0].count("pick") >= 2000
    assert len(page.encode()) < 2e6


def test_ranks_do_not_change_the_page(tmp_path):
    convert(scattered(3, 40, axes=small_axes(3, 48)).spectrum, tmp_path / "in.h5")
    pick(tmp_path / "in.h5", tmp_path / "one", threads=1)
    done = succeed("pick", tmp_path / "in.h5", "-o", tmp_path / "three", ranks=3)
    assert page_of(tmp_path / "three") == page_of(tmp_path / "one")
    assert str(tmp_path / "three/report.html") in done.stdout
    tasks = json.loads((tmp_path / "three/run.json").read_text())["tasks"]
    assert {task["rank"] for task in tasks if task["stage"] == "report"} == {0, 1, 2}


def test_a_report_that_fails_costs_no_result_and_leaves_no_stale_page(tmp_path, monkeypatch):
    spectrum = scattered(2).spectrum
    pick(spectrum, tmp_path)
    monkeypatch.setattr("mpidecon.report.page.line_shapes_section", lambda scene: 1 / 0)
    with pytest.warns(RuntimeWarning, match="no report could be drawn"):
        pick(spectrum, tmp_path, overwrite=True)
    assert sorted(os.listdir(tmp_path)) == ["peaks.csv", "result.h5", "run.json"]  # noqa: PTH208


def test_in_a_browser_nothing_is_fetched_and_users_text_stays_text(tmp_path):
    require(shutil.which("chromium"), "chromium")
    from playwright.sync_api import sync_playwright

    spectrum, truth = scattered(2, 5)
    axes = [replace(spectrum.axes[0], label="<b>N"), spectrum.axes[1]]
    path = tmp_path / "<i>\"&'.h5"
    convert(Spectrum(spectrum.data, axes), path)
    pick(path, tmp_path / "out", reference=PeakList(truth.ppm, [MARKUP, *"ABCD"]))
    address, messages, requests = (tmp_path / "out/report.html").as_uri(), [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda message: messages.append(message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address, wait_until="networkidle")
        assert (messages, requests) == ([], [address])
        assert page.locator("img, script").count() == 0
        assert path.name in page.locator("h1").inner_text()
        assert path.name in page.title()
        assert "<b>N (ppm)" in page.locator(".title").all_text_contents()
        assert page.get_by_role("cell", name=MARKUP, exact=True).is_visible()
        label = page.locator(".label", has_text=MARKUP)
        assert label.is_visible()
        page.get_by_label("labels").uncheck()
        assert not label.is_visible()
