import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon.kernels.normal_equations import inverse, linearise
from tests.kernels.patches import CENTRE, FWHM, drawn, patch_of, typical

SEEDS, DIMENSIONS = st.integers(0, 1000), st.integers(1, 3)


def pair(dimensions, rng):
    """Two positions about a FWHM apart, and their broadenings."""
    step = rng.normal(size=dimensions)
    step *= rng.uniform(0.45, 0.6) * FWHM / np.linalg.norm(step)
    return CENTRE + np.array([step, -step]), rng.uniform(-0.1, 0.2, (2, dimensions))


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_overlapping_peaks_are_recovered_from_a_rough_start(dimensions):
    rng = np.random.default_rng(dimensions)
    position, broadening = pair(dimensions, rng)
    patch = patch_of(drawn(position, [900, 400], broadening))
    fit = patch.fit(typical(position + rng.uniform(-0.7, 0.7, position.shape)))
    assert fit.parameters == pytest.approx(np.hstack([position, broadening]), abs=0.01)
    assert fit.height[:, 0] == pytest.approx([900, 400], rel=0.01)


@given(SEEDS, DIMENSIONS)
def test_the_gradient_is_that_of_chi_square(seed, dimensions):
    rng = np.random.default_rng(seed)
    position, broadening = pair(dimensions, rng)
    patch = patch_of(drawn(position, [90, -40], broadening, seed))
    at = np.hstack([position, broadening]) + rng.uniform(-0.15, 0.15, (2, 2 * dimensions))

    def state(parameters):
        return linearise(patch._box, patch.model.table, parameters)

    steps = 1e-5 * np.eye(at.size).reshape(-1, *at.shape)
    slopes = [
        (state(at + step).chi_squared - state(at - step).chi_squared) / 2e-5 for step in steps
    ]
    assert -2 * state(at).gradient == pytest.approx(slopes, abs=2e-3 * np.abs(slopes).max())


@given(SEEDS, DIMENSIONS, st.integers(1, 500), st.sampled_from([-1.0, 3.0, -0.5]))
def test_a_fit_follows_a_shift_and_a_scale_of_the_data(seed, dimensions, shift, scale):
    position, broadening = pair(dimensions, np.random.default_rng(seed))
    values = drawn(position, [900, 600], broadening)
    fit = patch_of(values).fit(typical(position))
    other = patch_of(scale * values, shift).fit(typical(position + shift))
    assert other.parameters - typical(position * 0 + shift) == pytest.approx(
        fit.parameters, abs=0.02
    )
    assert other.height == pytest.approx(scale * fit.height, rel=0.01)


def test_errors_are_the_scatter_over_repeated_noise():
    position = np.array([[CENTRE - 2, CENTRE], [CENTRE + 2, CENTRE + 1]])
    fits = [patch_of(drawn(position, [80, 50], seed=n)).fit(typical(position)) for n in range(300)]
    for value, error in (("height", "height_error"), ("parameters", "parameter_error")):
        scatter = np.std([getattr(fit, value) for fit in fits], axis=0)
        assert scatter / getattr(fits[0], error) == pytest.approx(1, abs=0.2)


def test_a_held_position_stays():
    held = np.array([[CENTRE + 1]])
    fit = patch_of(drawn([[CENTRE]], [100])).fit(typical(held), np.stack([held, held], axis=1))
    assert fit.parameters[0, 0] == held[0, 0] and fit.parameter_error[0, 0] < 1e-5


@given(SEEDS, st.integers(1, 12))
def test_the_inverse_is_numpy_s(seed, size):
    root = np.random.default_rng(seed).normal(size=(size, size + 3))
    assert inverse(root @ root.T) == pytest.approx(np.linalg.inv(root @ root.T), abs=1e-8)
