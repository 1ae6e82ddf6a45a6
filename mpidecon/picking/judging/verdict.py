"""Giving each component its probability, and joining the halves of a split line."""

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.kernels.clustering import close_pairs
from mpidecon.kernels.trees import sum_of_trees
from mpidecon.model.components import peaks_in
from mpidecon.parallel.executor import Executor
from mpidecon.picking.judging.features import LEVELS, ROWS_PER_TASK, Features, describe
from mpidecon.picking.judging.forest import probability_of, trained_forest
from mpidecon.picking.refinement.held import fit_held
from mpidecon.picking.refinement.inspection import as_seen, inspect, look_at
from mpidecon.picking.refinement.steps import Refinement

LISTED = 0.5  # the least probability of a peak
SAME_LINE = 0.85  # of their own FWHM: two Gaussians this close show no dip between them
REFITS = 2
EXPECTED_ODDS = 10.0  # by which a place that symmetry predicts is favoured; the judge knows none


def candidates(refined: Refinement) -> tuple[np.ndarray, Features]:
    """The inspected components, and what the judge is told of them."""
    rows, model = refined.rows, refined.model
    looks = look_at(refined.planes, refined.executor, model, rows, peaks_in(rows))
    return as_seen(rows, looks, model), describe(refined, looks) if len(rows) else {}


def judge(refined: Refinement, *, exact_lines: bool) -> tuple[np.ndarray, np.ndarray]:
    """The components with their probabilities, and those that were merged into others.

    A user may ask for fainter peaks by a low threshold, or for closer ones by `exact_lines`.
    Those get even odds, and no more.
    """
    rows, features = candidates(refined)
    if not len(rows):
        return rows, rows
    executor, survey = refined.executor, refined.survey
    prior = np.where(refined.leniency(rows["position"]) < 1, EXPECTED_ODDS, 1)
    probability = _probability(executor, features, prior)
    if (lowered := survey.by_chance / survey.significance) > 1:
        raised = {name: features[name] * lowered for name in LEVELS}
        lenient = _probability(executor, features | raised, 1)
        probability = np.maximum(probability, lenient.clip(max=LISTED))
    if exact_lines:
        probability = np.maximum(probability, LISTED * (rows["support"] >= 1))
    rows["probability"] = np.where(rows["fixed"], np.nan, probability)
    return (rows, rows[:0]) if exact_lines else _merged(refined, rows)


def _probability(executor: Executor, features: Features, prior: ArrayLike) -> np.ndarray:
    values = trained_forest().values_of(features)
    batches = np.array_split(values, 1 + len(values) // ROWS_PER_TASK)
    return probability_of(np.concatenate(executor.map("inspect", _log_odds, batches)), prior)


def _log_odds(values: np.ndarray) -> np.ndarray:
    return sum_of_trees(trained_forest().trees, values)


def _merged(refined: Refinement, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two close components become one where a line is probable, by p1 + p2, but two are not.

    The lesser stays as a candidate, with the probability p1 p2 that both are lines.
    """
    planes, executor, model = refined.planes, refined.executor, refined.model
    position, probability = rows["position"], rows["probability"]
    pairs, _ = close_pairs(position / (3 * model.table.typical_fwhm))
    widths = model.table.fwhm_of(rows["broadening"])[pairs].mean(axis=1)
    distance = np.linalg.norm((position[pairs[:, 0]] - position[pairs[:, 1]]) / widths, axis=1)
    alike = rows["height"][pairs].prod(axis=1).sum(axis=1) > 0
    close = np.flatnonzero(alike & (distance < SAME_LINE) & ~rows["fixed"][pairs].any(axis=1))
    gone, rows["unsettled"] = np.zeros(len(rows), bool), False
    for pair in pairs[close[np.argsort(distance[close], kind="stable")]]:
        lesser, greater = pair[np.argsort(probability[pair], kind="stable")]
        either, both = min(probability[pair].sum(), 1), probability[pair].prod()
        if both < LISTED <= either and not gone[pair].any():
            gone[lesser], rows["unsettled"][greater] = True, True
            probability[greater], probability[lesser] = either, both
    # The others stay as they were judged, or they would slide into the gaps.
    rows["fixed"] = ~rows["unsettled"]
    kept = fit_held(planes, executor, model, rows[~gone], REFITS)
    kept["fixed"] = np.isnan(kept["probability"])
    if (new := np.isnan(kept["data_height"])).any():
        kept[new] = inspect(planes, executor, model, kept[new], peaks_in(kept))
    rows["fixed"] = False
    return kept, rows[gone]
