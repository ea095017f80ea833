"""The leg counter on simulated signals, which show its rules but not its accuracy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.common.signal import GRAVITY_MPS2, Signal
from tasks.count.auto import dsp
from tasks.count.chunks import rows_of
from tasks.simulate.gait import random_mounting, record, still, walk
from tests.count.sensors import counted, in_a_row, rocking, without_gyro

seeds = st.integers(0, 10_000)
either_sensor = pytest.mark.parametrize("fit", [replace, without_gyro], ids=["gyro", "no gyro"])


@st.composite
def legs(draw, rate_hz=100):
    """Give a leg's signal, its placement and its true landings."""
    seed, placement = draw(seeds), draw(st.sampled_from(["foot", "ankle"]))
    steps, cadence_spm = draw(st.integers(10, 40)), draw(st.integers(60, 140))
    stroll = walk(steps, cadence_spm=cadence_spm, seed=seed) + walk(12, seed=seed)
    signal = record(stroll, placement, rate_hz=rate_hz, seed=seed)
    return signal if draw(st.booleans()) else without_gyro(signal), placement, stroll.times_of("L")


@given(legs())
def test_every_landing_is_found(leg):
    signal, placement, true_s = leg
    assert counted(signal, placement).step_times_s == pytest.approx(true_s, abs=0.2)


@given(legs(), seeds)
def test_orientation_changes_nothing(leg, seed):
    signal, placement, _ = leg
    turn = random_mounting(np.random.default_rng(seed))
    gyro = None if signal.gyro_radps is None else signal.gyro_radps @ turn
    turned = replace(signal, acc_mps2=signal.acc_mps2 @ turn, gyro_radps=gyro)
    before, after = counted(signal, placement), counted(turned, placement)
    assert after.step_times_s == pytest.approx(before.step_times_s, abs=1e-6)


@given(legs(rate_hz=400), st.sampled_from([10, 12.5, 25, 50, 104, 207]))
def test_the_rate_changes_no_step(leg, rate_hz):
    signal, placement, _ = leg
    acc, gyro = (
        None if values is None else dsp.resample(values, 400, 0, rate_hz)[1]
        for values in (signal.acc_mps2, signal.gyro_radps)
    )
    fast, slow = counted(signal, placement), counted(Signal(rate_hz, acc, gyro), placement)
    assert slow.step_times_s == pytest.approx(fast.step_times_s, abs=0.15)


@given(legs(), st.booleans())
def test_removing_gravity_changes_no_step(leg, by_filter):
    signal, placement, _ = leg
    if by_filter or signal.gyro_radps is None:
        gravity = dsp.lowpass(signal.acc_mps2, 0.3, signal.rate_hz)
    else:
        gravity = _tracked_gravity(signal)
    linear = replace(signal, acc_mps2=signal.acc_mps2 - gravity, has_gravity=False)
    before, after = counted(signal, placement), counted(linear, placement)
    assert after.step_times_s == pytest.approx(before.step_times_s, abs=0.1)


def _tracked_gravity(signal):
    """Follow gravity through the simulated leg's pitch, as a phone's own filter would."""
    axis = np.linalg.svd(signal.gyro_radps, full_matrices=False)[2][0]
    pitch = np.cumsum(signal.gyro_radps @ axis) / signal.rate_hz
    up = signal.acc_mps2[:50].mean(axis=0)
    return np.outer(np.cos(pitch), up) - np.outer(np.sin(pitch), np.cross(axis, up))


@given(seeds, st.floats(20, 150), st.booleans())
def test_chunk_cuts_change_no_step(seed, chunk_s, has_gyro):
    day = walk(150, seed=seed) + still(40) + walk(160, cadence_spm=80, seed=seed)
    signal = replace(record(day, rate_hz=25, seed=seed), start_s=seed / 7)
    signal = signal if has_gyro else without_gyro(signal)
    whole, in_chunks = counted(signal), counted(signal, chunk_s=chunk_s)
    assert whole.steps == 155
    assert in_chunks.step_times_s == pytest.approx(whole.step_times_s, abs=0.005)


@either_sensor
@pytest.mark.parametrize(("cadence_spm", "limp"), [(45, 0), (70, 0.3), (105, 0.3), (180, 0)])
def test_slow_limping_and_running_gait(fit, cadence_spm, limp):
    stroll = walk(40, cadence_spm=cadence_spm, limp=limp)
    assert [counted(fit(record(stroll, side=side))).steps for side in "LR"] == [20, 20]


def test_a_step_cut_off_in_the_air_is_not_counted():
    stroll = walk(20)
    stop = round((stroll.times_of("L")[-1] - 0.15) * 100)
    assert counted(rows_of(record(stroll), 0, stop)).steps == 9


def test_an_uncalibrated_gyroscope_counts_the_same():
    signal = record(walk(40, cadence_spm=70))
    assert counted(replace(signal, gyro_radps=signal.gyro_radps + 0.15)).steps == 20


@either_sensor
def test_a_heel_strike_caught_by_a_10_hz_sample_is_still_a_step(fit):
    stroll = walk(40)
    signal = record(stroll, rate_hz=10)
    signal.acc_mps2[np.rint(stroll.times_of("L")[::2] * 10).astype(int), 0] = 156
    assert counted(fit(signal)).steps == 20


def test_a_gyroscope_that_gives_only_zeros_is_ignored():
    signal = record(walk(40))
    result = counted(replace(signal, gyro_radps=0 * signal.gyro_radps), "auto")
    assert (result.position, result.steps) == ("foot", 20)


@either_sensor
@pytest.mark.parametrize("duration_s", [0.02, 0.3, 0.6, 20, 200])
def test_standing_gives_no_steps(fit, duration_s):
    result = counted(fit(record(still(duration_s))))
    assert (result.steps, result.rejected) == (0, ())


@either_sensor
@pytest.mark.parametrize(
    ("hz", "angle_rad", "reach_m", "word"),
    [
        (0.9, 0.35, 0.17, "pedalling"),
        (1.3, 0.35, 0.17, "pedalling"),
        (1.7, 0.35, 0.17, "pedalling"),
        (5, 0.3, 0.04, "shaking"),
        (7, 0.3, 0.03, "shaking"),
    ],
)
def test_what_is_not_walking_is_rejected_with_its_reason(fit, hz, angle_rad, reach_m, word):
    result = counted(fit(rocking(hz, angle_rad, reach_m)))
    assert result.steps == 0
    assert result.rejected
    assert all(word in stretch.reason for stretch in result.rejected)


def test_tapping_a_foot_is_not_stepping():
    times_s = np.arange(2000) / 100
    pitch = 0.3 * np.sin(np.pi * np.clip(times_s % 1 / 0.45, 0, 1)) ** 2
    rate = np.gradient(pitch) * 100
    lift = -0.08 * np.gradient(rate) * 100
    acc = np.column_stack([-np.sin(pitch), 0 * pitch, np.cos(pitch)]) * GRAVITY_MPS2
    acc[:, 2] += lift
    result = counted(Signal(100, acc, np.outer(rate, [0.0, 1.0, 0.0])))
    assert result.steps == 0
    assert "tapping" in result.rejected[0].reason


def test_a_walk_beside_a_ride_is_counted_and_the_ride_is_not():
    stroll = record(walk(40, rest_s=6), rate_hz=50, mounting=np.eye(3))
    result = counted(in_a_row(stroll, rocking(1.2, 0.35, 0.17), stroll))
    assert result.steps == 40
    (ride,) = result.rejected
    assert (ride.start_s, ride.end_s - ride.start_s) == pytest.approx(
        (stroll.duration_s, 30), abs=3
    )


def test_the_working_marks_each_landing():
    result = counted(record(walk(20)))
    assert result.working()[0].marks["landings"][0] == pytest.approx(result.step_times_s)
