"""Training the judge on the candidates of a sweep, and testing its probabilities."""

from collections.abc import Sequence
from importlib.util import find_spec
from itertools import pairwise
from typing import Any

import numpy as np

from mpidecon.benchmark.sweeps.definition import Sweep
from mpidecon.benchmark.sweeps.judge_trial import Candidates
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import Table
from mpidecon.kernels.trees import LEAF, Trees
from mpidecon.picking.judging.features import LEVELS
from mpidecon.picking.judging.forest import Forest

TREES = 600
# Random features and cuts keep the trees from knowing single spectra by their common features.
BOOSTING = {
    "objective": "binary",
    "learning_rate": 0.06,
    "num_leaves": 63,
    "min_data_in_leaf": 50,
    "lambda_l2": 20,
    "feature_fraction": 0.4,
    "extra_trees": True,
    "max_bin": 63,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}
BINS = (0, 0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.98, 1.001)


def check(sweep: Sweep) -> None:
    if len(sweep.cells) < 2:
        raise InputError("the judge needs two or more folds, since the last one tests it")
    if not find_spec("lightgbm"):
        raise InputError("training the judge needs LightGBM; pip install lightgbm")


def trained(spectra: Sequence[Candidates], seed: int) -> Forest:
    """Minimises the cross-entropy, which makes the outputs probabilities."""
    import lightgbm

    features, is_true = _joined(spectra)
    values = np.column_stack(list(features.values())).astype(np.float32)
    rising = {"monotone_constraints": [int(name in LEVELS) for name in features], "seed": seed}
    model = lightgbm.train(BOOSTING | rising, lightgbm.Dataset(values, is_true), TREES).dump_model()
    trees = [_nodes(tree["tree_structure"]) for tree in model["tree_info"]]
    roots = np.cumsum([0, *map(len, trees[:-1])])
    feature, value, to_right = np.concatenate(trees).T
    arrays = feature.astype(np.int8), value.astype(np.float32), to_right.astype(np.int16)
    return Forest(list(features), Trees(roots, *arrays))


def calibration_table(forest: Forest, spectra: Sequence[Candidates]) -> Table:
    """Per range of probability: the candidates' mean probability, and the share that are true."""
    features, is_true = _joined(spectra)
    probability, rows = forest.probability(features), []
    for low, high in pairwise(BINS):
        if (inside := (probability >= low) & (probability < high)).any():
            means = probability[inside].mean().round(4), is_true[inside].mean().round(4)
            rows.append((low, min(high, 1), inside.sum(), *means))
    titles = "from", "to", "candidates", "probability", "true"
    return dict(zip(titles, map(np.array, zip(*rows, strict=True)), strict=True))


def _nodes(node: dict[str, Any]) -> list[tuple[int, float, int]]:
    if "leaf_value" in node:
        return [(LEAF, node["leaf_value"], 0)]
    left, right = _nodes(node["left_child"]), _nodes(node["right_child"])
    return [(node["split_feature"], node["threshold"], 1 + len(left)), *left, *right]


def _joined(spectra: Sequence[Candidates]) -> tuple[Table, np.ndarray]:
    if not (spectra := [one for one in spectra if one.is_true]):
        raise InputError("a fold has no candidates; raise --repeats")
    features = {
        name: np.concatenate([one.features[name] for one in spectra])
        for name in spectra[0].features
    }
    return features, np.concatenate([one.is_true for one in spectra])
