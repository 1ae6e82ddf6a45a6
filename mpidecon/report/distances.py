"""NOE intensity against distance in a structure, as in Fig. 7 of the UnidecNMR paper."""

from functools import partial

import numpy as np

from mpidecon.core.peaklist import Table, rows_of
from mpidecon.report.markup import Html, Section, counted, figure, legend, shortened, table, tag
from mpidecon.report.plot import Plot, Scale

Methyls = dict[str, np.ndarray]
"""By label: the places in Å, as rows, of the carbons that it may stand for."""

SIZE = 1080, 460  # pixels
FAR = 10.0  # Å: methyl NOEs of deuterated proteins seldom span more
MOST_PAIRS, MOST_TIPS, MOST_LISTED = 5000, 1000, 10


def distances_section(noes: Table, methyls: Methyls) -> Section:
    distance = shortest_distances(noes, methyls)
    sizes = np.abs([noes["height_ab"], noes["height_ba"]])
    low, high = np.fmin(*sizes), np.fmax(*sizes)  # a one-sided peak has only one
    known = np.flatnonzero(np.isfinite(distance) & (low > 0))
    one_sided = int((noes["id_ba"] == 0).sum())
    what = counted(len(distance) - one_sided, "reciprocal pair")
    what += f" and {counted(one_sided, 'one-sided peak')}" * bool(one_sided)
    note = (
        f"Of {what}, {len(known):,} join methyls of the "
        f"structure, and {(distance[known] <= FAR).sum():,} of those lie within {FAR:g} Å. "
        "A point is the mean of the two heights, and its bar spans them. Where a label may stand "
        "for several carbons or chains, the shortest distance counts."
    )
    pairs = {name: noes[name] for name in ("label_a", "label_b", "alternatives")}
    pairs |= {"distance": distance, "low": low, "high": high}
    figures = [partial(_draw, rows_of(pairs, known[:MOST_PAIRS]))] if len(known) else []
    return Section("NOEs and distances", note, figures)


def shortest_distances(noes: Table, methyls: Methyls) -> np.ndarray:
    """Per pair, between two different carbons; NaN if the structure has none."""
    most = max(map(len, methyls.values()))
    places = np.full((len(methyls) + 1, most, 3), np.nan)
    for padded, carbons in zip(places, methyls.values(), strict=False):
        padded[: len(carbons)] = carbons
    row_of = {label: row for row, label in enumerate(methyls)}
    a, b = (places[[row_of.get(name, -1) for name in noes[c]]] for c in ("label_a", "label_b"))
    shortest = np.full(len(a), np.nan)
    for carbon in range(most):
        apart = np.linalg.norm(a[:, carbon, None] - b, axis=2)
        shortest = np.fmin(shortest, np.fmin.reduce(np.where(apart > 0, apart, np.nan), axis=1))
    return shortest


def _draw(pairs: Table) -> Html:
    distance, low, high = pairs["distance"], pairs["low"], pairs["high"]
    mean, ambiguous = (low + high) / 2, pairs["alternatives"] != ""
    x = Scale("C-C distance (Å)", 0, 1.04 * max(distance.max(), 1.2 * FAR))
    y = Scale("height", low.min() / 1.5, high.max() * 1.5, logarithmic=True)
    plot = Plot(*SIZE, x, y)
    plot.lines(FAR, [y.start, y.end], "guide dashed")
    strength = np.sort(mean * distance**6)[len(mean) // 2]
    heights = np.geomspace(y.start, y.end, 50)
    plot.lines((strength / heights) ** (1 / 6), heights, "model")
    plot.bars(distance, low, high, "error")
    plot.dots(distance[~ambiguous], mean[~ambiguous], "value")
    plot.dots(distance[ambiguous], mean[ambiguous], "value doubtful")

    def name(row: int) -> str:
        return f"{shortened(pairs['label_a'][row])} to {shortened(pairs['label_b'][row])}"

    tipped = np.argsort(-distance, kind="stable")[:MOST_TIPS]
    plot.tips(distance[tipped], mean[tipped], [f"{name(n)}: {distance[n]:.1f} Å" for n in tipped])
    key = {"value": "pair", "value doubtful": "with other readings", "model": "r⁻⁶, by the median"}
    far = [n for n in np.argsort(-mean, kind="stable") if distance[n] > FAR][:MOST_LISTED]
    rows = [
        (name(n), f"{distance[n]:.1f}", f"{mean[n]:.4g}", shortened(pairs["alternatives"][n], 70))
        for n in far
    ]
    titles = f"Strongest pairs beyond {FAR:g} Å", "Distance (Å)", "Height", "Other readings"
    return tag("div", figure(plot.svg(), legend(key)), table(titles, rows) if rows else "")
