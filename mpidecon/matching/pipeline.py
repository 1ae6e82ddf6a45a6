"""From lists to their offsets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.core.periodic import wrapped
from mpidecon.matching.correspondence import Found, find_pairings
from mpidecon.matching.pairing import Pairing
from mpidecon.matching.published import grid_search, simplex_search
from mpidecon.matching.settings import MatchSettings
from mpidecon.parallel.dask_tasks import Mapper, serially

PULLED = 0.15  # tolerances: further than this, chance pairs have moved the optimum of Eq. 2
AGREES = 0.5  # likewise, for a published search to share the verdict of the default one
SEED = 0


@dataclass(frozen=True, eq=False)
class Outcome:
    pairing: Pairing
    offset: np.ndarray  # ppm to add to the target, per matched axis
    error: np.ndarray
    before: float
    after: float
    margin: float
    reliable: bool

    @property
    def per_column(self) -> list[float]:
        """The offset of each of the target's columns."""
        offsets = {t: ppm for (_, t), ppm in zip(self.pairing.axes, self.offset, strict=True)}
        return [float(offsets.get(at, 0.0)) for at in range(len(self.pairing.target.dimensions))]


def match_lists(
    references: Sequence[AnnotatedList], target: AnnotatedList, settings: MatchSettings
) -> Outcome:
    return finish(find_pairings(references, target, settings)[0])


def uses_grid(found: Found) -> bool:
    """Along one axis the score has many maxima, so the paper searches all of it."""
    return found.pairing.settings.method == "grid" or len(found.pairing.axes) == 1


def finish(found: Found, mapper: Mapper = serially) -> Outcome:
    """Find the optimum of Eq. 2 for a pairing. `mapper` shares out the chunks of a grid."""
    (pairing, estimate), settings = found, found.pairing.settings
    score, sigma = pairing.score, settings.sigma
    if uses_grid(found):
        offset = grid_search(score, pairing.reach, sigma, mapper)
    elif settings.method == "simplex":
        offset = simplex_search(score, sigma, settings.restarts, SEED)
    else:
        offset = score.climbed(estimate.offset, sigma)
        offset = (
            offset if np.abs(offset - estimate.offset).max() < PULLED * sigma else estimate.offset
        )
    gap = wrapped(offset - estimate.offset, pairing.period)
    agrees = bool(np.abs(gap).max() < AGREES * sigma)
    offset = estimate.offset + gap if agrees else offset
    # The optimum of Eq. 2 is no surer than its distance from the likeliest offset.
    error = np.hypot(estimate.error, gap) if agrees else np.full(len(offset), np.nan)
    return Outcome(
        pairing,
        offset * pairing.tolerance,
        error * pairing.tolerance,
        score(np.zeros(len(offset)), sigma),
        score(offset, sigma),
        estimate.margin if agrees else -abs(estimate.margin),
        estimate.reliable and agrees,
    )


def cautions(outcome: Outcome) -> Iterator[str]:
    pairing = outcome.pairing
    if not outcome.reliable:
        cause = (
            "another offset fits better than the one that this search found; try --method auto"
            if np.isnan(outcome.error).any() and pairing.settings.method != "auto"
            else "no offset stands clear of the others; check that both lists are of one sample, "
            "or raise --gamma if the offset may be larger"
        )
        yield f"the match is NOT RELIABLE: {cause}"
    if len(pairing.axes) == 1:
        yield (
            "only one axis corresponds, along which the score has many similar maxima; "
            "check the overlay by eye"
        )
    for column in pairing.unmatched:
        yield f"axis {column + 1} was left as it is: along it, no offset stands clear of the others"
    if bool(pairing.target.experiment) != bool(pairing.reference.experiment):
        lacking = "--reference-experiment" if pairing.target.experiment else "--experiment"
        yield f"expected peaks need {lacking} too, so the data chose the axes"
