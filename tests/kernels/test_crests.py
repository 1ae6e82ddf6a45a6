import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon.kernels.crests import crests
from tests.kernels.patches import FWHM, drawn


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_a_lone_line_has_one_crest(dimensions):
    values = drawn([[7.2] * dimensions], [10])
    found = crests(values, np.full(dimensions, FWHM))
    assert found[values[tuple(found.T)] > 0.1].tolist() == [[7] * dimensions]


def test_a_shoulder_is_a_crest_though_it_is_no_maximum():
    values = drawn([[6, 8], [10, 8]], [10, 5])
    assert (np.diff(values[7:, 8]) < 0).all()
    found = crests(values, np.full(2, FWHM))
    assert found[values[tuple(found.T)] > 0.1].tolist() == [[6, 8], [10, 8]]


@given(st.integers(0, 1000), st.integers(1, 3), st.sampled_from([-8.0, -1.0, 0.25]))
def test_crests_follow_a_mirror_and_ignore_a_scale(seed, dimensions, scale):
    position = np.random.default_rng(seed).uniform(3, 12, (2, dimensions))
    values, fwhm = drawn(position, [90, 50], seed=seed), np.full(dimensions, FWHM)
    mirrored = len(values) - 1 - crests(scale * np.flip(values), fwhm)[::-1]
    assert len(mirrored) and np.array_equal(mirrored, crests(values, fwhm))
