"""The body counter on real recordings. The limits pin what it reaches, with a little room."""

import csv
from statistics import fmean

import pytest

from schemas.settings import Settings
from scripts.body_model import examples, measure
from scripts.body_model.fit import fit_from
from scripts.body_model.model_file import write_model
from tasks.count.auto.body import count_body
from tasks.count.auto.body.count import count_with
from tasks.count.auto.body.network import load_model
from tasks.evaluate.timing import matched_steps
from tasks.pipeline import count_path
from tasks.simulate import gait

# Per cent: phone, slow phone, wrist, free living, waist. False steps an hour: wrist, body.
LIMITS = {
    "as recorded": (1.0, 1.0, 3.5, 1.5, 2.2, 25, 40),
    "at 10 Hz": (1.7, 1.5, 3.6, 1.5, 3.4, 25, 50),
    "without gravity": (1.3, 1.0, 3.9, 2.5, 2.1, 25, 100),
}


@pytest.fixture(scope="module")
def signals(corpus):
    return [(row, examples.read_signal(corpus, row)) for row in examples.body_rows(corpus)]


@pytest.mark.parametrize("condition", LIMITS)
def test_corpus_errors_do_not_grow(corpus, signals, condition):
    change = measure.CONDITIONS[condition]
    counts = [(row, count_body(change(signal), "body").steps) for row, signal in signals]
    errors = {group: error for group, (error, _) in measure.group_scores(corpus, counts).items()}
    limits = dict(zip(errors, LIMITS[condition], strict=True))
    assert {group: error for group, error in errors.items() if error > limits[group]} == {}


def test_steps_on_phones_are_timed(corpus, signals):
    scores = []
    for row, signal in signals:
        if row["dataset"] == "oxford":
            true_s = examples.read_step_times(corpus, row)
            found_s = count_body(signal, "body").step_times_s
            matched = matched_steps(found_s, true_s, one_leg=False)
            scores.append(2 * matched / (len(found_s) + len(true_s)))
    assert len(scores) == 40
    assert fmean(scores) > 0.985


def steps_in(path):
    (session,) = count_path(path, Settings())
    return session.summary.steps


def test_counted_phone_walks(recordings):
    with (recordings / "manifest.csv").open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if "tclack88" in row["path"]]
    errors = [
        abs(steps_in(recordings / row["path"]) / int(row["true_steps"]) - 1)
        for row in rows
        if row["true_steps"]
    ]
    assert len(errors) == 13
    assert fmean(errors) < 0.03


def test_a_phone_swung_in_the_hand_with_gravity_removed(recordings):
    walk = recordings / "physics_toolbox/huy-n1001/set1/hand1_114.csv"
    assert steps_in(walk) == pytest.approx(114, abs=4)


@pytest.mark.parametrize(
    "path",
    [
        "witmotion/agrich-8/shake.txt",
        "witmotion/obedier/20250628074537 coffee table main salon .txt",
        "phyphox/nisadefneaksu/sittingwithgyroscope",
        "sensor_logger/b3vet-ios/sitting_hand-2025-10-10_14-38-42",
        "sensor_logger/b3vet-ios/standing_hand-2025-10-10_14-38-03",
    ],
)
def test_no_steps_where_nobody_walked(recordings, path):
    assert steps_in(recordings / path) == 0


def test_only_permissively_licensed_sets_can_be_fitted_on(corpus):
    rows = examples.body_rows(corpus)
    licences = {row["licence"] for row in rows if row["dataset"] in examples.FITTED_SETS}
    assert all(("MIT" in each or "Apache" in each or "CC BY 4" in each) for each in licences)
    with pytest.raises(ValueError, match="licence"):
        examples.read_example(corpus, next(row for row in rows if row["dataset"] == "brajdic"))


def test_a_small_refit_gives_a_model_that_counts(corpus, tmp_path):
    rows = [row for row in examples.body_rows(corpus) if row["dataset"] in examples.FITTED_SETS]
    labelled = [(row, examples.read_example(corpus, row)) for row in rows[::8]]
    write_model(fit_from(labelled, seed=0, clips=300), tmp_path / "model.json")
    model = load_model(tmp_path / "model.json")
    assert count_with(gait.record(gait.walk(60), "waist"), model).steps == pytest.approx(60, abs=4)
