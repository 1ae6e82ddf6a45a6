from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import Axis, InputError, Spectrum
from mpidecon.core.chunks import slabs, summarise


@given(
    st.lists(st.tuples(st.integers(1, 19), st.integers(1, 5)), min_size=1, max_size=4),
    st.integers(1, 400),
)
def test_slabs_cover_every_point_once(axes, most):
    shape, unit = zip(*axes, strict=True)
    visits = np.zeros(shape, int)
    with patch("mpidecon.core.chunks.SLAB_POINTS", most):
        for box in slabs(shape, unit):
            assert visits[box].size <= max(most, np.prod(unit))
            visits[box] += 1
    assert (visits == 1).all()


@given(st.lists(st.integers(1, 12), min_size=1, max_size=4), st.integers(1, 400))
def test_slabs_of_single_points_follow_the_order_of_a_file(shape, most):
    numbers = np.arange(np.prod(shape)).reshape(shape)
    with patch("mpidecon.core.chunks.SLAB_POINTS", most):
        streamed = [numbers[box].ravel() for box in slabs(shape, [1] * len(shape))]
    assert np.array_equal(np.concatenate(streamed), numbers.ravel())


def test_summary_locates_extremes_and_notices_any_change():
    axes = [Axis("15N", 100, 130, 100, 60), Axis("HN", 300, 10, 6, 600)]
    data = np.zeros((100, 300))
    data[70, 290], data[3, 130] = 5, -2
    summary = summarise(Spectrum(data, axes))
    assert summary.highest.tolist() == [[0, 0, 0], [0, 0, 5]]
    assert summary.lowest.tolist() == [[0, -2, 0], [0, 0, 0]]
    data[71, 290] = 1
    assert summarise(Spectrum(data, axes)).fingerprint != summary.fingerprint
    data[99, 7] = np.inf
    with pytest.raises(InputError, match=r"NaN or infinite.*\[99, 7\]"):
        summarise(Spectrum(data, axes))


@pytest.mark.parametrize("change", [np.negative, np.flipud, np.fliplr])
def test_an_inverted_or_mirrored_spectrum_has_another_fingerprint(change):
    axes = [Axis("15N", 64, 130, 100, 60), Axis("HN", 128, 10, 6, 600)]
    data = np.random.default_rng(0).normal(size=(64, 128))
    one, other = (summarise(Spectrum(values, axes)) for values in (data, change(data)))
    assert one.fingerprint != other.fingerprint
