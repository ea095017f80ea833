import json
import pickle
import sys
from dataclasses import replace

import numpy as np
import pytest

from schemas.errors import UsageError
from schemas.method_settings import MethodSettings
from tasks.count.learned.names import LEARNED, require_extras
from tasks.count.learned.saved import SavedTrees
from tasks.count.method import CannotApply
from tasks.count.registry import find_method, method_version
from tasks.simulate import gait
from tasks.train.fit_trees import Summaries, fit_forest, trees_of_booster
from tasks.train.train import fit_model
from tests.methods.conftest import needs

FOOT = gait.record(gait.walk(30, rest_s=1, seed=99))
STUMP = {"left": [-1], "right": [-1], "feature": [0], "value": [0.0]}


def steady(per_s, **tree):
    """A model that says the same rate whatever it is shown."""
    return json.dumps(
        {"footfall_model": 1, "kind": "xgboost", "base_per_s": per_s, "trees": [STUMP | tree]}
    )


@pytest.mark.parametrize("kind", LEARNED)
def test_a_saved_model_counts_an_unseen_simulated_foot(kind, settings_for):
    settings = settings_for(kind)
    by_name = find_method(kind).count(FOOT, "foot", settings).steps
    by_file = find_method(str(settings.models / f"{kind}.json"))
    assert by_name == by_file.count(FOOT, "ankle", MethodSettings()).steps
    assert by_name == pytest.approx(15, abs=3)
    with pytest.raises(CannotApply, match="foot or an ankle"):
        by_file.count(FOOT, "wrist", settings)


@pytest.mark.parametrize("kind", ["xgboost", "lstm"])
def test_the_seed_decides_the_model(kind, split, tmp_path):
    needs(kind)

    def trained(seed):
        fit_model(kind, split, tmp_path, seed, epochs=2)
        return (tmp_path / f"{kind}.json").read_bytes()

    assert trained(1) == trained(1) != trained(2)


def test_saved_trees_predict_as_xgboost_does(split):
    xgboost = pytest.importorskip("xgboost")
    table = Summaries(split.training)
    matrix = xgboost.DMatrix(table.features, table.per_s)
    booster = xgboost.train({"base_score": 0, "nthread": 1}, matrix, 10)
    ours = table.running_sums(trees_of_booster(booster.save_raw("json")))[-1]
    assert ours == pytest.approx(booster.predict(matrix), abs=1e-5)


def test_saved_trees_predict_as_scikit_learn_does(split):
    ensemble = pytest.importorskip("sklearn.ensemble")
    table, unseen = Summaries(split.training), Summaries(split.test)
    forest = ensemble.RandomForestRegressor(
        200, max_features=1 / 3, max_leaf_nodes=256, random_state=0
    ).fit(table.features, table.per_s, table.weights)
    ours = unseen.running_sums(fit_forest(split, 0)[0].trees)[-1]
    assert ours == pytest.approx(forest.predict(unseen.features), abs=1e-9)


def test_a_replaced_file_changes_the_count_and_the_version(tmp_path):
    settings, seen = MethodSettings(models=tmp_path), []
    for per_s in (1.0, 2.0, -1.0):
        (tmp_path / "xgboost.json").write_text(steady(per_s))
        steps = find_method("xgboost").count(FOOT, "foot", settings).steps
        assert steps == pytest.approx(max(per_s, 0) * FOOT.duration_s, abs=0.6)
        seen.append(method_version("xgboost", settings))
    assert len(set(seen)) == 3


def test_the_side_is_an_input_and_an_unknown_side_takes_the_mean(tmp_path):
    mean_of_side = 12
    sided = {"left": [1, -1, -1], "right": [2, -1, -1], "feature": [mean_of_side, 0, 0]}
    (tmp_path / "xgboost.json").write_text(steady(0, **sided, value=[0.5, 1, 3]))
    method, settings = find_method("xgboost"), MethodSettings(models=tmp_path)
    counts = [method.count(replace(FOOT, side=side), "foot", settings) for side in ("L", None, "R")]
    rates = np.array([count.steps for count in counts]) / FOOT.duration_s
    assert rates == pytest.approx([1, 2, 3], abs=0.05)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"[1, 2]",
        pickle.dumps(SavedTrees),
        steady(1.0)[:-9].encode(),
        steady(float("nan")).encode(),
        steady(1.0, left=[0], right=[0]).encode(),
        steady(1.0, feature=[500]).encode(),
        steady(1.0).replace('"footfall_model": 1', '"footfall_model": 2').encode(),
    ],
)
def test_a_file_that_is_no_model_is_refused_before_any_counting(content, tmp_path):
    (tmp_path / "xgboost.json").write_bytes(content)
    with pytest.raises(UsageError, match=r"xgboost\.json is not a model"):
        method_version("xgboost", MethodSettings(models=tmp_path))


def test_weights_of_another_network_are_refused(settings_for, tmp_path):
    saved = json.loads((settings_for("gru").models / "gru.json").read_text())
    (tmp_path / "lstm.json").write_text(json.dumps(saved | {"kind": "lstm"}))
    with pytest.raises(UsageError, match="weights do not fit"):
        find_method("lstm").count(FOOT, "foot", MethodSettings(models=tmp_path))


def test_a_missing_model_says_how_to_make_it(tmp_path):
    with pytest.raises(UsageError, match="footfall train --model xgboost"):
        method_version("xgboost", MethodSettings(models=tmp_path))


def test_a_missing_extra_gives_its_install_command(monkeypatch, tmp_path):
    for package in ("torch", "sklearn", "xgboost"):
        monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(UsageError, match=r'pip install "\.\[neural\]"'):
        method_version("gru", MethodSettings(models=tmp_path))
    with pytest.raises(UsageError, match=r'pip install "\.\[neural,trees\]"'):
        require_extras(*LEARNED)
    (tmp_path / "xgboost.json").write_text(steady(1.0))
    assert find_method("xgboost").count(FOOT, "foot", MethodSettings(models=tmp_path)).steps > 0
