"""How strongly two lists speak for each candidate offset, and so whether the best can be trusted.

A target peak is, with probability p, a reference peak displaced by a normal scatter s, and is
otherwise unrelated. Against "all are unrelated", the log-likelihood of an offset d is

    sum_j ln(1 - p + p sum_i N(r_i - t_j - d; s) / b_j),

where b_j is the density of peaks around t_j + d. Unlike Eq. 2, this values a close
agreement above a loose one, and a match in an empty region above one in a crowd.
"""

from typing import NamedTuple

import numpy as np

SCATTERS = np.array([0.06, 0.12, 0.25, 0.5])  # s, in tolerances
SHARES = np.array([0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9])  # p
USUAL_SCATTER, USUAL_SHARE = 0.25, 0.3
STEPS = 4
SAME_OFFSET = 1.0  # tolerances
LEAST_MARGIN = 5.0  # natural logarithm of the odds
RIVAL_MARGIN = 0.2  # of the rival's own evidence: real lists are not as random as the model's
LARGEST_ERROR = 0.13  # tolerances, so that a third of one is 2.5 sd


class Estimate(NamedTuple):
    offset: np.ndarray
    error: np.ndarray  # one sd
    evidence: float  # ln of the odds for this offset against unrelated lists
    rival: float  # likewise, for the other candidates and unrelated lists together
    support: float  # the log-likelihood with every peak counted, which compares pairings

    @property
    def margin(self) -> float:
        return self.evidence - self.rival

    @property
    def reliable(self) -> bool:
        clear = self.margin > LEAST_MARGIN + RIVAL_MARGIN * self.rival
        return bool(clear and self.error.max() < LARGEST_ERROR)


def weigh(
    candidates: np.ndarray,
    gaps: np.ndarray,
    density: np.ndarray,
    peaks: np.ndarray,
    volume: float,
    sigma: float,
) -> Estimate:
    """The best candidate, once each has been refined at each scatter.

    `gaps[candidate, root, neighbour, axis]` run from the target's roots to reference peaks, and
    `density[candidate, root]` is b. `peaks` counts those of each root. The offsets that were
    searched fill `volume`.
    """
    scatter, dimensions = sigma * SCATTERS[:, None, None, None], gaps.shape[-1]
    shift = np.zeros((len(SCATTERS), len(candidates), dimensions))
    # [axis, scatter, candidate, neighbour, root], since numpy is slow along a short last axis
    gaps = np.ascontiguousarray(gaps.transpose(3, 0, 2, 1), np.float32)[:, None]
    chance = density[:, None].astype(np.float32)
    for step in range(STEPS + 1):
        # The first step looks wider, since a candidate is only good to a bin.
        width = (np.maximum(scatter, USUAL_SCATTER * sigma) if step == 0 else scatter).astype("f4")
        left = gaps - np.moveaxis(shift, -1, 0)[..., None, None].astype(np.float32)
        ratio = np.exp(np.maximum((left**2).sum(axis=0) / (-2 * width**2), -60))
        ratio /= (2 * np.pi * width**2) ** (dimensions / 2) * chance
        related = ratio / (1 / USUAL_SHARE - 1 + ratio.sum(axis=2, keepdims=True))
        matches = related.sum(axis=(2, 3)) + 1e-3
        if step < STEPS:
            shift += np.einsum("scnr,ascnr->sca", related, left) / matches[..., None]

    terms = np.log1p(SHARES[:, None, None, None].astype("f4") * (ratio.sum(axis=2) - 1))
    peak_volume = (2 * np.pi * scatter[..., 0, 0] ** 2 / np.maximum(matches, 1)) ** (dimensions / 2)
    by_scatter = _log_mean(terms.sum(axis=-1)) + np.log(peak_volume / volume)
    evidence, chosen = _log_mean(by_scatter), by_scatter.argmax(axis=0)
    offsets = candidates + shift[chosen, np.arange(len(candidates))]

    distinct: list[int] = []
    for row in np.argsort(-evidence, kind="stable"):
        if all(np.linalg.norm(offsets[row] - offsets[n]) > SAME_OFFSET * sigma for n in distinct):
            distinct.append(row)
    best = chosen[distinct[0]], distinct[0]
    # A few matches may agree by luck, so the scatter starts from a prior worth two of them.
    prior = 2 * (USUAL_SCATTER * sigma) ** 2
    squares = prior + (related[best] * left[:, *best] ** 2).sum(axis=(1, 2))
    return Estimate(
        offsets[distinct[0]],
        np.sqrt(squares / (matches[best] + 1) / matches[best]),
        float(evidence[distinct[0]]),
        float(np.logaddexp.reduce([0.0, *evidence[distinct[1:]]])),
        float((terms[:, *best] @ peaks).max()),
    )


def _log_mean(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.logaddexp.reduce(values, axis=0) - np.log(len(values)))
