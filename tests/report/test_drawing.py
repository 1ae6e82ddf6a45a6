import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import Axis, Spectrum, convert, pick
from mpidecon.core.chunks import summarise
from mpidecon.formats.spectra.store import Store
from mpidecon.parallel.executor import Executor
from mpidecon.report.contours import Levels, finer, thinned, trace_contours
from mpidecon.report.plot import Plot, Scale, path_text
from mpidecon.report.projection import Canvas, project
from mpidecon.report.scene import Scene
from tests.report.pages import Drawn, pieces_of
from tests.support import scattered

PLACES = st.tuples(st.integers(-2000, 13000), st.integers(-2000, 13000))


@given(st.lists(st.lists(PLACES, min_size=1, max_size=5), min_size=1, max_size=5))
def test_a_path_reads_back(lines):
    starts = np.concatenate([np.arange(len(line)) == 0 for line in lines])
    pieces = pieces_of(path_text(np.concatenate(lines), starts))
    assert [list(map(tuple, piece.tolist())) for piece in pieces] == lines


@given(
    st.floats(-200, 200),
    st.floats(1e-3, 500),
    st.sampled_from([1e-12, 1, 1e6, 1e15]),
    st.integers(150, 1000),
)
def test_a_dot_lies_where_the_ticks_say(start, span, unit, width):
    x, y = Scale("x", start + span, start), Scale("y", -span * unit, 3 * span * unit)
    plot = Plot(width, 400, x, y)
    plot.dots([start + span / 3, np.nan], [span * unit, 0], "value")
    ((across, up),) = Drawn(plot.svg()).dots("value")
    assert across == pytest.approx(start + span / 3, abs=span / 400)
    assert up == pytest.approx(span * unit, abs=span * unit / 200)


def test_contours_of_far_apart_gaussians_are_their_circles():
    centres = np.array([[20.3, 15.0], [150.0, 80.6]])
    grid = np.stack(np.meshgrid(np.arange(180), np.arange(100)), axis=-1)
    image = sum(100 * np.exp(-((grid - centre) ** 2).sum(axis=2) / 30) for centre in centres)
    contours = trace_contours(Levels(5, 2).numbers(image))
    assert len(contours) == 5
    for level, (vertices, starts) in zip((5, 10, 20, 40, 80), contours, strict=True):
        radius = np.linalg.norm(vertices[:, None] - centres, axis=2).min(axis=1)
        assert radius == pytest.approx(np.sqrt(30 * np.log(100 / level)), abs=0.06)
        assert starts.sum() == 2

    kept, levels = thinned([contours], Levels(5, 2), sum(len(s) for _, s in contours) - 1)
    assert (list(range(5)[kept]), levels) == ([0, 2, 4], (5, 4))


def test_a_finer_parabola_is_the_parabola():
    values = finer(np.arange(8.0)[None] ** 2, 3, axis=1)
    assert values[0, 3:-3] == pytest.approx((np.arange(22) / 3)[3:-3] ** 2)


class Counted(Store):
    points = 0

    def read(self, box):
        values = super().read(box)
        self.points += values.size
        return values


@pytest.mark.parametrize(("dimensions", "pixels"), [(2, 1024), (2, 50), (3, 1024), (4, 20)])
def test_projections_are_exact_and_skip_empty_chunks(dimensions, pixels, tmp_path, monkeypatch):
    monkeypatch.setattr("mpidecon.report.projection.MOST_PIXELS", pixels)
    monkeypatch.setattr("mpidecon.report.projection.CHUNKS_PER_TASK", 4)
    monkeypatch.setattr("mpidecon.report.projection.GATHERED", 100)
    spectrum = scattered(dimensions, 3).spectrum
    planes = np.stack([spectrum.data, 0.5 * spectrum.data[..., ::-1]], axis=1)
    axes = [spectrum.axes[0], Axis("ID", 2, series=True), *spectrum.axes[1:]]
    convert(Spectrum(planes, axes), tmp_path / "in.h5")
    store = Counted(tmp_path / "in.h5")
    scene = Scene(pick(store.path, refine=False), store, summarise(store), tracked=False)
    canvas = Canvas(np.full(dimensions, 3), scene.planes.shape - 2, [(dimensions - 1, 0), (0, 1)])
    images = project(scene, 1, canvas, 8.0, Executor(threads=2))

    values = planes[:, 1] / scene.noise.plane_sd[1] - scene.noise.baseline[1]
    values = values[tuple(map(slice, canvas.start, canvas.stop))]
    for axis, pooled in enumerate(canvas.pooled):
        assert len(canvas.points(axis)) <= pixels
        values = values.take(np.arange(len(canvas.points(axis)) * pooled), axis, mode="clip")
    for image, (across, up) in zip(images, canvas.pairs, strict=True):
        for sign, shown in zip((1, -1), image, strict=True):
            turned = np.moveaxis(sign * values, (up, across), (0, 1))
            whole = turned.reshape(len(shown), canvas.pooled[up], shown.shape[1], -1).max((1, 3))
            assert whole.max() > 8
            assert shown.clip(8) == pytest.approx(whole.clip(8), rel=1e-5)
    assert dimensions == 2 or store.points < spectrum.data.size * 0.7
