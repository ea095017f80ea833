"""Rides, gentle walks and doubt. The signals are simulated unless a test reads `real_data`."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from schemas.settings import Settings
from scripts.step_model import augment, simulate
from scripts.step_model.conditions import without_gravity
from tasks.common.signal import Signal
from tasks.count.auto import placement
from tasks.count.auto.body import count_body
from tasks.count.auto.body.count import settle
from tasks.count.auto.body.opinion import Activity, second_opinion
from tasks.count.auto.body.weigh import disputes
from tasks.count.auto.pulse.network import shipped_model
from tasks.count.auto.pulse.steps import find_steps
from tasks.pipeline import count_path
from tasks.simulate.gait import record, still, walk
from tasks.summarise.sources import choose_sources
from tasks.summarise.warnings import session_warnings
from tests.count.sensors import counted, in_a_row

COUNT_BOTH_WAYS = """
import hashlib
from tasks.simulate.gait import record, walk
from tests.count.sensors import counted, without_gyro
for position in ("wrist", "ankle"):
    result = counted(without_gyro(record(walk(900), position, rate_hz=25)), position)
    parts = (result.step_times_s, result.doubts, result.disputes)
    print(result.steps, hashlib.sha256(b"".join(each.tobytes() for each in parts)).hexdigest())
"""


def test_a_count_is_the_same_to_the_bit_with_any_number_of_threads():
    def printed(threads):
        environment = os.environ | {"OPENBLAS_NUM_THREADS": threads, "OMP_NUM_THREADS": threads}
        command = [sys.executable, "-c", COUNT_BOTH_WAYS]
        return subprocess.run(command, env=environment, capture_output=True, check=True).stdout

    assert printed("1") == printed("2") != b""


def sure_of(activity, opinion):
    chances = np.zeros_like(opinion.chances)
    chances[activity] = 1
    return replace(opinion, chances=chances)


@pytest.fixture(scope="module")
def views():
    (first,) = find_steps(record(walk(60), "waist"), shipped_model("body"))
    return first, second_opinion(first.motion, shipped_model("body"))


def outcome(first, opinion):
    """The steps, how many of them may be false, and how many more there may be."""
    settled = settle(first, opinion)
    disputed = disputes(first, opinion, settled)[:, 1]
    return settled.is_step.sum(), -disputed[disputed < 0].sum(), disputed[disputed > 0].sum()


def test_two_opinions_that_agree_dispute_nothing(views):
    assert outcome(*views) == pytest.approx((60, 0, 0), abs=2)


def test_a_walk_that_the_second_opinion_strikes_out_stays_within_the_range(views):
    first, opinion = views
    steps, _, maybe_missed = outcome(first, sure_of(Activity.CYCLING, opinion))
    assert (steps, maybe_missed) == (0, pytest.approx(60, abs=10))


def test_steps_that_the_second_opinion_doubts_are_counted_but_may_all_be_false(views):
    first, opinion = views
    unsure = (opinion.chances + sure_of(Activity.UNFAMILIAR, opinion).chances) / 2
    steps, maybe_false, _ = outcome(first, replace(opinion, chances=unsure))
    assert steps == maybe_false == pytest.approx(60, abs=2)


def test_a_faint_pulse_is_a_walk_if_the_second_opinion_is_sure(views):
    first, opinion = views
    faint = replace(first, pulse=first.pulse / 10)
    assert outcome(faint, sure_of(Activity.WALKING, opinion))[0] == pytest.approx(60, abs=2)
    assert outcome(faint, sure_of(Activity.IDLE, opinion))[0] == 0


def test_a_blurred_pulse_is_not_raised_into_steps(views):
    first, opinion = views
    blurred = replace(first, pulse=first.pulse / 10 + 0.1)
    assert outcome(blurred, sure_of(Activity.WALKING, opinion))[0] == 0


def test_idleness_costs_a_short_bout_no_step(views):
    first, opinion = views
    assert outcome(first, sure_of(Activity.IDLE, opinion))[0] == pytest.approx(60, abs=2)


@pytest.mark.parametrize("gain", [0.15, 0.3])
def test_a_gentle_walk_without_gravity_is_counted(gain):
    signal = without_gravity(record(walk(60), "hand"))
    gentle = replace(signal, acc_mps2=gain * signal.acc_mps2)
    assert count_body(gentle, "body").steps == pytest.approx(60, abs=3)


def test_a_ride_costs_the_walk_after_it_no_steps_and_is_said_whatever_the_count():
    rng = np.random.default_rng(0)
    ride = Signal(25.0, augment.join([simulate.pedal(rng) for _ in range(3)]).acc)
    stroll = record(still(5) + walk(200), "pocket", rate_hz=25)
    result = counted(in_a_row(ride, stroll), "pocket")
    assert result.steps == pytest.approx(200, abs=5)
    (warning,) = session_warnings([result], choose_sources([result], "auto"), [])
    assert "Rhythmic movement" in warning


def test_strokes_with_a_racket_are_no_foot():
    phase = np.arange(1700) / 50 % 1.65
    stroke = np.exp(-(((phase - 1.2) / 0.12) ** 2))
    back = np.exp(-(((phase - 0.55) / 0.25) ** 2))
    rate_radps = 6.2 * back - 13 * stroke
    along = 0.35 * rate_radps**2
    acc = np.column_stack([9.81 + 0 * phase, -along, 0.35 * np.gradient(rate_radps) * 50])
    result = counted(Signal(50.0, acc, np.outer(rate_radps, [1.0, 0, 0])), "auto")
    assert result.position == "body"


@pytest.mark.parametrize(
    ("name", "true_steps"),
    [("gentle_walk.csv", 70), ("swinging_hand_short.csv", 19), ("tennis_swings", 0)],
)
def test_hard_real_files_are_right_or_admit_their_doubt(real_data, name, true_steps):
    (session,) = count_path(real_data("misreads") / name, Settings())
    summary = session.summary
    assert summary.step_range.low <= true_steps <= summary.step_range.high
    assert abs(summary.steps - true_steps) <= 3 or summary.warnings


@pytest.mark.parametrize(
    ("folder", "name", "position"),
    [
        ("unfamiliar", "swim/swim_12_butterfly", "body"),
        ("corpus", "hugadb/hugadb_run_08_foot_L", "foot"),
    ],
)
def test_a_swimmer_and_a_running_foot_are_placed_even_if_the_second_opinion_errs(
    real_data, monkeypatch, folder, name, position
):
    monkeypatch.setattr(placement, "_could_be_a_leg", lambda *_: position == "body")
    path = real_data(folder) / "recordings" / f"{name}.parquet"
    (session,) = count_path(path, Settings(read={"acc_unit": "m/s2"}))
    assert session.counted[0].position == position


def test_a_real_phone_on_an_ankle_is_not_hard_to_tell(real_data):
    (session,) = count_path(real_data("misreads") / "phone_on_ankle.csv", Settings())
    assert (session.summary.steps, session.counted[0].warnings) == (pytest.approx(18, abs=2), [])
