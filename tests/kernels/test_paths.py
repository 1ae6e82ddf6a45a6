from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon.kernels.paths import Arcs, sum_paths


@given(st.integers(1, 4), st.integers(1, 3), st.integers(0, 1000))
def test_the_sums_are_those_of_listing_every_path(layers, width, seed):
    rng = np.random.default_rng(seed)
    nodes = [[0], *(1 + np.arange(layers * width).reshape(layers, width)).tolist()]
    steps = [[*product(one, other)] for one, other in pairwise(nodes)]
    start, end = np.concatenate(steps, dtype=np.int32).T.copy()
    weight, factors = rng.lognormal(0, 5, len(start)), rng.lognormal(0, 5, 3)
    factor = rng.integers(3, size=len(start), dtype=np.int32)
    ends = [
        np.cumsum([*map(len, steps)]),
        [n[0] for n in nodes[1:]],
        [n[-1] + 1 for n in nodes[1:]],
    ]
    logs, probability = sum_paths(Arcs(start, end, weight, factor, *np.int32(ends)), factors)

    arc_of, through = {pair: n for n, pair in enumerate(zip(start, end, strict=True))}, 0 * weight
    for path in product(*nodes):
        arcs = [arc_of[pair] for pair in pairwise(path)]
        through[arcs] += np.prod(weight[arcs] * factors[factor[arcs]])
    total = through.sum() / layers
    assert logs.sum() == pytest.approx(np.log(total))
    assert probability == pytest.approx(through / total)
