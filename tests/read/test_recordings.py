"""Files that make one recording together, and files that make several or none."""

import datetime as dt

import matio
import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from schemas.errors import UploadError
from tasks.discover.upload import NotARecording
from tests.read import exports
from tests.read.exports import ns, phyphox, read, read_all, samples, sensor_logger_csv, write

DATA = samples()
LATER = samples(seed=1, start=exports.START + dt.timedelta(hours=1))
METADATA = "version,recording time,recording timezone,appVersion\n3,2024-06-14,Asia/Tokyo,1.4"
PAUSED = """"event","experiment time","system time","system time text"
"START",0.0E0,1.7E9,"2023-11-15 06:13:20.000 UTC+08:00"
"PAUSE",1.0E0,1.700000001E9,"2023-11-15 06:13:21.000 UTC+08:00"
"START",1.0E0,1.7E9,"2023-11-15 06:14:20.000 UTC+08:00"
"""


def test_sensor_logger_prefers_acceleration_with_gravity(tmp_path):
    gyro = samples(140, start=exports.START + dt.timedelta(milliseconds=5))
    write(tmp_path / "Accelerometer.csv", sensor_logger_csv(DATA, DATA.acc - 1))
    write(tmp_path / "TotalAcceleration.csv", sensor_logger_csv(DATA))
    write(tmp_path / "Gyroscope.csv", sensor_logger_csv(gyro, gyro.gyro))
    write(tmp_path / "GyroscopeUncalibrated.csv", "")
    write(tmp_path / "Metadata.csv", METADATA)
    recording = read(tmp_path)
    (sensor,) = recording.sensors
    assert (recording.timezone, recording.warnings, sensor.has_gravity) == ("Asia/Tokyo", [], True)
    np.testing.assert_array_equal(sensor.acc.xyz.read(), DATA.acc)
    np.testing.assert_array_equal(sensor.gyro.time_ns.read(), gyro.stamps_ns("utc"))


def test_sensor_logger_s_accelerometer_lacks_gravity_until_it_is_added(tmp_path):
    write(tmp_path / "Accelerometer.csv", sensor_logger_csv(DATA))
    assert read(tmp_path).sensors[0].has_gravity is False
    write(tmp_path / "Gravity.csv", sensor_logger_csv(DATA, np.tile([0, 0, 9.8], (150, 1))))
    (sensor,) = read(tmp_path).sensors
    assert sensor.has_gravity
    np.testing.assert_allclose(sensor.acc.xyz.read(), DATA.acc + np.array([0, 0, 9.8]))


def test_a_pause_in_phyphox_becomes_a_gap(tmp_path):
    write(tmp_path / "Accelerometer.csv", phyphox(DATA))
    write(tmp_path / "Gyroscope.csv", phyphox(DATA, "Gyroscope", "rad/s", DATA.gyro))
    write(tmp_path / "meta/time.csv", PAUSED)
    recording = read(tmp_path)
    elapsed = DATA.stamps_ns("elapsed")
    expected = 17 * 10**17 + elapsed + 59 * 10**9 * (elapsed >= 10**9)
    assert (recording.clock, recording.timezone) == ("utc", "+08:00")
    np.testing.assert_array_equal(recording.sensors[0].acc.time_ns.read(), expected)
    np.testing.assert_array_equal(recording.sensors[0].gyro.time_ns.read(), expected)


def test_phyphox_s_workbook_is_one_recording(tmp_path):
    sheets = {
        "Accelerometer": phyphox(DATA),
        "Gyroscope": phyphox(DATA, "Gyroscope", "rad/s", DATA.gyro),
        "Metadata Device": "property,value\nversion,1.2.0",
        "Metadata Time": PAUSED,
    }
    with xlsxwriter.Workbook(tmp_path / "walk.xlsx", {"strings_to_numbers": True}) as book:
        for name, content in sheets.items():
            sheet = book.add_worksheet(name)
            for row, line in enumerate(content.replace('"', "").splitlines()):
                sheet.write_row(row, 0, line.split(","))
    recording = read(tmp_path)
    assert (recording.timezone, recording.warnings, recording.part) == ("+08:00", [], "")
    np.testing.assert_allclose(recording.sensors[0].gyro.xyz.read(), DATA.gyro)


def test_a_gyroscope_from_another_time_is_left_out(tmp_path):
    write(tmp_path / "sensorlog_accel_1.csv", exports.matlab_sensorlog(DATA))
    write(tmp_path / "sensorlog_angvel_1.csv", exports.matlab_sensorlog(LATER))
    recording = read(tmp_path)
    assert recording.sensors[0].gyro is None
    assert "sensorlog_angvel_1.csv was left out" in recording.warnings[0]


def test_two_walks_of_one_length_under_an_app_s_names_are_two_recordings(tmp_path):
    write(tmp_path / "Accelerometer.csv", phyphox(DATA))
    write(tmp_path / "Raw Data.csv", phyphox(LATER))
    assert [recording.part for recording in read_all(tmp_path)] == ["Accelerometer", "Raw Data"]


def test_witmotion_s_text_twin_is_not_a_second_recording(tmp_path):
    write(tmp_path / "data_0.csv", exports.witmotion_pc(DATA))
    write(tmp_path / "data_0.txt", exports.witmotion_pc(DATA).replace(",", "\t"))
    assert [len(sensor.acc.xyz) for sensor in read(tmp_path).sensors] == [150]


@pytest.mark.parametrize(("second", "sensors"), [(samples(seed=1), [2]), (LATER, [1, 1])])
def test_witmotion_devices_join_if_they_ran_together(tmp_path, second, sensors):
    write(tmp_path / "_WT(aa-00-00-00-00-01)_0.csv", exports.witmotion_pc(DATA, "one"))
    write(tmp_path / "_WT(aa-00-00-00-00-02)_0.csv", exports.witmotion_pc(second, "two"))
    assert [len(recording.sensors) for recording in read_all(tmp_path)] == sensors


def test_interleaved_devices_are_told_apart(tmp_path):
    header, *left = exports.witmotion_pc(DATA, "WTLEFT").splitlines()
    _, *other = exports.witmotion_pc(samples(75, seed=1, step_ms=34), "upright").splitlines()
    sensors = read(write(tmp_path / "a.csv", "\n".join([header, *sorted(left + other)]))).sensors
    found = [(sensor.name, sensor.side, len(sensor.acc.xyz)) for sensor in sensors]
    assert found == [("WTLEFT", "L", 150), ("upright", None, 75)]


def test_a_damaged_file_of_a_recording_is_named(tmp_path):
    write(tmp_path / "w/Accelerometer.csv", phyphox(DATA))
    write(tmp_path / "w/Gyroscope.csv", bytes(range(256)))
    assert "Gyroscope.csv: The file is binary" in read(tmp_path).warnings[0]


def test_renamed_timetables_are_a_recording_each_and_position_is_not_read(tmp_path):
    def timetable(data, columns="XYZ"):
        return pd.DataFrame(data.acc, pd.DatetimeIndex(data.times, name="Timestamp"), list(columns))

    variables = {
        "walkAcceleration": timetable(DATA),
        "runAcceleration": timetable(LATER),
        "runAngularVelocity": timetable(LATER),
        "Position": timetable(DATA, ["latitude", "longitude", "altitude"]),
    }
    matio.save_to_mat(str(tmp_path / "a.mat"), variables, version="v7")
    found = {r.part: r.sensors[0] for r in read_all(tmp_path)}
    assert {part: bool(sensor.gyro) for part, sensor in found.items()} == {
        "walk": False,
        "run": True,
    }
    assert found["run"].acc.time_ns.read()[0] == ns(LATER.times[0])


@pytest.mark.parametrize("write_log", [exports.witmotion_card, exports.witmotion_serial])
def test_a_binary_log_goes_on_after_lost_bytes(tmp_path, write_log):
    content = write_log(DATA)
    cut = len(content) // 150 * 70 + 14
    (sensor,) = read(write(tmp_path / "WIT1.TXT", content[:cut] + content[cut + 5 : -3])).sensors
    rows = np.searchsorted(DATA.stamps_ns("local"), sensor.acc.time_ns.read())
    assert len(rows) >= 147
    assert sensor.dropped_rows >= 1
    np.testing.assert_allclose(sensor.acc.xyz.read(), DATA.acc[rows], atol=1e-3)


def test_a_chip_clock_that_was_never_set_gives_no_date(tmp_path):
    content = exports.witmotion_card(samples(start=dt.datetime(2015, 1, 1, 0, 9)))
    assert read(write(tmp_path / "WIT1.TXT", content)).clock == "elapsed"


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("a.mat", "", "is empty"),
        ("a.csv", "\ufeff\r\n", "is empty"),
        ("a.json", "[ ]", "list is empty"),
        ("a.csv", "t,ax,ay,az\n", "no rows"),
        ("a.txt", "Walked to the shop.\n", "no table|No three columns"),
        ("a.json", '{"name": "x"}', "1 column, too few"),
        ("a.csv", "t,ax,ay,az\n0.1,,,\n0.2,,,\n", "None of the 2 rows"),
        ("Gyroscope.csv", sensor_logger_csv(DATA), "only angular velocity"),
        ("sensorlog_orient_1.csv", exports.matlab_sensorlog(DATA), "no acceleration"),
        ("a.csv", exports.matlab_timetable(DATA).replace("Acceleration", "MagneticField"), "field"),
        ("a.parquet", b"PAR1" + bytes(50), "Parquet file cannot be read"),
        ("a.mat", b"MATLAB 5.0".ljust(124) + b"\0\1IM" + b"\x0f" * 40, "MAT file is damaged"),
        ("a.cwa", bytes(range(256)) * 9, "binary"),
    ],
    ids=range(13),
)
def test_a_file_without_acceleration_fails_with_its_reason(tmp_path, name, content, reason):
    with pytest.raises(UploadError, match=reason):
        read(write(tmp_path / name, content))


def test_an_app_s_notes_are_known_under_any_name(tmp_path):
    with pytest.raises(NotARecording):
        read(write(tmp_path / "info.csv", METADATA))
