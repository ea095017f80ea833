"""Predict with saved trees. This needs neither of the libraries that grow them."""

from tasks.common.signal import Floats
from tasks.count.learned.channels import duration_s, summary
from tasks.count.learned.saved import LEAF, SavedTrees, Tree


def leaf_value(tree: Tree, features: list[float]) -> float:
    node = 0
    while tree.left[node] != LEAF:
        goes_left = features[tree.feature[node]] <= tree.value[node]
        node = tree.left[node] if goes_left else tree.right[node]
    return tree.value[node]


def predict_steps(model: SavedTrees, rows: Floats) -> float:
    """Trees cannot exceed what they were shown, so they predict a rate, which time multiplies."""
    features = summary(rows).tolist()
    per_s = model.base_per_s + sum(leaf_value(tree, features) for tree in model.trees)
    return per_s * duration_s(rows)
