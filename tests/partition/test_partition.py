import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mpidecon.partition.blocks import Around, Occupancy, plain_blocks, reference_blocks
from mpidecon.partition.groups import bounded_groups, colours

SEEDS = st.integers(0, 10_000)


def random_grid(rng, dimensions):
    shape, chunk = rng.integers(5, 15, dimensions), rng.integers(2, 6, dimensions)
    grid = Occupancy(shape, chunk, rng.random(-(-shape // chunk)) < 0.4)
    points = np.argwhere(np.ones(shape))
    return grid, points, grid.occupied[tuple((points // chunk).T)]


def owners(blocks, points):
    return sum((block.owns(points) for block in blocks), np.zeros(len(points), int))


@given(st.integers(1, 4), st.integers(30, 900), SEEDS)
def test_each_point_of_signal_has_one_owner(dimensions, most, seed):
    grid, points, occupied = random_grid(np.random.default_rng(seed), dimensions)
    blocks = plain_blocks(grid, most)
    count = owners(blocks, points)
    assert (count[occupied] == 1).all()
    assert (count <= 1).all()
    assert all(np.prod(block.stop - block.start) <= most for block in blocks)


@given(st.integers(2, 4), st.integers(60, 900), st.booleans(), SEEDS)
def test_reference_blocks_share_out_the_signal(dimensions, most, uncovered, seed):
    rng = np.random.default_rng(seed)
    grid, points, occupied = random_grid(rng, dimensions)
    axes = tuple(rng.permutation(dimensions)[:2].tolist())
    references, radius = rng.uniform(-3, 18, (rng.integers(1, 12), 2)), rng.uniform(0.7, 2, 2)
    blocks = reference_blocks(grid, most, Around(axes, references, radius, uncovered))
    covered = (np.linalg.norm((points[:, None, axes] - references) / radius, axis=2) < 1).any(
        axis=1
    )
    count = owners(blocks, points)
    assert np.array_equal(count[occupied], (covered | uncovered)[occupied])
    assert all(np.prod(block.stop - block.start) <= most for block in blocks)


def random_boxes(seed, dimensions):
    rng = np.random.default_rng(seed)
    start = rng.integers(0, 25, (rng.integers(1, 40), dimensions))
    return rng, start, start + rng.integers(1, 9, start.shape)


@given(st.integers(1, 4), SEEDS)
def test_boxes_of_one_colour_share_no_point(dimensions, seed):
    _, start, stop = random_boxes(seed, dimensions)
    colour = colours(start, stop)
    overlap = ((start[:, None] < stop) & (stop[:, None] > start)).all(axis=2)
    np.fill_diagonal(overlap, False)
    assert not (overlap & (colour[:, None] == colour)).any()
    assert colour[0] == 0
    assert (colour <= overlap.sum(axis=1)).all()


@given(SEEDS)
def test_groups_stay_within_their_bounds(seed):
    rng, start, stop = random_boxes(seed, 2)
    group = bounded_groups(start, stop, rng.integers(0, len(start), (60, 2)), 4, 300)
    for number in range(group.max() + 1):
        members = group == number
        assert 1 <= members.sum() <= 4
        assert np.prod(stop[members].max(axis=0) - start[members].min(axis=0)) <= 300


def test_the_first_links_win():
    start = np.arange(4)[:, None]
    group = bounded_groups(start, start + 1, np.array([[1, 2], [0, 1], [2, 3]]), 2, 100)
    assert group.tolist() == [0, 1, 1, 2]
