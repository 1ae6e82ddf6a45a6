"""How probable each reading is at each site.

All placements are summed exactly, but for the rule that a peak belongs to one resonance at most.
That is kept on average, by a price p >= 0 on each peak, which divides its weights by exp(p). The
prices minimise the convex function ln Z(p) + sum of p, so there is one answer and no local optimum.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import coo_array, csr_array

from mpidecon.assignment.graph import Graph
from mpidecon.assignment.readings import Choices
from mpidecon.assignment.resonances import Evidence
from mpidecon.assignment.sites import Prior
from mpidecon.kernels.paths import sum_paths
from mpidecon.parallel.executor import Executor

FIRST_GAIN = 3.0  # ln of a peak's best weight, at its first price
# Once no peak is used this much too often or too seldom, arcs of less probability go.
SCHEDULE, MOST_STEPS = ((0.7, 1e-9), (0.15, 1e-7), (0.01, 0.0)), 300


@dataclass(frozen=True, eq=False)
class Placement:
    evidence: Evidence
    choices: Choices
    prior: Prior
    prices: np.ndarray
    log_likelihood: float
    own: coo_array  # [site, reading]: how many times it is there, on average
    previous: coo_array  # likewise, by the site of its carbons
    trust: float = 1.0  # that the sequence is the sample's

    @cached_property
    def resonances(self) -> csr_array:
        """[site of the amide, resonance]"""
        own, previous = self.own, self.previous
        chosen = _resonances_of(self.choices)
        site = np.append(own.row, previous.row + 1)
        rows = np.append(own.col, previous.col + own.shape[1])
        shape = len(self.prior.sites), len(chosen.indptr) - 1
        return csr_array((np.append(own.data, previous.data), (site, rows)), shape) @ chosen

    def probability_of(self, share: float) -> float:
        """Of a place. A rival answer changes two sites or more, and on average each counts alone.

        So the shares' odds are about the square root of the true ones.
        """
        return self.trust * max(share, share**2 / (share**2 + (1 - share) ** 2))

    @cached_property
    def options(self) -> np.ndarray:
        """The probability of each, if its resonance is real."""
        return self.evidence.weighed(np.exp(-self.prices[self.evidence.peak]))[1]


class Sums(NamedTuple):
    log_total: float
    arcs: np.ndarray  # how often each is taken
    peaks: np.ndarray  # likewise


def begin(evidence: Evidence, prior: Prior, executor: Executor) -> tuple[Choices, np.ndarray]:
    """Readings and first prices, from a placement on any sequence, which takes few layers."""
    choices, prices = Choices.of(evidence, prior), np.zeros(evidence.seen.peak.max() + 1)
    np.maximum.at(prices, evidence.peak, np.log(evidence.options.weight) - FIRST_GAIN)
    blind = place(evidence, choices, prior.blinded(), prices, executor)
    return choices.narrowed(
        evidence, blind.own.sum(axis=0), blind.previous.sum(axis=0)
    ), blind.prices


def place(
    evidence: Evidence, choices: Choices, prior: Prior, prices: np.ndarray, executor: Executor
) -> Placement:
    graph, chosen = Graph.of(choices, prior, executor), _resonances_of(choices)
    copies, peak, owner = np.array([s.copies for s in prior.sites]), evidence.peak, evidence.owner
    # The weight of having no value depends on the site, and is in the arcs.
    counts = np.isfinite(evidence.resonances.ppm)
    counts[choices.amides] = True

    def sums(prices: np.ndarray) -> Sums:
        executor.check_stop()
        logs, options = evidence.weighed(np.exp(-prices[peak]))
        by_site, arcs = sum_paths(graph.arcs, np.exp(np.append(chosen @ (logs * counts), 0)))
        arcs *= copies[graph.site]
        readings = np.bincount(graph.arcs.factor, arcs, chosen.shape[0] + 1)[:-1]
        peaks = np.bincount(peak, (readings @ chosen)[owner] * options, len(prices))
        return Sums(float(by_site @ copies), arcs, peaks)

    for excess, negligible in SCHEDULE:
        prices = _descended(sums, prices, excess)
        # Without any amides a path must remain, or high prices could leave none.
        is_empty = np.isin(graph.arcs.end, graph.arcs.first_exit)
        graph = graph.only(is_empty | (sums(prices).arcs >= negligible))

    (log_total, taken, _), first = sums(prices), len(choices.own.amide)
    table = csr_array((taken, (graph.site, graph.arcs.factor)), (len(copies), chosen.shape[0] + 1))
    own, previous = table[:, :first].tocoo(), table[:, first:-1].tocoo()
    return Placement(evidence, choices, prior, prices, log_total + prices.sum(), own, previous)


def _resonances_of(choices: Choices) -> csr_array:
    """[reading, resonance], own readings first. Those include their amides."""
    own, previous = choices.own, choices.previous
    members = [np.column_stack([own.resonances, choices.amides[own.amide]]), previous.resonances]
    sizes = np.repeat([part.shape[1] for part in members], [len(part) for part in members])
    columns = np.concatenate([part.ravel() for part in members])
    shape = len(sizes), choices.amides[-1] + 1
    return csr_array((np.ones(len(columns)), columns, np.append(0, np.cumsum(sizes))), shape)


def _descended(sums: Callable[[np.ndarray], Sums], prices: np.ndarray, excess: float) -> np.ndarray:
    def cost(prices: np.ndarray) -> tuple[float, np.ndarray]:
        log_total, _, used = sums(prices)
        return log_total + prices.sum(), 1 - used

    options = {"maxiter": MOST_STEPS, "gtol": excess, "ftol": 0, "maxcor": 20}
    bounds = [(0, None)] * len(prices)
    found = minimize(cost, prices, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return np.asarray(found.x)
