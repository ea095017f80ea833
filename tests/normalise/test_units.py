import numpy as np
import pytest

from schemas import tables
from schemas.errors import UploadError, UsageError
from tasks.common.signal import GRAVITY_MPS2 as G
from tasks.normalise.arrays import raw_from_arrays
from tasks.normalise.normalise import normalise
from tasks.normalise.values import LIMITS_SI
from tests.normalise.build import only_signal, raw, repairs, stroll, wave

PER_MPS2 = {"m/s2": 1, "g": 1 / G, "mg": 1000 / G}
TIMES_S = np.arange(3001) / 50


def without_gravity(size):
    return size * np.sin(np.outer(TIMES_S, [12, 6, 24]))


@pytest.mark.parametrize("position", ["foot", "pocket"])
@pytest.mark.parametrize("claimed", [None, *PER_MPS2])
@pytest.mark.parametrize("true", PER_MPS2)
def test_gravity_settles_the_unit_and_a_wrong_claim_is_a_warning(true, claimed, position):
    signal = stroll(position)
    recording = normalise(raw(signal.times_s, signal.acc_mps2 * PER_MPS2[true], unit=claimed))
    assert np.allclose(only_signal(recording).acc_mps2, signal.acc_mps2)
    assert bool(recording.warnings) == (claimed not in (None, true))


@pytest.mark.parametrize("claims_gravity", [None, True, False])
@pytest.mark.parametrize("size", [0.01, 0.82, 3, 8])
def test_removed_gravity_is_not_taken_for_g(size, claims_gravity):
    acc = without_gravity(size) + 0.02
    recording = normalise(raw(TIMES_S, acc, has_gravity=claims_gravity))
    signal = only_signal(recording)
    assert np.array_equal(signal.acc_mps2, acc)
    assert not signal.has_gravity
    assert recording.warnings == []  # the file states the unit


def test_a_tumbling_sensor_keeps_its_claim_of_gravity():
    tumbling = G * np.column_stack([np.sin(3 * TIMES_S), np.cos(3 * TIMES_S), 0 * TIMES_S])
    recording = normalise(raw(TIMES_S, tumbling, has_gravity=True))
    assert only_signal(recording).has_gravity
    assert not recording.warnings


def test_a_run_without_gravity_that_averages_one_g_is_not_taken_to_have_it():
    phase = 2 * np.pi * 1.4 * TIMES_S
    run = G * np.column_stack([1.3 * np.sin(phase), 0.6 * np.cos(phase), 0.4 * np.sin(2 * phase)])
    assert not only_signal(normalise(raw(TIMES_S, run))).has_gravity


def test_without_gravity_or_a_unit_only_a_clear_case_is_taken():
    assert "took m/s2" in normalise(raw(TIMES_S, without_gravity(3), unit=None)).warnings[0]
    with pytest.raises(UploadError, match="acc_unit"):
        normalise(raw(TIMES_S, without_gravity(0.3), unit=None))


@pytest.mark.parametrize("claimed", [None, "g", "m/s2"])
@pytest.mark.parametrize("one_g", [32.2, 96, 256, 2048, 16384])
def test_units_that_fit_nothing_are_refused_naming_the_setting(one_g, claimed):
    with pytest.raises(UploadError, match="acc_unit"):
        normalise(raw(TIMES_S, wave(TIMES_S) / G * one_g, unit=claimed))


def test_a_dead_accelerometer_is_refused():
    with pytest.raises(UploadError, match="zero throughout"):
        normalise(raw(TIMES_S, np.zeros((3001, 3))))


@pytest.mark.parametrize("position", ["foot", "pocket"])
@pytest.mark.parametrize("claimed", [None, "rad/s", "deg/s"])
@pytest.mark.parametrize("true", ["rad/s", "deg/s"])
def test_the_movement_settles_the_gyroscopes_unit(true, claimed, position):
    signal = stroll(position)
    gyro = signal.gyro_radps if true == "rad/s" else np.degrees(signal.gyro_radps)
    recording = normalise(raw(signal.times_s, signal.acc_mps2, gyro=gyro, gyro_unit=claimed))
    assert np.allclose(only_signal(recording).gyro_radps, signal.gyro_radps)
    assert bool(recording.warnings) == (claimed not in (None, true))


def test_sliding_without_turning_leaves_the_gyroscopes_claim_alone():
    noise = np.random.default_rng(0).normal(0, 0.3, (3001, 3))
    recording = normalise(raw(TIMES_S, wave(TIMES_S, hz=0.7), gyro=noise, gyro_unit="deg/s"))
    assert np.allclose(only_signal(recording).gyro_radps, np.radians(noise))


def test_a_garbage_first_gyro_sample_is_replaced():
    signal = stroll("foot")
    gyro = np.degrees(signal.gyro_radps)
    gyro[0] = (-1500, 400, 1900)
    recording = normalise(raw(signal.times_s, signal.acc_mps2, gyro=gyro, gyro_unit="deg/s"))
    assert np.allclose(only_signal(recording).gyro_radps[:3], signal.gyro_radps[[1, 1, 2]])
    assert "first gyroscope sample" in repairs(recording)


@pytest.mark.parametrize("wild", [1e5, -1e308, np.inf, np.nan])
def test_a_few_impossible_values_are_replaced(wild):
    signal = stroll()
    acc, gyro = signal.acc_mps2.copy(), signal.gyro_radps.copy()
    acc[[0, 701], 1] = gyro[900, 0] = wild
    recording = normalise(raw(signal.times_s, acc, gyro=gyro))
    mended = only_signal(recording)
    assert np.array_equal(mended.acc_mps2[[0, 701, 702]], acc[[1, 700, 702]])
    assert np.array_equal(mended.gyro_radps[900], gyro[899])
    assert (repairs(recording).count("impossible"), recording.warnings) == (2, [])
    acc[100:400:20, 1] = wild
    assert "17 rows of impossible" in normalise(raw(signal.times_s, acc)).warnings[0]


def test_a_gyroscope_in_raw_counts_is_refused():
    signal = stroll("foot")
    with pytest.raises(UploadError, match="gyro_unit"):
        normalise(raw(signal.times_s, signal.acc_mps2, gyro=signal.gyro_radps * 7500))


def test_the_limits_lie_inside_the_samples_table():
    ranges = {"acc": tables.ACC_RANGE, "gyro": tables.GYRO_RANGE, "field": tables.FIELD_RANGE}
    assert all(LIMITS_SI[name] < limits["max_value"] for name, limits in ranges.items())


def test_clipped_samples_are_counted():
    signal = stroll("foot")
    acc_g = signal.acc_mps2 / G
    assert normalise(raw(signal.times_s, acc_g, unit="g")).sensors[0].clipped_samples == 0
    recording = normalise(raw(signal.times_s, acc_g.clip(-2, 2), unit="g"))
    clipped = np.count_nonzero((np.abs(acc_g) >= 2).any(axis=1))
    assert recording.sensors[0].clipped_samples == pytest.approx(clipped, rel=0.05)
    assert "clipped at 2 g" in recording.warnings[0]


def test_arrays_drop_and_count_rows_with_a_missing_value():
    acc = wave(TIMES_S)
    acc[[5, 900], 0] = np.nan
    dates = np.datetime64("2024-01-01") + (TIMES_S * 1e3).round().astype("timedelta64[ms]")
    recording = normalise(raw_from_arrays(acc, time_s=dates, acc_unit="m/s²"))
    assert (recording.duration_s, recording.sensors[0].num_measurements) == (60, 2999)
    assert "Dropped 2 rows with a missing or unreadable value." in repairs(recording)


@pytest.mark.parametrize(
    "wrong",
    [{"acc": np.ones((3, 50))}, {"acc": "abc"}, {"time_s": [0, 1]}, {"acc_unit": "furlongs"}],
)
def test_wrong_arrays_are_a_usage_error(wrong):
    with pytest.raises(UsageError):
        raw_from_arrays(**{"acc": wave(TIMES_S), **wrong})
