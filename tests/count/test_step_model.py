"""The scripts that fit the networks."""

import numpy as np
import pytest

from scripts.step_model import labels, recordings
from scripts.step_model.clips import Mix, draw_clips
from scripts.step_model.examples import Example, read_example
from tasks.count.auto.body.count import count_with
from tasks.count.auto.pulse.features import describe
from tasks.count.auto.pulse.motion import split_motion
from tasks.count.auto.pulse.network import find_pulse, read_model
from tasks.simulate import gait


@pytest.fixture(scope="module")
def rows(corpus, real_data):
    return recordings.all_rows(real_data("daily").parent)


def test_a_person_in_both_folders_is_in_one_fold(rows):
    fold = {row["subject"]: row["fold"] for row in rows}
    assert (fold["clemson_a"], fold["clemson_b"]) == (fold["clemson_p14"], fold["clemson_p01"])
    assert all(row["fold"] == fold[row["subject"]] for row in rows)


def test_sets_whose_terms_would_bind_the_weights_are_not_fitted_on(rows):
    binding = [row for row in rows if any(word in row["licence"] for word in ("GPL", "-NC", "-SA"))]
    assert {row["dataset"] for row in binding} == recordings.NEVER_FITTED
    with pytest.raises(ValueError, match="licence"):
        read_example(binding[0])


def test_labels_from_a_clock_that_is_seconds_off_are_put_right():
    true_s = np.cumsum(np.random.default_rng(0).uniform(0.4, 0.9, 120)) + 5
    example = Example(np.zeros((2500, 3)), true_s - 3)
    pulse = np.exp(-(((example.times_s[:, None] - true_s) / 0.1) ** 2)).sum(axis=1)
    assert labels.synchronised(example, pulse).steps_s == pytest.approx(true_s, abs=0.03)


def test_a_small_fit_counts_and_numpy_runs_it_as_torch_does(tmp_path):
    pytest.importorskip("torch")
    from scripts.step_model.fit import fit, pulse_of, write_model

    clips = draw_clips([], 64, 0, Mix({}, {"stroll": 100}))
    network = fit("u-net-rhythm", clips, updates=60, batch_clips=4)
    write_model(network, 0.4, tmp_path / "model.npz")
    model, signal = read_model(tmp_path / "model.npz"), gait.record(gait.walk(60), "waist")
    features = describe(split_motion(signal))
    assert find_pulse(features, model) == pytest.approx(pulse_of(network, features), abs=0.01)
    assert count_with(signal, model).steps == pytest.approx(60, abs=4)
