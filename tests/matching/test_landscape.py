from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon.matching.landscape import Landscape


@pytest.mark.parametrize("most_pairs", [0, 10**6])
@given(st.integers(0, 999), st.integers(1, 2), st.sampled_from([0, 15.3, 70]))
def test_listing_and_correlating_both_show_the_offset(most_pairs, seed, dimensions, period):
    rng = np.random.default_rng(seed)
    reference, offset = rng.uniform(0, 200, (60, dimensions)), rng.uniform(-7, 7, dimensions)
    periods = np.array([period, 0])[:dimensions]
    target = reference - offset + periods * rng.integers(-2, 3, reference.shape)
    with patch("mpidecon.matching.landscape.MOST_PAIRS", most_pairs):
        landscape = Landscape.of(reference, target, np.full(dimensions, 20.0), periods)
    assert np.abs(landscape.candidates(1, 8) - offset).max(axis=1).min() < 0.5
