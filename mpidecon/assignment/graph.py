"""Every way to thread the readings along the sites, as a graph with a layer per site.

Through a layer, a path goes from the site's amide to a reading of its own carbons, on to the next
amide's reading of the same carbons, and so to that amide. Two readings meet by a link, or through a
hub if they have no carbon in common. One more node stands for a site that shows no amide.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mpidecon.assignment.readings import CARBON_FEATURES, OWN, PREVIOUS, Choices, density_at
from mpidecon.assignment.sites import Prior
from mpidecon.kernels.paths import Arcs
from mpidecon.parallel.executor import Executor

HUBS = 8  # one for each pattern of carbons
UNFITTING = 1e-4  # of the density that a reading has at a residue of unknown type
FORCED = 1e-6  # the weight of two pinned neighbours whose carbons disagree
MOST_LINKS = 4_000_000  # in all layers, which bounds the memory
SITES_PER_TASK = 8


class Layer(NamedTuple):
    """Nodes count from the layer's first, so those of the layer before are negative."""

    start: np.ndarray
    end: np.ndarray
    weight: np.ndarray
    factor: np.ndarray


@dataclass(frozen=True, eq=False)
class Graph:
    """The factors are those of the own readings, then of the previous ones, and last a 1."""

    arcs: Arcs
    site: np.ndarray  # of each arc

    @classmethod
    def of(cls, choices: Choices, prior: Prior, executor: Executor) -> Self:
        count = len(prior.sites)
        batches = np.array_split(np.arange(count), 1 + count // SITES_PER_TASK)
        results = executor.map("place", _layers, batches, choices, prior)
        layers = [layer for batch in results for layer in batch]
        start, end, weight, factor = map(np.concatenate, zip(*layers, strict=True))
        sizes = [len(layer.start) for layer in layers]
        site, exits = np.arange(count, dtype=np.int32).repeat(sizes), 1 + len(choices.amides)
        nodes = len(choices.own.amide) + HUBS + len(choices.previous.amide) + exits
        firsts = (exits + nodes * np.arange(count + 1)).astype(np.int32)
        arcs = Arcs(
            start + firsts[site],
            end + firsts[site],
            weight,
            factor,
            np.cumsum(sizes),
            firsts[1:] - exits,
            firsts[1:],
        )
        return cls(arcs, site).only(np.ones(len(site), bool))

    def only(self, kept: np.ndarray) -> Self:
        """With these arcs, and the nodes that they touch."""
        arcs, site = self.arcs, self.site[kept]
        used = np.zeros(arcs.node_ends[-1], bool)
        used[arcs.start[kept]] = used[arcs.end[kept]] = True
        number = np.append(0, np.cumsum(used)).astype(np.int32)
        arcs = Arcs(
            number[arcs.start[kept]],
            number[arcs.end[kept]],
            arcs.weight[kept],
            arcs.factor[kept],
            np.searchsorted(site, np.arange(len(arcs.arc_ends)), "right").astype(np.int32),
            number[arcs.first_exit],
            number[arcs.node_ends],
        )
        return type(self)(arcs, site)


def _layers(choices: Choices, prior: Prior, sites: np.ndarray) -> list[Layer]:
    fits = [_own_fit(choices, prior, site) for site in range(sites[0], sites[-1] + 2)]
    layers = []
    for site, fit, next_fit in zip(sites, fits, fits[1:], strict=False):
        parts = [np.broadcast_arrays(*arcs) for arcs in _arcs(choices, prior, site, fit, next_fit)]
        columns = zip(zip(*parts, strict=True), (np.int32, np.int32, float, np.int32), strict=True)
        layers.append(Layer._make(np.concatenate(column).astype(kind) for column, kind in columns))
    return layers


def _own_fit(choices: Choices, prior: Prior, site: int) -> np.ndarray:
    """The density of each own reading at a site, or 0 where it is too low to matter."""
    own = choices.own
    if not any(prior.present(site)):
        return np.zeros(len(own.amide))
    density = density_at(prior, site, own.values, own.unseen).sum(axis=0)
    density *= choices.allowed(site, OWN)
    if choices.is_pinned(site):
        return np.asarray(density)
    for mimic in prior.mimics(site):
        density[density < density_at(prior, mimic, own.values, own.unseen).sum(axis=0)] = 0
    return np.where(density > UNFITTING * own.typical * np.exp(own.regret), density, 0)


def _arcs(
    choices: Choices, prior: Prior, site: int, fit: np.ndarray, next_fit: np.ndarray
) -> Iterator[tuple[np.ndarray | float, ...]]:
    own, previous, links = choices.own, choices.previous, choices.links
    first_hub, first_previous = len(own.amide), len(own.amide) + HUBS
    no_amide, next_no_amide = -1 - len(choices.amides), first_previous + len(previous.amide)
    plain = len(own.amide) + len(previous.amide)
    after_one, after_none = prior.present(site + 1)
    is_next_pinned = choices.is_pinned(site + 1)

    # Those carbons of the previous readings that the own one lacks are judged one by one.
    weight, density = prior.components(site, previous.values)
    density = np.where(np.isnan(density), previous.unseen, density)[..., CARBON_FEATURES]
    by_carbon, together = np.tensordot(weight, density, 1), weight @ density.prod(axis=2)
    least = 0 if is_next_pinned else UNFITTING * previous.typical * np.exp(previous.regret)
    fitting = (together > least) & choices.allowed(site + 1, PREVIOUS)
    fitting &= np.isin(previous.amide, own.amide[next_fit > 0])
    these, those = np.flatnonzero(fit), np.flatnonzero(fitting)

    yield no_amide + 1 + own.amide[these], these, fit[these], these
    yield these, first_hub + own.pattern[these], 1.0, plain
    used = np.flatnonzero((fit > 0)[links.own] & fitting[links.previous])
    rest = np.where(links.shared[used], 1, by_carbon[links.previous[used]]).prod(axis=1)
    linked = after_one * links.density[used] * rest
    if len(used) > (room := MOST_LINKS // len(prior.sites)):
        one, other = links.own[used], links.previous[used]
        merit = np.log(linked * (fit / own.typical)[one] / previous.typical[other] + 1e-300)
        best = np.argsort(own.regret[one] + previous.regret[other] - merit, kind="stable")[:room]
        used, linked = used[best], linked[best]
    yield links.own[used], first_previous + links.previous[used], linked, plain
    hubs = np.unique(own.pattern[these])
    clashing = FORCED if is_next_pinned and choices.is_pinned(site) else 0
    passage = np.where(hubs[:, None] & previous.pattern[those], clashing, 1)
    hub, row = np.nonzero(passage)
    unlinked = after_one * together[those[row]] * passage[hub, row]
    yield first_hub + hubs[hub], first_previous + those[row], unlinked, plain
    yield no_amide, first_previous + those, after_none * together[those], plain
    next_amides = next_no_amide + 1 + previous.amide[those]
    yield first_previous + those, next_amides, 1.0, len(own.amide) + those
    if not is_next_pinned:
        starts = np.append(no_amide, first_hub + hubs)
        yield starts, next_no_amide, 1 - np.where(starts < 0, after_none, after_one), plain
