"""The whole method, from the lists of a protein's experiments to its shifts and labelled peaks."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mpidecon.assignment.amides import find_amides
from mpidecon.assignment.cautions import (
    check_lists,
    decision_cautions,
    list_cautions,
    placement_cautions,
)
from mpidecon.assignment.constraints import constraints_of
from mpidecon.assignment.datasets import Dataset
from mpidecon.assignment.decoy import against_a_decoy
from mpidecon.assignment.faint import Reviewer
from mpidecon.assignment.learning import is_settled, learned, roughly_referenced
from mpidecon.assignment.observed import AMIDE
from mpidecon.assignment.outcome import Answer, Assigned
from mpidecon.assignment.placement import Placement, begin, place
from mpidecon.assignment.readings import Choices
from mpidecon.assignment.referencing import with_amides_aligned, with_carbons_aligned
from mpidecon.assignment.resonances import Evidence, gather_evidence
from mpidecon.assignment.sightings import sightings_of
from mpidecon.assignment.sites import KnownShifts, Prior
from mpidecon.chemistry.residues import Residue
from mpidecon.model.decisions import Decision
from mpidecon.parallel.executor import Executor

MOST_PLACEMENTS = 6

OnProgress = Callable[[str, float], None]


def assign_datasets(
    datasets: Sequence[Dataset],
    sequence: Sequence[Residue],
    known: KnownShifts,
    decisions: Sequence[Decision],
    executor: Executor,
    on_progress: OnProgress = lambda stage, fraction: None,
) -> Assigned:
    # Peakmatch brings the lists onto one referencing, and their peaks gather under amides.
    on_progress("group", 0)
    lists = [dataset.observed() for dataset in datasets]
    check_lists(lists)
    lists = with_amides_aligned(lists)
    amides = find_amides(lists, sightings_of(lists))
    warnings = list(list_cautions(lists, amides))

    # Each amide's strips are searched again, far below the threshold of a blind search.
    reviewers = [_reviewer(dataset) for dataset in datasets]
    for at, (one, reviewer) in enumerate(zip(lists, reviewers, strict=True)):
        if reviewer and one.roles:
            faint = reviewer.candidates(amides.ppm - one.offset[AMIDE], executor)
            lists[at] = one.with_faint(*faint)
    lists = with_carbons_aligned(lists)
    evidence = gather_evidence(lists, sightings_of(lists), amides, executor)

    # The sequence, the statistics and the sequential matches say how probable each place is.
    on_progress("place", 0)
    prior = roughly_referenced(Prior.of(sequence, known), evidence)
    choices, prices = begin(evidence, prior, executor)
    placement = _placed(evidence, choices, prior, prices, executor, on_progress)
    placement = against_a_decoy(placement, sequence, known, executor)

    # A person's decisions constrain a second placement. They are no evidence for the sequence.
    constraints, rulings = constraints_of(decisions, placement, sequence)
    if constraints:
        choices = replace(choices, constraints=constraints)
        decided = _placed(evidence, choices, placement.prior, placement.prices, executor)
        placement = replace(decided, trust=placement.trust)
    answer = Answer(lists, placement)
    warnings += [*placement_cautions(answer, any(known)), *decision_cautions(rulings)]

    # The answer predicts peaks, and the fit decides. What it finds is no evidence for the answer.
    on_progress("complete", 0)
    completed = [
        answer.labelled(at, dataset, reviewer, sequence, executor)
        for at, (dataset, reviewer) in enumerate(zip(datasets, reviewers, strict=True))
    ]
    return answer.assigned(completed, sequence, rulings, warnings)


def _reviewer(dataset: Dataset) -> Reviewer | None:
    if not (dataset.result and dataset.source):
        return None
    return Reviewer(dataset.result, dataset.source, dataset.columns, dataset.rejected)


def _placed(
    evidence: Evidence,
    choices: Choices,
    prior: Prior,
    prices: np.ndarray,
    executor: Executor,
    on_progress: OnProgress = lambda stage, fraction: None,
) -> Placement:
    for done in range(1, MOST_PLACEMENTS + 1):
        placement = place(evidence, choices, prior, prices, executor)
        on_progress("place", 1 - 0.5**done)
        prior, prices = learned(placement), placement.prices
        if is_settled(placement.prior, prior):
            break
    return placement
