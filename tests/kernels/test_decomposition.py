import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon.kernels.decomposition import Decomposer
from mpidecon.kernels.mismatch import MOST_MISMATCH
from mpidecon.kernels.peaks import Peaks
from tests.kernels.patches import CENTRE, FWHM, drawn, model_of, patch_of, typical


def decomposed(patch, start, *, grow=True):
    """The positions that remain, in order."""
    nowhere = np.empty((0, len(patch.shape)))
    decomposer = Decomposer(patch, Peaks(nowhere, nowhere, np.empty((0, 1))), 5.0, 4.0, nowhere)
    position = decomposer.decompose(typical(start), grow=grow).fit.parameters[:, : len(patch.shape)]
    return position[np.argsort(position[:, 0])]


def in_a_row(dimensions, *offsets):
    """Positions at so many FWHM from the centre, along the first axis."""
    return CENTRE + FWHM * np.outer(offsets, np.eye(dimensions)[0])


@given(st.integers(0, 1000), st.integers(1, 3), st.integers(0, 300), st.sampled_from([1, -1]))
def test_a_hidden_peak_is_added_wherever_the_patch_lies(seed, dimensions, shift, sign):
    truth = in_a_row(dimensions, -0.35, 0.45)
    patch = patch_of(sign * drawn(truth, [400, 200], seed=seed), shift)
    found = decomposed(patch, in_a_row(dimensions, 0) + shift)
    assert found - shift == pytest.approx(truth, abs=0.1 * FWHM)


@given(st.integers(0, 1000), st.integers(1, 3))
def test_peaks_that_only_fit_the_noise_are_dropped(seed, dimensions):
    patch = patch_of(drawn(in_a_row(dimensions, 0), [60], seed=seed))
    found = decomposed(patch, in_a_row(dimensions, -0.2, 0.3, 1.4))
    assert found == pytest.approx(in_a_row(dimensions, 0), abs=0.1 * FWHM)


def test_nothing_is_added_unless_growing_is_allowed():
    patch = patch_of(drawn(in_a_row(2, -0.35, 0.45), [400, 200], seed=0))
    assert len(decomposed(patch, in_a_row(2, 0), grow=False)) == 1


def test_a_small_shoulder_is_a_peak_only_where_lines_are_known_to_fit_well():
    values = drawn(in_a_row(2, 0, 1.0), [1000, 40], seed=0)
    exact, rough = patch_of(values), patch_of(values, model=model_of(2, MOST_MISMATCH))
    assert [len(decomposed(patch, in_a_row(2, 0))) for patch in (exact, rough)] == [2, 1]
