"""The two searches of the Peakmatch paper."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.matching.score import Score
from mpidecon.parallel.dask_tasks import Mapper

FINER_GRIDS = ((1.0, 0.25), (0.25, 0.05))  # half width and spacing, in tolerances
POINTS_PER_CHUNK, MOST_POINTS = 512, 2_000_000
SIMPLEX_STEPS = ((10.0, 40.0), (5.0, 10.0), (1.0, 1.0))  # sigma, and the sd of the start's size
MOST_ITERATIONS = 10_000


def grid_search(score: Score, reach: np.ndarray, sigma: float, mapper: Mapper) -> np.ndarray:
    """A grid over the whole reach, then two finer ones around the best point so far."""
    best = np.zeros(len(reach))
    for half, spacing in ((reach, 1.0), *((np.full(len(reach), h), s) for h, s in FINER_GRIDS)):
        steps = [spacing * np.arange(-n, n + 1) for n in np.ceil(half / spacing - 1e-9)]
        if (count := math.prod(map(len, steps))) > MOST_POINTS:
            raise InputError(f"the grid would have {count} points; lower --gamma, or use auto")
        offsets = best + np.array(list(itertools.product(*steps)))
        chunks = np.array_split(offsets, math.ceil(len(offsets) / POINTS_PER_CHUNK))
        values = np.concatenate(mapper(Score.at_each, chunks, score, sigma))
        best = _best(offsets, values)
    return best


def simplex_search(score: Score, sigma: float, restarts: int, seed: int) -> np.ndarray:
    """Downhill simplexes of random size on a smoothed score, then on ever sharper ones."""
    from scipy.optimize import minimize  # slow to import, and only this needs it

    rng, count = np.random.default_rng(seed), score.reference.shape[1]
    # In 2D these are the paper's corners (1, 1), (-1, 1) and (-1, -1).
    corners = np.where(np.arange(count + 1)[:, None] > np.arange(count), -1.0, 1.0)
    best = np.zeros(count)
    for smoothing, size in SIMPLEX_STEPS:
        runs = [
            minimize(
                lambda offset, width: -score(offset, width),
                best,
                args=(smoothing * sigma,),
                method="Nelder-Mead",
                options={
                    "initial_simplex": best + rng.normal(0, size) * corners,
                    "xatol": 0.01 * smoothing,
                    "fatol": 1e-5,
                    "maxiter": MOST_ITERATIONS,
                },
            )
            for _ in range(restarts)
        ]
        best = _best([run.x for run in runs], [-run.fun for run in runs])
    return best


def _best(
    offsets: Sequence[np.ndarray] | np.ndarray, values: Sequence[float] | np.ndarray
) -> np.ndarray:
    """Of equal scores, as a period apart, the smallest offset's."""
    return np.asarray(
        offsets[np.lexsort((np.linalg.norm(offsets, axis=1), -np.round(values, 9)))[0]]
    )
