from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from ahrs.filters import Madgwick
from scipy.spatial.transform import Rotation

from schemas.method_settings import MethodSettings
from tasks.common.signal import GRAVITY_MPS2, Signal
from tasks.count.published import orientation
from tasks.count.published.madgwick import count
from tasks.count.published.orientation_groups import count_groups
from tasks.simulate import gait

DEFAULTS = MethodSettings()
EARTH_FIELD_UT = np.array([20.0, 0, -44])


def with_field(signal):
    poses = orientation.madgwick(signal.gyro_radps, signal.acc_mps2, None, signal.rate_hz)
    field = Rotation.from_quat(poses, scalar_first=True).inv().apply(EARTH_FIELD_UT)
    return replace(signal, field_ut=field + np.random.default_rng(0).normal(0, 0.5, field.shape))


def assert_equals_ahrs(signal):
    arrays = signal.gyro_radps, signal.acc_mps2, signal.field_ut
    expected = Madgwick(*arrays, frequency=signal.rate_hz).Q
    assert np.abs(orientation.madgwick(*arrays, signal.rate_hz) - expected).max() < 1e-9


def bouncing(duration_s, yaw_radps=0.0, rate_hz=50):
    """Two vertical peaks a second, at 0.125 s and every half second after."""
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    acc, gyro = np.zeros((2, len(times_s), 3))
    acc[:, 2] = GRAVITY_MPS2 + 3 * np.sin(4 * np.pi * times_s)
    gyro[:, 2] = yaw_radps
    return Signal(rate_hz, acc, gyro)


@pytest.mark.parametrize("magnetometer", [False, True])
def test_the_filter_equals_ahrs_even_over_rows_of_zeros(magnetometer):
    signal = with_field(gait.record(gait.walk(16), "wrist"))
    signal.gyro_radps[300:305] = signal.acc_mps2[400:405] = signal.field_ut[500:505] = 0
    assert_equals_ahrs(signal if magnetometer else replace(signal, field_ut=None))


@pytest.fixture(scope="module")
def clemson(corpus):
    table = pl.read_parquet(corpus / "recordings/clemson/clemson_a_regular_wrist.parquet")
    rows = table.select("ax", "ay", "az", "gx", "gy", "gz").to_numpy().astype(float)
    return Signal(15.0, rows[:, :3], rows[:, 3:])


def test_the_filter_equals_ahrs_on_a_real_walk(clemson):
    assert_equals_ahrs(clemson)


@pytest.mark.parametrize(("name", "steps"), [("madgwick", 895), ("mahony", 945)])
def test_a_real_wrist_walk_of_1052_steps(clemson, name, steps):
    settings = MethodSettings(madgwick={"filter": name})
    assert count(clemson, "wrist", settings).steps == pytest.approx(steps, abs=3)


@pytest.mark.parametrize("name", ["madgwick", "mahony", "ekf"])
@pytest.mark.parametrize("magnetometer", [False, True])
def test_every_filter_finds_the_vertical(name, magnetometer):
    signal = with_field(gait.record(gait.walk(24), "wrist", rate_hz=25))
    settings = MethodSettings(madgwick={"filter": name, "use_magnetometer": magnetometer})
    assert count(signal, "wrist", settings).steps == pytest.approx(24, abs=1)


@pytest.mark.parametrize("name", ["madgwick", "mahony", "ekf"])
def test_a_magnetometer_that_reads_zero_is_done_without(name):
    signal = bouncing(10, yaw_radps=0.01, rate_hz=25)
    dead = replace(signal, field_ut=np.zeros_like(signal.acc_mps2))
    assert count(dead, "wrist", MethodSettings(madgwick={"filter": name})).steps == 20


@pytest.mark.parametrize("duration_s", [30, 30.4])
def test_no_peak_is_lost_at_a_windows_edge(duration_s):
    signal = bouncing(duration_s + 1)
    on_the_edges = slice(6, 6 + round(duration_s * 50) + 2)
    signal = Signal(50, signal.acc_mps2[on_the_edges], signal.gyro_radps[on_the_edges])
    result = count(signal, "wrist", DEFAULTS)
    assert result.rejected == ()
    assert np.diff(result.step_times_s) == pytest.approx(0.5, abs=0.07)
    assert result.step_times_s[-1] > duration_s - 0.55


def test_shaking_rejects_its_window_only():
    signal = bouncing(30, yaw_radps=0.01)
    signal.acc_mps2[600:800, 0] += 130 * np.sin(12 * np.pi * signal.times_s[600:800])
    result = count(signal, "wrist", DEFAULTS)
    assert [(each.start_s, each.end_s, each.reason) for each in result.rejected] == [
        (10, 20, "shaking")
    ]
    assert result.steps == 40


def test_a_wrist_that_keeps_turning_is_rejected():
    result = count(bouncing(20, yaw_radps=1.0), "wrist", DEFAULTS)
    assert result.steps == 0
    assert [each.reason for each in result.rejected] == ["too many wrist orientations"]


def test_a_lone_peak_is_rejected():
    signal = bouncing(10, yaw_radps=0.01)
    signal.acc_mps2[:200, 2] = signal.acc_mps2[225:, 2] = GRAVITY_MPS2
    result = count(signal, "wrist", DEFAULTS)
    assert (result.steps, result.rejected[0].reason) == (0, "no wrist orientation repeats")


@pytest.mark.parametrize(
    ("yaws_deg", "groups"),
    [([0, 40, 10], 1), ([0, -60, 60], 3), ([170, -170, 180], 1), ([0, 90, 5, 95], 2)],
)
def test_poses_are_grouped_by_the_size_of_the_turn_whatever_their_sign(yaws_deg, groups):
    turns = Rotation.from_euler("z", np.array(yaws_deg)[:, None], degrees=True)
    poses = np.ascontiguousarray(turns.as_quat(scalar_first=True))
    poses[1::2] *= -1
    assert count_groups(poses, 45.0) == groups
