"""A narrow line on a broad one."""

from functools import reduce

import numpy as np
import pytest

from mpidecon import Axis, Spectrum, export, pick, read_spectrum
from mpidecon.benchmark.scoring import score
from tests.support import peaks_at, small_axes

FWHM = 4  # points, and Hz
SHAPES = {"lorentzian": lambda x: 1 / (1 + 4 * x**2), "gaussian": lambda x: 16.0 ** -(x**2)}


def pair(dimensions, shape, ratio, height=100, offset=0):
    """A line of 200 in the middle, on one that is `ratio` times as wide, and four lone ones."""
    size = {1: 2048, 2: 192}[dimensions]

    def line(centre, fwhm):
        along = SHAPES[shape]((np.arange(size) - centre) / fwhm)
        return reduce(np.multiply.outer, [along] * dimensions)

    data = 200 * line(size / 2, FWHM) + height * line(size / 2 + offset, ratio * FWHM)
    data += sum(150 * line(size * place, FWHM) for place in (0.06, 0.14, 0.86, 0.94))
    axes = [Axis(name, size, size / 2, 1 - size / 2, 1.0) for name in ("15N", "1H")[-dimensions:]]
    return Spectrum(data + np.random.default_rng(0).normal(size=data.shape), axes)


def middle(peaks):
    return peaks[np.abs(peaks.ppm).max(axis=1) < 50]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dimensions", [1, 2])
def test_both_lines_are_listed(dimensions, shape):
    peaks = middle(pick(pair(dimensions, shape, ratio=4)).peaks)
    assert peaks["height"] == pytest.approx([200, 100], abs=6)
    assert peaks["width1_hz"] == pytest.approx([FWHM, 4 * FWHM], rel=0.07)
    assert (peaks["probability"] >= 0.5).all()


@pytest.mark.parametrize(
    ("dimensions", "shape", "ratio", "height", "offset"),
    [
        (1, "lorentzian", 15, 100, 0),
        (1, "lorentzian", 15, 400, 0),
        (1, "gaussian", 15, 100, 12),
        (2, "lorentzian", 8, 100, 0),
        (2, "gaussian", 8, 100, 5),
    ],
)
def test_a_line_too_broad_to_list_is_named_and_taken_off(dimensions, shape, ratio, height, offset):
    result = pick(pair(dimensions, shape, ratio, height, offset))
    peaks = middle(result.peaks)
    assert peaks["height"] == pytest.approx([200], abs=4)
    assert peaks["width1_hz"] == pytest.approx([FWHM], rel=0.04)
    assert "overlapped" in peaks["flags"][0]
    (warning,) = result.warnings
    assert float(warning.split()[4]) == pytest.approx(height, rel=0.04)


def test_each_plane_has_its_own_heights_and_the_model_holds_both_lines(tmp_path):
    one, other = (pair(1, "lorentzian", 4, height) for height in (100, 30))
    series = Spectrum(np.array([one.data, other.data]), [Axis("ID", 2, series=True), *one.axes])
    result = pick(series)
    heights = result.series["height"][np.abs(result.series["ppm1"]) < 50]
    assert heights == pytest.approx([200, 200, 100, 30], abs=5)
    export(result, tmp_path / "left.h5", what="residual", spectrum=series)
    assert np.abs(read_spectrum(tmp_path / "left.h5").data[:, 990:1060]).max() < 5


def test_windowed_lines_are_told_apart():
    points = [[30, 30], [30, 220], [220, 40], [210, 210], [128, 128], [128, 128]]
    widths = np.array([12.0] * 5 + [100.0])[:, None]
    heights = [150, 150, 150, 150, 200, 100]
    spectrum, _ = peaks_at(small_axes(2, acquired=128), points, heights, width_hz=widths)
    assert sorted(pick(spectrum).peaks["height"]) == pytest.approx(sorted(heights), abs=8)


@pytest.mark.parametrize("spacing", [1.0, 1.5])
def test_a_triplet_is_no_line_on_a_broad_one(spacing):
    axes, step = small_axes(1), 4 * spacing
    points = [200, 500, 1500, 1800, 1000 - step, 1000, 1000 + step]
    spectrum, truth = peaks_at(axes, points, [100] * 4 + [50, 100, 50], width_hz=2.0)
    assert score(truth, pick(spectrum).peaks).f1 == 1
