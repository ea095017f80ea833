"""Tables as their owners make them. Each holds the same simulated walk."""

import datetime as dt
import json

import numpy as np
import pytest

from schemas.errors import UploadError
from tasks.common.signal import GRAVITY_MPS2 as G
from tests.read import exports, walks
from tests.read.exports import read, write
from tests.read.walks import (
    ACC,
    EPOCH_MS,
    GYRO,
    ROWS,
    STILL,
    TIMES_S,
    assert_is_the_walk,
    count,
    csv,
    written_times,
)

TEN = dt.datetime(2024, 5, 6, 10)
NAMED = {"time": "clock", "ax": "val_x", "ay": "val_y", "az": "val_z"}


@pytest.mark.parametrize(
    "name",
    ["Accel{}_5", "acc{}_raw", "imu1_acc_{} (m/s^2)", "Accel_hip_{}", "a{}1", "hip.acc.{}_ms2"],
)
def test_axis_names_with_further_words(tmp_path, name):
    header = ",".join(["time", *(name.format(axis) for axis in "XYZ")])
    session = count(write(tmp_path / "a.csv", csv(header, TIMES_S, ACC)))
    assert_is_the_walk(session)
    assert session.recording.sensors[0].name == "sensor"


def test_such_words_tell_sensors_apart_and_summaries_are_no_sensors(tmp_path):
    names = ["desk_acc_{}", "hip_acc_{}", "hip_gyro_{}", "hip_acc_{}_mean"]
    header = ",".join(["t", *(name.format(axis) for name in names for axis in "xyz")])
    session = count(write(tmp_path / "a.csv", csv(header, TIMES_S, STILL, ACC, GYRO, STILL)))
    sensors = [(sensor.name, sensor.has_gyro) for sensor in session.recording.sensors]
    assert sensors == [("desk", False), ("hip", True)]
    assert_is_the_walk(session, sensor=1)


def test_gravity_in_columns_of_its_own_is_added_once(tmp_path):
    header = "t,ax,ay,az,gravity_x,gravity_y,gravity_z"
    for acc in (walks.LINEAR, ACC):
        text = csv(header, TIMES_S, acc / G, walks.GRAVITY / G)
        assert_is_the_walk(count(write(tmp_path / "a.csv", text)))


@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.parametrize("padding", ["", "," * 8])
def test_an_unnamed_helper_column(tmp_path, padding, separator):
    text = csv(f"time,ax,ay,az{padding}", TIMES_S, ACC, *[""] * 7, ROWS, separator=separator)
    assert_is_the_walk(count(write(tmp_path / "a.csv", text)))


def test_notes_beside_a_few_rows_cost_no_row(tmp_path):
    notes = ["mean", "9.81", *[""] * (len(ACC) - 2)]
    assert_is_the_walk(count(write(tmp_path / "a.csv", csv("t,x,y,z,,", TIMES_S, ACC, "", notes))))


@pytest.mark.parametrize("stamps", [EPOCH_MS, EPOCH_MS * 10**6, written_times()], ids=range(3))
def test_a_time_column_is_known_by_its_content(tmp_path, stamps):
    session = count(write(tmp_path / "a.csv", csv("n,wann,x,y,z", ROWS, stamps, ACC)))
    assert_is_the_walk(session)
    assert session.recording.clock.start_local == TEN


def test_a_table_of_settings_above_narrower_rows_and_the_data(tmp_path):
    top = "Settings:\nStream,Name,FPS\nAccel,Accel,50\n\nStream,Frame,Timestamp (ms)\n"
    top += "".join(f"Camera,{row},{EPOCH_MS[row]}\n" for row in range(100))
    path = write(tmp_path / "a.csv", top + csv("", "Accel", ROWS, EPOCH_MS, ACC))
    assert_is_the_walk(count(path, columns={"time": 3, "ax": 4, "ay": 5, "az": 6}))


def test_column_numbers_for_an_inbox_leave_a_table_with_known_names_alone(tmp_path):
    path = write(tmp_path / "a.csv", csv("t,ax,ay,az,gx,gy,gz", TIMES_S, ACC, GYRO))
    assert_is_the_walk(count(path, columns={"time": 3, "ax": 4, "ay": 5, "az": 6}))


@pytest.mark.parametrize("names", [("Accelerometer", "Gyroscope"), ("acceldata", "gyrodata")])
def test_named_columns_do_not_make_a_walk_of_the_gyroscopes_file(tmp_path, names):
    for name, values in zip(names, (ACC, GYRO), strict=True):
        write(tmp_path / f"{name}.csv", csv(",".join(NAMED.values()), TIMES_S, values))
    session = count(tmp_path, columns=NAMED)
    assert_is_the_walk(session)
    assert session.recording.sensors[0].has_gyro


@pytest.mark.parametrize("steps", ["1,0.0\n2,1.0\n", "time,steps\n1,0\n2,1\n"])
def test_a_list_of_steps_is_a_side_file_and_a_walk_of_that_name_is_not(tmp_path, steps):
    write(tmp_path / "step.csv", steps)
    write(tmp_path / "steps.csv", csv("t,x,y,z", TIMES_S, ACC))
    assert_is_the_walk(count(tmp_path))
    with pytest.raises(UploadError, match="2 columns, too few"):
        read(write(tmp_path / "pulse.csv", steps))


@pytest.mark.parametrize(
    ("header", "beside", "hours", "zone"),
    [
        ("Date,Timestamp", [written_times(3, "s")], 3, "+03:00"),
        ("local,Timestamp", [written_times(-3.5)], -3.5, "-03:30"),
        ("Time,epoch", [written_times(2, "m")], 2, "+02:00"),
        ("Date,Timestamp", ["05/06/2024 15:45"], 5.75, "+05:45"),
        ("Date,Hour,Timestamp", ["2024-05-06", "23:00:00"], 13, "+13:00"),
        ("exported,Timestamp", ["2024-05-06 12:07:31"], 0, "UTC"),
    ],
    ids=range(6),
)
def test_a_local_time_beside_epoch_stamps_gives_the_zone(tmp_path, header, beside, hours, zone):
    session = count(write(tmp_path / "a.csv", csv(f"{header},ax,ay,az", *beside, EPOCH_MS, ACC)))
    clock = session.recording.clock
    assert_is_the_walk(session)
    assert (clock.start_local, clock.start_utc) == (TEN + dt.timedelta(hours=hours), TEN)
    assert clock.timezone == zone


def test_a_local_time_beside_elapsed_stamps_gives_the_date(tmp_path):
    text = csv("Date,time_ms,ax,ay,az", written_times(0, "s"), 81_000 + ROWS * 20, ACC)
    assert count(write(tmp_path / "a.csv", text)).recording.clock.start_local == TEN


@pytest.mark.parametrize(
    "preamble",
    [
        "Logger export, raw data at 50 Hz\nStart Time 10:00:00\nStart Date 2024-05-06",
        "# Sampling rate: 50\n# Low-pass filter: 20 Hz\n# Start: 2024-05-06T10:00:00",
        "Sample Rate (Hz),50.0,\nDate,6 May 2024,\nTime,10:00:00 AM,\nExported,2025-01-01 08:00,",
        "fs=50Hz; start_time=2024-05-06 10:00:00; end_time=2024-05-06 10:00:27",
        "Sampling interval: 20 ms\nRecording started at 06.05.2024 10:00:00",
        "Gyroscope: 200 Hz\nAccelerometer: 50 Hz\nStartTime: 1714989600000",
        "Abtastrate;50,0 Hz\nStartzeit;06.05.2024 10:00:00",
    ],
    ids=range(7),
)
def test_a_rate_and_start_above_the_header(tmp_path, preamble):
    session = count(write(tmp_path / "a.csv", f"{preamble}\n{csv('ax,ay,az', ACC)}"))
    assert_is_the_walk(session)
    assert (session.recording.clock.start_local, session.recording.warnings) == (TEN, [])


@pytest.mark.parametrize("preamble", ["Filter 20 Hz", "Unit A 50 Hz\nUnit B 100 Hz", "Rate: high"])
def test_a_doubtful_rate_is_not_taken(tmp_path, preamble):
    with pytest.raises(UploadError, match="--rate"):
        count(write(tmp_path / "a.csv", f"{preamble}\n{csv('ax,ay,az', ACC)}"))


def test_a_start_that_could_be_two_days_is_not_guessed(tmp_path):
    path = write(tmp_path / "a.csv", f"Start: 06/05/2024 10:00:00\n{csv('t,x,y,z', TIMES_S, ACC)}")
    recording = count(path).recording
    assert (recording.clock.start_local, "date_order" in recording.warnings[0]) == (None, True)
    assert count(path, date_order="day-first").recording.clock.start_local == TEN


def test_a_stated_start_is_kept_with_a_given_rate(tmp_path):
    path = write(tmp_path / "a.csv", f"Start: 2024-05-06 10:00:00\n{csv('ax,ay,az', ACC)}")
    session = count(path, rate_hz=50)
    assert_is_the_walk(session)
    assert session.recording.clock.start_local == TEN


def test_a_given_rate_against_a_stated_one_is_a_warning(tmp_path):
    path = write(tmp_path / "a.csv", f"Sampled at 50 Hz\n{csv('ax,ay,az', ACC)}")
    assert count(path, rate_hz=50).recording.warnings == []
    session = count(path, rate_hz=100)
    assert_is_the_walk(session)
    assert "50 Hz, which was used, not the given 100 Hz" in session.recording.warnings[0]
    assert count(path, rate_hz=100, time_unit="row").recording.sensors[0].rate_hz == 100


@pytest.mark.parametrize("ticks_per_s", [32768, 10_000, 25_600, 1000])
def test_a_given_rate_scales_a_clock_of_ticks(tmp_path, ticks_per_s):
    ticks = 545_672 + np.rint(TIMES_S * ticks_per_s).astype(int)
    assert_is_the_walk(count(write(tmp_path / "a.csv", csv("time,x,y,z", ticks, ACC)), rate_hz=50))


def test_a_rate_for_other_files_leaves_milliseconds_alone(tmp_path):
    path = write(tmp_path / "a.csv", csv("time,x,y,z", ROWS * 20, ACC))
    assert_is_the_walk(count(path, rate_hz=100))


@pytest.mark.parametrize("ticks", [ROWS, ROWS * 655, ROWS * 328, TIMES_S], ids=range(4))
def test_a_stated_rate_beside_a_column_of_rows_ticks_or_seconds(tmp_path, ticks):
    path = write(tmp_path / "a.csv", f"Sample rate: 50 Hz\n{csv('time,x,y,z', ticks, ACC)}")
    assert_is_the_walk(count(path))
    assert "not the given 100 Hz" in count(path, rate_hz=100).recording.warnings[0]


def test_a_rate_start_and_zone_around_json_records(tmp_path):
    facts = {"sampleRate": 50, "startTime": "2024-05-06T10:00:00", "timeZone": "Asia/Tokyo"}
    records = [dict(zip("xyz", row, strict=True)) for row in ACC.tolist()]
    session = count(write(tmp_path / "a.json", json.dumps(facts | {"data": records})))
    assert_is_the_walk(session)
    assert session.recording.clock.start_utc == TEN.replace(hour=1)


def test_a_column_that_names_the_zone(tmp_path):
    text = csv("timestamp,timezone,ax,ay,az", EPOCH_MS, "Europe/Berlin", ACC)
    assert count(write(tmp_path / "a.csv", text)).recording.clock.start_local.hour == 12


def test_a_header_behind_a_remark_mark(tmp_path):
    top = ";Start_time, 2024-05-06, 10:00:00.000\n;SampleRate, 50,Hz\n;Headers, time,Ax,Ay,Az\n"
    session = count(write(tmp_path / "a.csv", top + csv("", TIMES_S, ACC)))
    assert_is_the_walk(session)
    assert session.recording.clock.start_local == TEN


def test_named_columns_that_hold_a_gyroscopes_rows_too(tmp_path):
    text = csv("", "Gyro", EPOCH_MS, GYRO) + csv("", "Accel", EPOCH_MS, ACC)
    session = count(write(tmp_path / "a.csv", text), columns={"time": 2, "ax": 3, "ay": 4, "az": 5})
    assert_is_the_walk(session)
    assert session.recording.sensors[0].has_gyro


def test_values_held_under_fast_stamps(tmp_path):
    def held(rows):
        return write(tmp_path / "a.csv", csv("t,x,y,z", TIMES_S, ACC[rows]))

    for hold in (25, 50):
        with pytest.raises(UploadError, match=f"only {50 / hold:g} times a second, too slow"):
            count(held(ROWS // hold * hold))
    with pytest.raises(UploadError, match="too slow"):  # as when sampled once a step
        count(write(tmp_path / "a.csv", csv("t,x,y,z", TIMES_S, STILL[ROWS // 25 * 25])))
    coarse = write(tmp_path / "a.csv", csv("t,x,y,z", TIMES_S, np.round(STILL / 0.15) * 0.15))
    assert count(coarse).recording.warnings == []
    partly = count(held(np.where(ROWS < 600, ROWS, ROWS // 20 * 20)))
    assert "steps may be missed" in partly.recording.warnings[0]
    assert count(held(ROWS // 2 * 2)).recording.warnings == []


@pytest.mark.parametrize(
    ("acc", "reason"),
    [
        (STILL, None),
        (np.tile([0, 0, G], (len(ACC), 1)), "never change"),
        (STILL + np.random.default_rng(0).normal(0, 3, ACC.shape), "moves"),
        (STILL + np.outer(np.sin(TIMES_S), [1, 0, 0]), "moves"),
        (ACC[:100], "too short"),
    ],
    ids=range(5),
)
def test_a_count_of_0_has_a_reason_unless_the_sensor_was_at_rest(tmp_path, acc, reason):
    summary = count(write(tmp_path / "a.csv", csv("t,x,y,z", TIMES_S[: len(acc)], acc))).summary
    assert summary.steps == 0
    assert reason in summary.warnings[-1] if reason else summary.warnings == []


@pytest.mark.parametrize("writer", [exports.witmotion_bluetooth, exports.witmotion_card])
@pytest.mark.parametrize("every", [1, 13])
def test_witmotions_register_replies_cost_no_sample(tmp_path, writer, every):
    data = exports.samples()
    whole = writer(data)
    size, reply = len(whole) // len(data.acc), b"\x55\x71\x3a\x00" + bytes(range(1, 17))
    packets = [whole[at : at + size] for at in range(0, len(whole), size)]
    dump = b"".join(packet + reply * 2 * (n % every == 0) for n, packet in enumerate(packets))
    (sensor,) = read(write(tmp_path / "a.bin", dump)).sensors
    np.testing.assert_allclose(sensor.acc.xyz.read(), data.acc, atol=1e-3)
    assert sensor.dropped_rows == 0
