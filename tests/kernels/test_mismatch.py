import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon.kernels.lines import NEGLIGIBLE
from mpidecon.kernels.mismatch import (
    LEAST_MISMATCH,
    MOST_MISMATCH,
    OPPOSITE_SIGN,
    RING_DISTANCES,
    SAFETY,
    measure_mismatch,
    mismatch_at,
)
from mpidecon.kernels.peaks import Peaks
from tests.kernels.patches import FWHM, model_of

DISTANCE = np.tile(np.abs(np.linspace(-7.9, 7.9, 401)), (48, 1))
NOISE = np.full(48, 1e-3)


def measured(error):
    residual = np.random.default_rng(0).normal(
        0, np.hypot(NOISE[:, None], error * (DISTANCE < 1.5))
    )
    return measure_mismatch(residual, DISTANCE, NOISE)[0]


def test_the_residual_beyond_the_noise_is_measured_within_its_limits():
    assert measured(0.002) == pytest.approx(0.002 * SAFETY[0], rel=0.1)
    assert measured(0) == pytest.approx(LEAST_MISMATCH[0], abs=1e-3)
    assert measured(0.5) == MOST_MISMATCH[0]


def left_at(points, position, height, signs=0, own=0):
    points, position = np.array(points, float), np.array(position, float)
    model = model_of(points.shape[1], MOST_MISMATCH)
    peaks = Peaks(position, 0 * position, np.array(height, float)[:, None])
    signs = np.full(len(points), float(signs))
    return mismatch_at(model.table, model.mismatch, peaks, points, signs, own)


def test_a_peak_leaves_its_height_times_the_mismatch_of_each_ring():
    points = FWHM * RING_DISTANCES[:, None]
    assert left_at(points, [[0]], [100]) == pytest.approx(100 * MOST_MISMATCH, rel=1e-3)
    dips = left_at(points, [[0]], [100], signs=-1)
    assert dips == pytest.approx(100 * OPPOSITE_SIGN * MOST_MISMATCH, rel=1e-3)
    assert left_at([[0]], [[0]], [100], own=1) == 0


@given(st.integers(0, 1000), st.integers(1, 4), st.floats(-300, 300), st.floats(0.1, 100))
def test_errors_add_in_quadrature_and_follow_a_shift_and_a_scale(seed, dimensions, shift, scale):
    points, position = np.random.default_rng(seed).uniform(0, 30, (2, 3, dimensions))
    height = np.array([50, -200, 7]) * 1e9  # so that none is negligible anywhere
    each = [left_at(points, position[[n]], height[[n]]) for n in range(3)]
    moved = left_at(points + shift, position + shift, scale * height)
    assert moved == pytest.approx(scale * np.linalg.norm(each, axis=0))
    faint = left_at(points, position[:1], height[:1] / 1e9)
    assert faint == pytest.approx(each[0] / 1e9, abs=NEGLIGIBLE)
