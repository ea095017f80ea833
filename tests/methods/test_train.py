import json
from dataclasses import replace

import pytest

from schemas.errors import UsageError
from tasks.train.describe import describe
from tasks.train.examples import TRUE_LABELS, load_examples
from tasks.train.split import split_by_participant
from tasks.train.train import fit_model, write_results
from tests.methods.conftest import needs
from tests.support import footfall, write_feet, write_table


def test_the_command_trains_a_model_that_a_run_uses(study, tmp_path, prefect_server, monkeypatch):
    needs("xgboost")
    monkeypatch.chdir(tmp_path)
    for person in range(7):
        write_feet(study.inbox / f"lab/p{person}/walk{person}.json", 20 + 2 * person, seed=person)
    study.sheet("path,true_steps", *(f"lab/p{person},{20 + 2 * person}" for person in range(7)))
    study.run()

    done = footfall("train", "--model", "xgboost", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Labels: true counts (14 feet)" in done.stdout
    results = json.loads((tmp_path / "models/training.json").read_text())
    errors = {score["method"]: score["mae"] for score in results["scores"]}
    assert list(errors) == ["xgboost", "auto", "predict-the-mean"]
    assert (tmp_path / "models/learning-curves.png").read_bytes().startswith(b"\x89PNG")

    study.run(method="xgboost")
    [person] = results["split"]["test"]["participants"]
    [misses] = study.column(
        "SELECT (abs(left_steps - true_steps / 2) + abs(right_steps - true_steps / 2)) / 2 "
        f"FROM sessions WHERE participant = '{person}'"
    )
    assert misses == errors["xgboost"]

    model = json.loads((tmp_path / "models/xgboost.json").read_text())
    (tmp_path / "models/xgboost.json").write_text(json.dumps(model | {"base_per_s": -9}))
    study.run(method="xgboost")
    assert study.column("SELECT DISTINCT steps FROM sessions") == [0]


def test_each_foot_takes_the_best_label_there_is(study):
    for seed, name in enumerate(("feet", "total", "uncounted")):
        write_feet(study.inbox / f"{name}.json", 20, seed=seed)
    write_table(study.inbox / "phone.csv")
    write_table(study.inbox / "no-gyro.csv", position="foot")
    study.sheet(
        "path,true_steps,true_left_steps,true_right_steps,placement,side",
        "feet.json,99,11,12,,",
        "total.json,25,,,,",
        "no-gyro.csv,40,,,foot,L",
    )
    study.run(method="butterworth-peaks")
    examples, notes = load_examples(study.lake)
    counters = study.column(
        "SELECT steps FROM sensors WHERE session_id = 'uncounted' ORDER BY side"
    )
    assert [example.steps for example in examples] == [11, 12, 12.5, 12.5, *counters]
    assert [example.labels for example in examples[3:5]] == [
        TRUE_LABELS,
        "the counts of butterworth-peaks",
    ]
    assert {example.auto_steps for example in examples} == {10}
    assert notes == ["Feet left out, 1: no gyroscope, or no gravity in the acceleration."]


def test_a_label_that_is_no_count_is_refused(study):
    write_feet(study.inbox / "a.json")
    study.sheet("path,true_left_steps", "a.json,many")
    study.run()
    with pytest.raises(UsageError, match="'many' as `true_left_steps`"):
        load_examples(study.lake)


def test_nobody_is_in_two_parts_and_the_seed_deals_them(split):
    examples = [
        replace(example, participant=f"p{index % 7}")
        for index, example in enumerate(split.training)
    ]

    def people(seed):
        parts = split_by_participant(examples, seed, []).parts.values()
        return [{example.participant for example in part} for part in parts]

    assert [len(part) for part in people(0)] == [5, 1, 1]
    assert len(set.union(*people(0))) == 7
    assert people(0) == people(0) != people(1)


def test_sessions_without_a_participant_are_warned_of_and_too_few_are_refused(split):
    nameless = [replace(example, participant=None) for example in split.training]
    assert "name no participant" in split_by_participant(nameless, 0, []).notes[0]
    with pytest.raises(UsageError, match="at least 3 participants, and the lake has 2"):
        split_by_participant(nameless[:4], 0, [])


def test_a_counters_labels_are_scored_apart_and_called_agreement(split, tmp_path):
    needs("xgboost")
    test = [replace(split.test[0], labels="the counts of auto", auto_steps=0), *split.test[1:]]
    mixed = replace(split, test=test)
    results = write_results(mixed, [fit_model("xgboost", mixed, tmp_path, 0, 1)], tmp_path, 0)
    scores = {(score["labels"], score["method"]): score for score in results["scores"]}
    assert scores[TRUE_LABELS, "auto"]["mae"] == 0
    assert scores["the counts of auto", "auto"]["mse"] == test[0].steps ** 2
    assert scores[TRUE_LABELS, "xgboost"]["mae"] < scores[TRUE_LABELS, "predict-the-mean"]["mae"]
    assert "These show agreement with a counter, not accuracy." in describe(results)
