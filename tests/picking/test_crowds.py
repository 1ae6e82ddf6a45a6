"""Crowds so dense that their groups, fitted side by side, could upset one another."""

import numpy as np
import pytest

from mpidecon import pick
from mpidecon.benchmark.scoring import score
from mpidecon.kernels.decomposition import Decomposer
from mpidecon.kernels.peaks import Peaks
from tests.kernels.patches import CENTRE, FWHM, drawn, patch_of, typical
from tests.support import peaks_at, small_axes


@pytest.mark.parametrize(("rival", "count"), [(3.0, 2), (0.3, 1)])
def test_only_the_nearest_group_adds_a_missing_peak(rival, count):
    own, missing, other = CENTRE + FWHM * np.array([[[-1.2, 0]], [[1.2, 0]], [[1.2, rival]]])
    patch = patch_of(drawn([*own, *missing], [100, 4], seed=0))
    neighbours = Peaks(other, np.zeros((1, 2)), np.ones((1, 1)))
    decomposer = Decomposer(patch, neighbours, 5.0, 2.0, np.empty((0, 2)))
    assert len(decomposer.decompose(typical(own), grow=True).support) == count


@pytest.mark.slow
def test_a_dense_4d_crowd_of_tall_and_faint_peaks_settles():
    rng, axes = np.random.default_rng(0), small_axes(4, acquired=20)
    points = rng.normal(20, [3, 3, 3, 4], (300, 4))
    spectrum, truth = peaks_at(axes, points, 10 ** rng.uniform(1.3, 3.3, len(points)))
    peaks = pick(spectrum).peaks
    assert 0 < peaks["height"].min() < peaks["height"].max() < 1.2 * spectrum.data.max()
    assert score(truth, peaks).f1 > 0.8
