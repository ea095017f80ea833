"""Grow the two tree models, and copy their nodes into Footfall's own plain format."""

import json
from typing import Any

import numpy as np

from tasks.common.signal import Floats
from tasks.count.learned.channels import duration_s, summary
from tasks.count.learned.saved import LEAF, SavedTrees, Tree
from tasks.count.learned.trees import leaf_value
from tasks.train.curves import Curve
from tasks.train.examples import Example
from tasks.train.split import Split

FOREST_TREES = 200
BOOSTED_TREES = 400


class Summaries:
    """The examples as a table. The target is steps per second, weighted by duration."""

    def __init__(self, examples: list[Example]) -> None:
        rows = [np.concatenate(example.pieces) for example in examples]
        self.features = np.array([summary(each) for each in rows])
        self.durations_s = np.array([duration_s(each) for each in rows])
        self.steps = np.array([example.steps for example in examples])
        self.per_s = self.steps / self.durations_s
        self.weights = self.durations_s / self.durations_s.mean()

    def running_sums(self, trees: list[Tree]) -> Floats:
        """Give (trees, examples): what the first so many trees add up to."""
        rows = self.features.tolist()
        return np.cumsum([[leaf_value(tree, row) for row in rows] for tree in trees], axis=0)

    def mse(self, per_s: Floats) -> list[float]:
        errors: list[float] = ((per_s * self.durations_s - self.steps) ** 2).mean(axis=1).tolist()
        return errors


def fit_forest(split: Split, seed: int) -> tuple[SavedTrees, Curve]:
    from sklearn.ensemble import RandomForestRegressor

    tables = Summaries(split.training), Summaries(split.validation)
    forest = RandomForestRegressor(
        FOREST_TREES, max_features=1 / 3, max_leaf_nodes=256, random_state=seed
    ).fit(tables[0].features, tables[0].per_s, tables[0].weights)
    trees = [_from_sklearn(each.tree_) for each in forest.estimators_]
    scale = FOREST_TREES / np.arange(1, FOREST_TREES + 1)[:, None]
    training, validation = (table.mse(scale * table.running_sums(trees)) for table in tables)
    model = SavedTrees(footfall_model=1, kind="random-forest", base_per_s=0, trees=trees)
    return model, Curve("trees", training, validation, FOREST_TREES)


def fit_boosted(split: Split, seed: int) -> tuple[SavedTrees, Curve]:
    import xgboost

    tables = Summaries(split.training), Summaries(split.validation)
    base_per_s = float(np.average(tables[0].per_s, weights=tables[0].weights))
    booster = xgboost.train(
        {"eta": 0.05, "max_depth": 3, "subsample": 0.8, "colsample_bytree": 0.5}
        | {"base_score": base_per_s, "seed": seed, "nthread": 1},
        xgboost.DMatrix(tables[0].features, tables[0].per_s, weight=tables[0].weights, nthread=1),
        BOOSTED_TREES,
    )
    trees = trees_of_booster(booster.save_raw("json"))
    training, validation = (table.mse(base_per_s + table.running_sums(trees)) for table in tables)
    kept = int(np.argmin(validation)) + 1
    model = SavedTrees(footfall_model=1, kind="xgboost", base_per_s=base_per_s, trees=trees[:kept])
    return model, Curve("trees", training, validation, kept)


def _from_sklearn(nodes: Any) -> Tree:
    is_leaf = nodes.children_left == LEAF
    return Tree(
        left=nodes.children_left.tolist(),
        right=nodes.children_right.tolist(),
        feature=np.where(is_leaf, 0, nodes.feature).tolist(),
        value=np.where(is_leaf, nodes.value[:, 0, 0] / FOREST_TREES, nodes.threshold).tolist(),
    )


def trees_of_booster(dump: bytearray) -> list[Tree]:
    trees = []
    for nodes in json.loads(dump)["learner"]["gradient_booster"]["model"]["trees"]:
        values = np.array(nodes["split_conditions"], dtype=np.float32)
        # XGBoost goes left below its threshold, and a saved tree at or below.
        just_below = np.nextafter(values, np.float32(-np.inf))
        is_leaf = np.array(nodes["left_children"]) == LEAF
        trees.append(
            Tree(
                left=nodes["left_children"],
                right=nodes["right_children"],
                feature=nodes["split_indices"],
                value=np.where(is_leaf, values, just_below).tolist(),
            )
        )
    return trees
