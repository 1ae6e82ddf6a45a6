"""Blanks: regions that another program has set to one value, its fill. They hold no data.

Once the fills are known, sampled traces have NaN in their place.
"""

from statistics import NormalDist

import numpy as np

SHORTEST_BLANK = 8  # points: noise does not repeat a value so often, even in whole numbers


def in_flat_runs(traces: np.ndarray) -> np.ndarray:
    """Which points of `traces[..., point]` belong to a long run of one value."""
    begins = np.ones(traces.shape, bool)
    begins[..., 1:] = traces[..., 1:] != traces[..., :-1]
    lengths = np.diff(np.flatnonzero(begins), append=traces.size)
    return (lengths >= SHORTEST_BLANK).repeat(lengths).reshape(traces.shape)


def fills_of(traces: np.ndarray) -> np.ndarray:
    """The values that occur mostly in such runs."""
    values, in_runs = np.unique(traces[in_flat_runs(traces)], return_counts=True)
    _, in_all = np.unique(traces[np.isin(traces, values)], return_counts=True)
    return values[2 * in_runs > in_all]


def noise_under_cut(traces: np.ndarray) -> float | None:
    """The most that the noise sd can be, if the zeros are no blanks but all values under a cut.

    The sizes of the other values then crowd just above the cut c, and sd <= c / z, where a normal
    value lies within z as often as the traces are 0.
    """
    sizes = np.abs(traces[traces != 0])
    if not 0 < sizes.size < traces.size:
        return None
    cut, low, middle = np.quantile(sizes, [0, 0.1, 0.5])
    if not 0 < low - cut < min(cut / 2, (middle - cut) / 3):
        return None
    return float(cut / NormalDist().inv_cdf(1 - sizes.size / traces.size / 2))


def stretches_between_blanks(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start of each in the flattened `traces[trace, point]`, and its length."""
    trace, point = np.diff(~np.isnan(traces), prepend=False, append=False).nonzero()
    return trace[::2] * traces.shape[1] + point[::2], point[1::2] - point[::2]


def with_stand_ins(traces: np.ndarray) -> np.ndarray:
    """`traces[plane, trace, point]` with data for the blanks, lest they sway statistics.

    These come from the same column, or else are the mirror image of the nearest columns.
    """
    if not np.isnan(traces).any():
        return traces
    result = np.zeros_like(traces)
    rows, columns = np.arange(traces.shape[1]), np.arange(traces.shape[2])
    for plane, filled in zip(traces, result, strict=True):
        blank = np.isnan(plane)
        count = (~blank).sum(axis=0)
        if not len(known := np.flatnonzero(count)):
            continue
        donor = np.take_along_axis(blank.argsort(0, "stable"), rows[:, None] % count.clip(1), 0)
        plane = np.where(blank, np.take_along_axis(plane, donor, 0), plane)
        nearest = np.rint(np.interp(columns, known, range(len(known)))).astype(int)
        mirrored = np.abs(nearest + known[nearest] - columns) % (2 * len(known))
        filled[:] = plane[:, np.append(known, known[::-1])[mirrored]]
    return result
