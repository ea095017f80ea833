import numpy as np
import pytest

from tasks.evaluate.scores import score_trials
from tasks.evaluate.timing import matched_steps
from tasks.evaluate.trials import Trial

TRUE_S = 0.5 * np.arange(40)


def trial(true_steps, steps, activity="walk", placement="wrist", **fields):
    return Trial("r", "auto", placement, activity, true_steps, steps, duration_s=900, **fields)


def test_the_measures_by_hand():
    (score,) = score_trials([trial(100, 104), trial(20, 18)])
    assert (score.mape_pct, score.bias_pct, score.max_error_pct) == (7, -3, 10)
    assert (score.mae_steps, score.bias_steps, score.max_error_steps) == (3, 1, 4)
    assert (score.mse_steps2, score.rmse_steps) == (10, pytest.approx(10**0.5))
    assert (score.false_steps_per_hour, score.timing_f1) == (None, None)


def test_recordings_without_steps_enter_no_percentage():
    desk, _, both = score_trials([trial(100, 104), trial(0, 30, "desk"), trial(0, 0, "desk")])
    assert (desk.mape_pct, desk.false_steps_per_hour) == (None, 60)
    assert (both.activity, both.recordings, both.mape_pct) == ("all", 3, 4)


def test_a_failure_is_shown_and_not_scored_as_zero():
    (score,) = score_trials([trial(100, 100), trial(50, None, error="Broken.")])
    assert (score.recordings, score.failed, score.mape_pct) == (1, 1, 0)


def test_f1_pools_the_steps():
    (score,) = score_trials([trial(10, 6, timed_true_steps=10, timed_steps=6, matched_steps=6)])
    assert score.timing_f1 == 0.75


@pytest.mark.parametrize("lag_s", [0, -0.2, 0.25])
def test_a_constant_lag_is_forgiven(lag_s):
    jitter_s = np.random.default_rng(0).normal(0, 0.03, 40)
    assert matched_steps(TRUE_S + lag_s + jitter_s, TRUE_S, one_leg=False) == 40


def test_each_step_is_matched_once():
    doubled_s = np.sort(np.append(TRUE_S, TRUE_S + 0.05))
    assert matched_steps(doubled_s, TRUE_S, one_leg=False) == 40
    assert matched_steps(TRUE_S[::2], TRUE_S, one_leg=False) == 20


def test_steps_at_another_time_match_nothing():
    assert matched_steps(TRUE_S + 100, TRUE_S, one_leg=False) == 0
    assert matched_steps(np.empty(0), TRUE_S, one_leg=False) == 0


def test_on_one_leg_half_a_step_is_a_quarter_of_the_spacing():
    late_s = TRUE_S + 0.2 * (np.arange(40) == 7)
    assert [matched_steps(late_s, TRUE_S, one_leg=leg) for leg in (False, True)] == [40, 39]
