"""Tables that do not fit the usual layout are read rightly, or the reader says what it did."""

import datetime as dt
import json

import matio
import numpy as np
import pandas as pd
import pytest

from schemas.errors import UploadError
from schemas.settings import Settings
from tasks.common.signal import GRAVITY_MPS2 as G
from tasks.normalise.normalise import normalise
from tasks.pipeline import count_path
from tasks.simulate.gait import record, walk
from tests.read import walks
from tests.read.exports import read, write
from tests.read.walks import ACC, EPOCH_MS, GYRO, LINEAR, ROWS, TIMES_S, csv

FEET = [record(walk(walks.STEPS), "foot", side=side, rate_hz=50) for side in "LR"]
FIELD = np.array([20.0, -35.0, 12.0]) + GYRO
OTHER_WALK = record(walk(walks.STEPS, cadence_spm=93), "waist", rate_hz=50, seed=1).acc_mps2[
    : len(ACC)
]


@pytest.fixture
def table(tmp_path):
    """Write a table, and give it normalised."""

    def normalised(content, name="a.csv", rate_hz=None, **settings):
        return normalise(read(write(tmp_path / name, content), **settings), rate_hz=rate_hz)

    return normalised


def samples(recording, number=0):
    (block,) = recording.sensors[number].sample_blocks()
    return block


def assert_holds(recording, acc, gyro=None, warning=None):
    (_,) = recording.sensors
    np.testing.assert_allclose(samples(recording).acc_mps2, acc, atol=1e-4)
    if gyro is None:
        assert not recording.sensors[0].has_gyro
    else:
        np.testing.assert_allclose(samples(recording).gyro_radps, gyro, atol=1e-4)
    assert [warning in each for each in recording.warnings] == ([True] if warning else [])


def in_turn(columns, rows_a_turn=1):
    order = np.argsort(np.tile(ROWS // rows_a_turn, len(columns)), kind="stable")
    return np.concatenate(columns)[order]


def labels_in_turn(labels, rows_a_turn=1):
    return in_turn([np.full(len(ROWS), label) for label in labels], rows_a_turn)


@pytest.mark.parametrize("labels", [("A", "B"), (1, 2), ("left", "right")])
@pytest.mark.parametrize("rows_a_turn", [1, 5])
@pytest.mark.parametrize("later_s", [0, 0.007])
def test_two_sensors_in_turn_are_told_by_any_column(table, labels, rows_a_turn, later_s):
    times_s = in_turn([TIMES_S, TIMES_S + later_s], rows_a_turn)
    acc = in_turn([foot.acc_mps2 for foot in FEET], rows_a_turn)
    recording = table(csv("t,ch,ax,ay,az", times_s, labels_in_turn(labels, rows_a_turn), acc))
    assert (len(recording.sensors), recording.warnings) == (2, [])
    for number, foot in enumerate(FEET):
        np.testing.assert_allclose(samples(recording, number).acc_mps2, foot.acc_mps2, atol=1e-4)


@pytest.mark.parametrize(
    "labels",
    [
        ROWS // 100 % 2,
        ROWS % 4,
        (FEET[0].acc_mps2[:, 0] > np.median(FEET[0].acc_mps2[:, 0])) * 1,
        (np.linalg.norm(FEET[0].gyro_radps, axis=1) > 1) * 1,
        np.where(ROWS // 50 % 2, "acceleration", "steady"),
    ],
    ids=["activity", "place in a packet", "threshold", "foot switch", "phase"],
)
def test_other_labels_split_nothing(table, labels):
    acc = FEET[0].acc_mps2
    assert_holds(table(csv("t,label,x,y,z", TIMES_S, labels, acc)), acc)


@pytest.mark.parametrize("axes", ["x,y,z", "ax,ay,az"])
@pytest.mark.parametrize(
    "labels", [("ACC", "GYRO", "MAG"), ("A", "G", "M"), ("LSM6 Accelerometer", "LSM6 Gyro", "AK9")]
)
def test_quantities_in_turn_beside_a_device_column(table, axes, labels):
    columns = in_turn([TIMES_S] * 3), labels_in_turn(labels), in_turn([ACC, GYRO, FIELD])
    content = csv(f"sensor,t,what,{axes}", ["0001"] * 3 * len(ROWS), *columns)
    assert_holds(table(content), ACC, GYRO)


@pytest.mark.parametrize("name", ["sensor", "code"])
def test_of_quantities_under_numbers_only_the_acceleration_is_read(table, name):
    columns = in_turn([TIMES_S] * 3), labels_in_turn((4, 1, 2)), in_turn([GYRO, ACC, FIELD])
    assert_holds(table(csv(f"t,{name},x,y,z", *columns)), ACC, warning="show no gravity")


def test_labels_that_name_both_a_sensor_and_a_quantity(table):
    labels = labels_in_turn(("acc_left", "gyro_left", "acc_right", "gyro_right"))
    values = in_turn([each for foot in FEET for each in (foot.acc_mps2, foot.gyro_radps)])
    recording = table(csv("t,type,x,y,z", in_turn([TIMES_S] * 4), labels, values))
    assert [(each.side, each.has_gyro) for each in recording.sensors] == [("L", True), ("R", True)]


def test_sensors_in_turn_with_no_label_are_warned_of(table):
    recording = table(csv("t,x,y,z", in_turn([TIMES_S, TIMES_S + 0.01]), in_turn([ACC, GYRO])))
    assert "take turns between 2" in " ".join(recording.warnings)


def test_quantities_in_turn_with_zeros_for_the_other(table):
    columns = in_turn([TIMES_S] * 2), in_turn([ACC, 0 * ACC]), in_turn([0 * GYRO, GYRO])
    recording = table(csv("t,ax,ay,az,gx,gy,gz", *columns))
    np.testing.assert_allclose(samples(recording).acc_mps2, ACC, atol=1e-4)
    np.testing.assert_allclose(samples(recording).gyro_radps, GYRO, atol=1e-4)


@pytest.mark.parametrize("labels", [ROWS // 30 % 3 // 2, ROWS // 500, ["walking"] * len(ROWS)])
@pytest.mark.parametrize("header", ["", "x,y,z,label"])
def test_a_label_is_no_clock(table, labels, header):
    with pytest.raises(UploadError, match="no time stamps") as refusal:
        table(csv(header, ACC, labels))
    assert "columns" not in refusal.value.remedy
    recording = table(csv(header, ACC, labels), rate_hz=50)
    assert_holds(recording, ACC)
    assert recording.duration_s == pytest.approx(TIMES_S[-1])


def test_a_label_named_t_is_no_clock_but_whole_seconds_are(table):
    with pytest.raises(UploadError, match="no time stamps"):
        table(csv("x,y,z,t", ACC, ROWS // 30 % 2))
    for rows in (400, len(ROWS)):
        recording = table(csv("", ACC[:rows], ROWS[:rows] // 50))
        assert recording.sensors[0].rate_hz == pytest.approx(50, rel=0.15)


@pytest.mark.parametrize(
    "names",
    [
        "ax,ay,az,ar_x [rad/s],ar_y [rad/s],ar_z [rad/s]",
        "ax,ay,az,roll rate (rad/s),pitch rate (rad/s),yaw rate (rad/s)",
        "ax,ay,az,imu_gyro_x,imu_gyro_y,imu_gyro_z",
        "Accel X,Y,Z,Gyro X,Y,Z",
        "Accel X (m/s2),Y,Z,Gyro X (rad/s),Y,Z",
    ],
)
def test_a_gyroscope_under_other_names(table, names):
    assert_holds(table(csv(f"time,{names}", TIMES_S, ACC, GYRO)), ACC, GYRO)


@pytest.mark.parametrize("names", ["r1,r2,r3", "rotX,rotY,rotZ", "gyro_x,gyr0_y,gyro_z"])
def test_an_unknown_gyroscope_is_warned_of_and_read_by_number(table, names):
    content = csv(f"t,ax,ay,az,{names}", TIMES_S, ACC, FEET[0].gyro_radps)
    assert_holds(table(content), ACC, warning="were not read")
    for columns in ({}, {"time": 1, "ax": 2, "ay": 3, "az": 4}):
        recording = table(content, columns=columns | {"gx": 5, "gy": 6, "gz": 7})
        assert (recording.sensors[0].has_gyro, recording.warnings) == (True, [])


@pytest.mark.parametrize(
    ("names", "values", "warning"),
    [
        ("ax2,ay2,az2", OTHER_WALK, "second accelerometer"),
        ("ax_filt,ay_filt,az_filt", (ACC + np.roll(ACC, 1, axis=0)) / 2, None),
        ("dx,dy,dz", LINEAR, None),
        ("roll,pitch,yaw", GYRO, None),
        ("cx,cy,cz", FIELD, None),
    ],
)
def test_other_unread_columns(table, names, values, warning):
    assert_holds(table(csv(f"t,ax,ay,az,{names}", TIMES_S, ACC, values)), ACC, warning=warning)


def test_an_inboxs_numbers_leave_alone_a_table_whose_names_differ(table):
    content = csv("t,gx,gy,gz,ax,ay,az", TIMES_S, GYRO, ACC)
    assert_holds(table(content, columns={"time": 1, "ax": 2, "ay": 3, "az": 4}), ACC, GYRO)


def test_a_paths_own_column_that_is_not_there_is_warned_of(tmp_path):
    write(tmp_path / "a.csv", csv("t,ax,ay,az", TIMES_S, ACC))
    write(tmp_path / "sessions.csv", "path,columns.device\na.csv,chanel\n")
    assert "no such column" in walks.count(tmp_path).recording.warnings[0]


@pytest.mark.parametrize(
    "names",
    [
        ("sensors", "linear", "earth"),
        ("walk", "walk_filtered", "walk_world"),
        ("Inertial", "LinearAcceleration", "EarthAcceleration"),
    ],
)
def test_worked_out_copies_are_no_sessions(tmp_path, names):
    down = ACC / np.linalg.norm(ACC, axis=1, keepdims=True)
    upright = np.c_[0.1 * LINEAR[:, ::2], np.sum(ACC * down, axis=1) - G]
    for name, acc in zip(names, (ACC, LINEAR, upright), strict=True):
        write(tmp_path / f"{name}.csv", csv("Time (s),X (g),Y (g),Z (g)", TIMES_S, acc / G))
    if "Inertial" in names:
        write(tmp_path / "Magnetometer.csv", csv("Time (s),X,Y,Z", TIMES_S, FIELD))
    session = walks.count(tmp_path)
    assert session.name == names[0]
    assert_holds(session.recording, ACC)


def test_a_walk_that_is_only_named_like_a_copy_is_kept(tmp_path):
    for name, acc in {"walk": ACC, "walk_linear": OTHER_WALK}.items():
        write(tmp_path / f"{name}.csv", csv("t,ax,ay,az", TIMES_S, acc))
    assert len(count_path(tmp_path, Settings())) == 2


def test_files_whose_names_give_each_sensors_rate(tmp_path):
    header = "epoch (ms),x-axis ({0}),y-axis ({0}),z-axis ({0})"
    acc = csv(header.format("g"), EPOCH_MS[::2], ACC[::2] / G)
    write(tmp_path / "w_Accelerometer_25.000Hz_1.4.csv", acc)
    write(tmp_path / "w_Gyroscope_50.000Hz_1.4.csv", csv(header.format("rad/s"), EPOCH_MS, GYRO))
    assert_holds(walks.count(tmp_path).recording, ACC[::2], GYRO[::2])


def test_a_mat_table_takes_the_unit_that_is_set(tmp_path):
    frame = pd.DataFrame(np.c_[TIMES_S, LINEAR / G], columns=["t", "ax", "ay", "az"])
    matio.save_to_mat(str(tmp_path / "a.mat"), {"walk": frame}, version="v7")
    assert_holds(normalise(read(tmp_path / "a.mat", acc_unit="g")), LINEAR)
    assert "acc_unit" in normalise(read(tmp_path / "a.mat")).warnings[0]


def test_a_gyroscope_array_that_is_short(table):
    recording = table(walks.mat(A=ACC.T, G=GYRO[:-1].T, timestep=TIMES_S), "a.mat")
    assert_holds(recording, ACC, np.r_[GYRO[:-1], GYRO[-2:-1]])
    recording = table(walks.mat(A=ACC, G=GYRO[::2], t=TIMES_S), "a.mat")
    assert_holds(recording, ACC, warning="G in a.mat was left out")


def as_records(values):
    return [dict(zip("xyz", row, strict=True)) for row in values.tolist()]


def packets(rows_each, content):
    starts = range(0, len(ROWS), rows_each)
    return [
        {"Timestamp": 158_000 + 20 * (start + rows_each)} | content(slice(start, start + rows_each))
        for start in starts
    ]


def as_columns(values, name):
    return {name + axis: values[:, index].tolist() for index, axis in enumerate("XYZ")}


JSON_FORMS = {
    "packets of 4": {"Meas": {"Acc": packets(4, lambda rows: {"ArrayAcc": as_records(ACC[rows])})}},
    "packets of lists": packets(8, lambda rows: {"acc": ACC[rows].tolist()}),
    "packets of columns": packets(8, lambda rows: as_columns(ACC[rows], "acc")),
    "columns": {"data": {"t": TIMES_S.tolist()} | as_columns(ACC, "")},
    "columns and a rate": {"sample_rate": 50} | as_columns(ACC, "acc"),
    "buffers that were growing": {
        "buffer": {
            name: {"size": 0, "buffer": values + values[-1:] * (name == "accY")}
            for name, values in ({"acc_time": TIMES_S.tolist()} | as_columns(ACC, "acc")).items()
        }
    },
    "rows": np.c_[TIMES_S, ACC].tolist(),
}


@pytest.mark.parametrize("form", JSON_FORMS)
def test_json_with_lists_of_samples(table, form):
    recording = table(json.dumps(JSON_FORMS[form]), "a.json")
    assert_holds(recording, ACC)
    assert recording.sensors[0].rate_hz == pytest.approx(50, rel=0.01)


def test_json_packets_with_a_gyroscope_and_with_two_sensors(table):
    imu = packets(8, lambda r: {"ArrayAcc": as_records(ACC[r]), "ArrayGyro": as_records(GYRO[r])})
    assert_holds(table("\n".join(map(json.dumps, imu)), "a.json"), ACC, GYRO)
    pairs = packets(1, lambda r: {"acc": as_records(np.r_[FEET[0].acc_mps2[r], ACC[r]])})
    assert [each.rate_hz for each in table(json.dumps(pairs), "b.json").sensors] == [50, 50]


def test_sound_json_is_not_called_damaged(table):
    with pytest.raises(UploadError, match="1 column, too few"):
        table(json.dumps({"pulse": list(range(60, 90))}), "a.json")
    with pytest.raises(UploadError, match="damaged on line 1"):
        table(json.dumps(JSON_FORMS["columns"])[:-40], "a.json")


@pytest.mark.parametrize("has_clock", [True, False])
def test_rows_of_zeros_are_a_gap(table, has_clock):
    acc = np.where((ROWS // 100 == 5)[:, None], 0, ACC)
    content = csv("t,x,y,z", TIMES_S, acc) if has_clock else csv("x,y,z", acc)
    recording = table(content, rate_hz=None if has_clock else 50)
    (gap,) = recording.sensors[0].gaps
    assert (gap.start_s, gap.end_s) == pytest.approx((9.98, 12))
    assert_holds(recording, ACC[ROWS // 100 != 5], warning="1 gap")


def test_zeros_to_the_end_are_warned_of_but_rest_without_gravity_is_kept(table):
    is_over = (ROWS >= 1000)[:, None]
    recording = table(csv("t,x,y,z", TIMES_S, np.where(is_over, 0, ACC)))
    assert_holds(recording, ACC[:1000], warning="rows of 0, 0, 0")
    resting = np.where(is_over, 0, LINEAR)
    assert_holds(table(csv("t,x,y,z", TIMES_S, resting), acc_unit="m/s2"), resting)


def test_rows_from_before_the_clock_was_set(table):
    stamps_ms = np.where(ROWS < 50, ROWS * 20, EPOCH_MS).astype("datetime64[ms]")
    recording = table(csv("time,x,y,z", stamps_ms, ACC))
    assert_holds(recording, ACC)
    assert recording.clock.start_local == dt.datetime(2024, 5, 6, 10)
    assert recording.duration_s == pytest.approx(TIMES_S[-1])


def test_what_cannot_change_a_result_is_a_repair(table):
    assert_holds(table(csv("timestamp,x,y,z", EPOCH_MS, ACC / G)), ACC)
    assert_holds(table(csv("time,x,y,z", ROWS * 20, ACC)), ACC)
    rows = np.r_[0:100, 103, 100:103, 104:500, 499 : len(ROWS)]
    recording = table(csv("timestamp,x,y,z", EPOCH_MS[rows], ACC[rows]))
    assert_holds(recording, ACC)
    assert "Sorted the rows" in " ".join(recording.sensors[0].repairs)


def test_a_walk_that_a_wrong_rate_makes_too_short_names_the_rate(tmp_path):
    write(tmp_path / "a.csv", csv("x,y,z", ACC))
    (warning,) = walks.count(tmp_path, rate_hz=500).summary.warnings
    assert "too short" in warning
    assert "given rate of 500 Hz" in warning


def test_a_walk_at_half_its_rate_warns_of_its_pace_but_a_slow_one_with_a_clock_does_not(tmp_path):
    brisk = record(walk(60, cadence_spm=110), "waist", rate_hz=50).acc_mps2
    write(tmp_path / "given" / "a.csv", csv("x,y,z", brisk))
    write(tmp_path / "timed" / "a.csv", csv("t,x,y,z", np.arange(len(brisk)) / 25, brisk))

    def pace_warnings(folder, **settings):
        warnings = walks.count(tmp_path / folder, **settings).summary.warnings
        return [warning for warning in warnings if "A pace of" in warning]

    (warning,) = pace_warnings("given", rate_hz=25)
    assert "55 steps a minute is unusual, so check the given rate of 25 Hz" in warning
    assert pace_warnings("given", rate_hz=50) == pace_warnings("timed") == []


def test_a_rate_that_the_file_does_not_settle_is_a_suspect(table):
    assert "given rate of 10 Hz" in table(csv("x,y,z", ACC), rate_hz=10).sensors[0].rate_doubt
    assert "milliseconds" in table(csv("t,x,y,z", ROWS * 20, ACC)).sensors[0].rate_doubt
    (unusual,) = table(csv("t,x,y,z", ROWS * 100, ACC)).warnings
    assert "milliseconds" in unusual
    assert "footfall inspect" in unusual
    assert table(csv("t,x,y,z", TIMES_S, ACC)).sensors[0].rate_doubt == ""


def test_rows_lost_here_and_there_are_told_from_coarse_stamps(table):
    foot = record(walk(walks.STEPS), "foot", rate_hz=100)
    header, columns = "t,ax,ay,az,gx,gy,gz", (foot.times_s, foot.acc_mps2, foot.gyro_radps)
    kept = np.random.default_rng(0).random(len(foot.times_s)) > 0.3
    (warning,) = table(csv(header, *(column[kept] for column in columns))).warnings
    assert "About 30% of the rows are missing" in warning
    ticks_s = np.round(foot.times_s / 0.007) * 0.007
    assert table(csv(header, ticks_s, *columns[1:])).warnings == []


def test_core_motions_names_have_apples_sign(table):
    names = ",".join(f"accelerometerAcceleration{axis}(G)" for axis in "XYZ")
    assert_holds(table(csv(f"t,{names}", TIMES_S, -ACC / G)), ACC)
