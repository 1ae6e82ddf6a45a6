from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from mpidecon.kernels.clustering import close_pairs, cluster_leaders
from mpidecon.kernels.deconvolution import Convergence, deconvolve_by_fft, deconvolve_directly
from mpidecon.kernels.islands import islands


def two_peaks(shape, fwhm):
    grid, centre = np.indices(shape).T, np.array(shape) / 2
    data = sum(
        height * 16.0 ** -(((grid - centre - shift * fwhm) / fwhm) ** 2).sum(axis=-1).T
        for height, shift in ((100, -0.4), (60, 0.5))
    )
    lines = [16.0 ** -((np.arange(2.5 * fwhm) / (1.4 * fwhm)) ** 2)] * len(shape)
    return data, np.argwhere(data > 5), data[data > 5].astype(np.float32), lines


@pytest.mark.parametrize("shape", [(41,), (21, 18), (14, 15, 16), (11, 12, 13, 12)])
def test_both_methods_iterate_the_published_equation(shape):
    data, points, intensity, lines = two_peaks(shape, 2.5)
    sources = np.where(data > 5, data, 0)
    for _ in range(20):
        model = reduce(
            lambda f, axis: ndimage.convolve1d(
                f, np.r_[lines[0][:0:-1], lines[0]], axis, mode="constant"
            ),
            range(len(shape)),
            sources,
        )
        sources *= data / model.clip(1e-30)
    convergence = Convergence(20, 0)
    assert deconvolve_by_fft(points, intensity, lines, convergence, 1) == pytest.approx(
        sources[data > 5], abs=1e-3
    )
    assert deconvolve_directly(points, intensity, lines, convergence) == pytest.approx(
        sources[data > 5], abs=0.1
    )


def test_threaded_transforms_give_the_same_bits():
    _, points, intensity, lines = two_peaks((330, 340), 70)
    one, four = (deconvolve_by_fft(points, intensity, lines, Convergence(8, 0), n) for n in (1, 4))
    assert np.array_equal(one, four)


def test_the_tolerance_ends_the_iteration():
    _, points, intensity, lines = two_peaks((41,), 4)
    loose, early, late = (
        deconvolve_directly(points, intensity, lines, Convergence(*limits))
        for limits in ((100, 1e9), (1, 0), (100, 0))
    )
    assert np.array_equal(loose, early)
    assert late.max() > 1.5 * early.max()


@given(st.integers(1, 4), st.integers(0, 1000))
def test_islands_are_connected_components(dimensions, seed):
    mask = np.random.default_rng(seed).random((7,) * dimensions) < 0.25
    labels, count = ndimage.label(mask)
    found = islands(np.argwhere(mask), np.ones(dimensions, int))
    assert sorted(sorted(set(labels[mask][rows])) for rows in found) == [
        [n + 1] for n in range(count)
    ]


@given(st.integers(1, 4), st.integers(0, 40), st.integers(0, 1000))
def test_close_pairs_are_all_found(dimensions, count, seed):
    points = np.random.default_rng(seed).uniform(0, 4, (count, dimensions))
    expected = np.argwhere(np.triu(np.linalg.norm(points[:, None] - points, axis=2) <= 1, 1))
    assert sorted(np.sort(close_pairs(points)[0]).tolist()) == expected.tolist()


@given(st.integers(0, 1000))
def test_clusters_keep_signs_apart_and_ignore_the_order_of_points(seed):
    rng = np.random.default_rng(seed)
    points = np.argwhere(rng.random((9, 9)) < 0.6) / 2.5
    strength, order = rng.choice([-2.0, 1, 2], len(points)), rng.permutation(len(points))
    leaders = cluster_leaders(points, strength)
    assert (strength[leaders] / strength >= 1).all()
    assert (np.linalg.norm(points[leaders] - points, axis=1) <= 1).all()
    assert np.array_equal(order[cluster_leaders(points[order], strength[order])], leaders[order])
