import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mpidecon.kernels.clustering import close_pairs, cluster_leaders, pairs_between

CLOUDS = st.tuples(st.integers(1, 4), st.integers(0, 150), st.integers(0, 10_000))


def cloud(dimensions, count, seed):
    """Some points lie exactly 1 apart, and on the edges of strips."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(-3, 3, (count, dimensions)) * rng.uniform(0.05, 2, dimensions)
    points[::3] = points[::3].round()
    return points, np.linalg.norm(points[:, None] - points, axis=2)


@given(CLOUDS)
def test_every_close_pair_is_found_once(drawn):
    points, distance = cloud(*drawn)
    pairs, found = close_pairs(points)
    assert sorted(np.sort(pairs).tolist()) == np.argwhere(np.triu(distance <= 1, 1)).tolist()
    np.testing.assert_allclose(found, distance[*pairs.T])


@given(CLOUDS, st.floats(0, 1))
def test_pairs_between_two_sets(drawn, share):
    points, distance = cloud(*drawn)
    cut = round(share * len(points))
    pairs = np.column_stack(pairs_between(2 * points[:cut], 2 * points[cut:], 2))
    assert sorted(pairs.tolist()) == np.argwhere(distance[:cut, cut:] <= 1).tolist()


@given(CLOUDS)
def test_a_point_follows_the_strongest_leader_within_reach(drawn):
    points, distance = cloud(*drawn)
    strength = 1.0 + np.random.default_rng(0).permutation(len(points))
    leaders = cluster_leaders(points, strength)
    leading = leaders == np.arange(len(points))
    assert np.array_equal(
        strength[leaders], ((distance <= 1) * leading * strength).max(1, initial=0)
    )
