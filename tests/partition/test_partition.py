import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import Spectrum
from mpidecon.kernels.joining import bounded_groups, colours
from mpidecon.kernels.peaks import Peaks
from mpidecon.partition.blocks import Around, Occupancy, plain_blocks, reference_blocks
from mpidecon.partition.groups import COUPLED, MOST_MEMBERS, chains_of, grouped, turns_of
from mpidecon.partition.planes import Planes
from tests.kernels.patches import model_of
from tests.support import small_axes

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
def test_groups_of_one_colour_share_no_point(dimensions, seed):
    rng, start, stop = random_boxes(seed, dimensions)
    group = rng.integers(0, len(start), len(start))
    colour = colours(start * 1.0, stop * 1.0, group)
    together, alike = group[:, None] == group, colour[:, None] == colour
    overlap = ((start[:, None] < stop) & (stop[:, None] > start)).all(axis=2) & ~together
    assert alike[together].all()
    assert not (overlap & alike).any()
    assert colour[group.argmin()] == 0
    assert (colour <= together @ overlap.sum(axis=1)).all()


@given(st.integers(1, 4), SEEDS)
def test_each_wanted_peak_is_fitted_once_and_never_beside_a_coupled_group(dimensions, seed):
    rng, table = np.random.default_rng(seed), model_of(dimensions).table
    axes = small_axes(dimensions, 12)
    planes = Planes(Spectrum(np.zeros([axis.size for axis in axes]), axes))
    position = rng.uniform(0, 1, (rng.integers(1, 80), dimensions)) * (planes.shape - 1)
    peaks = Peaks(position, np.zeros_like(position), np.ones((len(position), 1)))
    wanted = rng.random(len(position)) < 0.3
    wanted[0] = True
    due = grouped(planes, table, peaks, rng.permutation(len(position)), wanted)
    fitted = []
    for turn in turns_of(planes, table, peaks, due):
        groups = [group.members for district in turn for group in district.groups()]
        assert all(wanted[own].any() and len(own) <= MOST_MEMBERS for own in groups)
        rows, number = np.concatenate(groups), np.arange(len(groups)).repeat([*map(len, groups)])
        gaps = np.abs(position[rows, None] - position[rows]) / table.typical_fwhm
        assert (gaps.max(axis=2)[number[:, None] != number] >= COUPLED).all()
        fitted += rows.tolist()
    assert len(set(fitted)) == len(fitted)
    assert set(fitted) >= set(np.flatnonzero(wanted))


def test_a_chain_is_known_by_its_first_point():
    assert chains_of(np.array([[5.0], [0], [4.1], [9], [3.2]])).tolist() == [0, 1, 0, 3, 0]


@given(SEEDS)
def test_groups_stay_within_their_bounds(seed):
    rng, start, stop = random_boxes(seed, 2)
    group = bounded_groups(start, stop, rng.integers(0, len(start), (60, 2)), 4, 300)
    for number in set(group):
        members = group == number
        assert 1 <= members.sum() <= 4
        assert np.prod(stop[members].max(axis=0) - start[members].min(axis=0)) <= 300


def test_the_first_links_win():
    start = np.arange(4)[:, None]
    group = bounded_groups(start, start + 1, np.array([[1, 2], [0, 1], [2, 3]]), 2, 100)
    assert group.tolist() == [0, 1, 1, 3]
