"""Small real inputs that a release misread or refused, with their right results."""

import datetime as dt

import pytest

from schemas.errors import UploadError
from tests.read.walks import count

NAMED = {"time": "event_ts", "ax": "val_x", "ay": "val_y", "az": "val_z"}
NUMBERED = {"time": 3, "ax": 4, "ay": 5, "az": 6}


@pytest.fixture
def cases(real_data):
    return real_data("cases")


@pytest.mark.parametrize(
    ("name", "settings", "steps"),
    [
        ("watch_walk", {}, 100),
        ("named_columns_gyro", {"columns": NAMED}, 40),
        ("time_column_not_recognised.csv", {}, 40),
        ("unnamed_helper_column.csv", {}, 40),
        ("settings_table_above_data.csv", {"columns": NUMBERED}, 40),
        ("side_file", {}, 40),
        ("axis_names_with_suffix.csv", {}, 40),
        ("tick_clock_32768.csv", {"rate_hz": 50}, 40),
        ("rate_and_start_in_preamble.csv", {}, 40),
    ],
)
def test_steps(cases, name, settings, steps):
    assert count(cases / name, **settings).summary.steps == pytest.approx(steps, abs=1)


@pytest.mark.parametrize(
    "name",
    [
        "sensor_logger_reference.zip",
        "apple_watch.zip",
        "android_and_wear_os.zip",
        "phone_on_table_watch_walking.json",
    ],
)
def test_sensor_loggers_one_walk(cases, name):
    session = count(cases / name)
    assert session.summary.steps == pytest.approx(154, rel=0.03)
    assert session.recording.clock.start_local == dt.datetime(2025, 6, 15, 8, 6, 40)


@pytest.mark.parametrize(
    ("name", "steps"), [("foot_running_refused.csv", 13), ("foot_sprint_g_taken_for_ms2.csv", 15)]
)
def test_a_runners_foot_stays_in_g(cases, name, steps):
    session = count(cases / name)
    assert session.recording.warnings == []
    assert session.counted[0].steps == pytest.approx(steps, abs=1)  # model-labelled


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("local_date_beside_epoch.csv", dt.datetime(2024, 5, 6, 13)),
        ("rate_and_start_in_preamble.csv", dt.datetime(2024, 5, 25, 10)),
        ("zoned_datetime.mat", dt.datetime(2025, 6, 15, 20)),
    ],
)
def test_start(cases, name, start):
    assert count(cases / name).recording.clock.start_local == start


def test_register_replies_cost_no_row(cases):
    recording = count(cases / "witmotion_with_replies.bin", rate_hz=128).recording
    assert (recording.sensors[0].num_measurements, recording.warnings) == (15_360, [])


def test_held_values_are_refused_and_a_gentle_walk_is_read(cases):
    with pytest.raises(UploadError, match="too slow"):
        count(cases / "held_values_2hz.csv")
    gentle = count(cases / "renamed_sensor_logger_walking.csv", acc_unit="m/s2").summary
    assert gentle.steps or "No steps were counted" in gentle.warnings[-1]
