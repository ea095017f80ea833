"""Plain tables: the names that are understood, and the settings for those that are not."""

import json

import numpy as np
import pytest
from pydantic import ValidationError

from schemas.errors import UploadError
from schemas.read_settings import ReadSettings
from tasks.read.tables.cells import Cells
from tests.read import exports
from tests.read.exports import read, samples, table, write

DATA = samples()
ROWS = [[DATA.elapsed_s(time), *acc, *gyro] for time, acc, gyro in DATA]
ODD_NAMES = {"time": "Clock", "ax": "Fore", "ay": "side ways", "az": "UP"}


@pytest.fixture
def headed(tmp_path):
    def read_with(header, rows=ROWS, separator=",", **settings):
        return read(write(tmp_path / "a.csv", table(header, rows, separator)), **settings)

    return read_with


def assert_holds_data(sensor):
    np.testing.assert_allclose(sensor.acc.xyz.read(), DATA.acc)
    np.testing.assert_array_equal(sensor.acc.time_ns.read(), DATA.stamps_ns("elapsed"))


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("Time|Acc X|Acc Y|Acc Z|Gyr X|Gyr Y|Gyr Z", (None, None)),
        ("t_s|ax_mps2|ay_mps2|az_mps2|gx_dps|gy_dps|gz_dps", ("m/s2", "deg/s")),
        ("Zeit|X [m/s²]|Y [m/s²]|Z [m/s²]|X [rad/s]|Y [rad/s]|Z [rad/s]", ("m/s2", "rad/s")),
        ("t|x-acc (mg)|y-acc (mg)|z-acc (mg)|x-gyro|y-gyro|z-gyro", ("mg", None)),
        ("t|ax|ay|az|gx|gy|gz\ns|g|g|g|°/s|°/s|°/s", ("g", "deg/s")),
        ("|Accelerometer|||Gyroscope||\nt|X|Y|Z|X|Y|Z", (None, None)),
        ("# t|ax|ay|az|gx|gy|gz", (None, None)),
    ],
)
def test_names_and_units(headed, header, units):
    (sensor,) = headed(header.replace("|", ",")).sensors
    assert_holds_data(sensor)
    np.testing.assert_allclose(sensor.gyro.xyz.read(), DATA.gyro)
    assert (sensor.acc.unit, sensor.gyro.unit) == units


@pytest.mark.parametrize("header", ["t|ax|ay|az|gx|gy|gz", "#|t|ax|ay|az|gx|gy|gz"])
def test_columns_lined_up_with_spaces(headed, header):
    assert_holds_data(headed(header, [[f"{v:9}" for v in row] for row in ROWS], "  ").sensors[0])


def test_r_s_row_numbers_shift_nothing(headed):
    rows = [[f'"{number}"', *row[:4]] for number, row in enumerate(ROWS, 1)]
    assert_holds_data(headed("t|ax|ay|az", rows).sensors[0])


def test_a_long_run_of_incomplete_rows_at_the_top(headed):
    (sensor,) = headed(
        "# 1|2|3\n1|2|3\nt|ax|ay|az".replace("|", ","), [[0, 1]] * 30 + [row[:4] for row in ROWS]
    ).sensors
    assert_holds_data(sensor)
    assert sensor.dropped_rows == 30


def test_a_pandas_index_of_times(headed):
    assert headed("|ax|ay|az", [[time, *acc] for time, acc, _ in DATA]).clock == "local"


def test_a_temperature_is_no_time(headed):
    assert headed("T (°C)|ax|ay|az", [row[:4] for row in ROWS]).clock == "none"


@pytest.mark.parametrize(("values", "sides"), [("LR", ["L", "R"]), ("01", [None])])
def test_a_foot_column_splits_the_rows_only_if_it_holds_sides(headed, values, sides):
    rows = [[*row[:4], values[number % 2]] for number, row in enumerate(ROWS)]
    assert [sensor.side for sensor in headed("t|ax|ay|az|foot", rows).sensors] == sides


def test_both_feet_side_by_side(headed):
    left, right = headed("t|left_ax|left_ay|left_az|ax_R|ay_R|az_R").sensors
    assert (left.side, right.side) == ("L", "R")
    assert_holds_data(left)
    np.testing.assert_allclose(right.acc.xyz.read(), DATA.gyro)


def test_a_column_that_names_the_quantity(headed):
    rows = [line for r in ROWS for line in ([r[0], "ACC", *r[1:4]], [r[0], "gyro", *r[4:]])]
    (sensor,) = headed("t|sensor|x|y|z", rows).sensors
    assert_holds_data(sensor)
    np.testing.assert_allclose(sensor.gyro.xyz.read(), DATA.gyro)


def test_sensors_that_take_turns_drop_no_rows(headed):
    blank = [""] * 3
    rows = [line for r in ROWS for line in (r[:4] + blank, r[:1] + blank + r[4:])]
    (sensor,) = headed("t|ax|ay|az|gx|gy|gz", rows).sensors
    assert_holds_data(sensor)
    assert (len(sensor.gyro.xyz), sensor.dropped_rows) == (150, 0)


def test_a_gyroscope_that_stops_costs_no_acceleration(headed):
    rows = ROWS[:50] + [row[:4] + ["null"] * 3 for row in ROWS[50:]]
    (sensor,) = headed("t|ax|ay|az|gx|gy|gz", rows).sensors
    assert_holds_data(sensor)
    np.testing.assert_array_equal(sensor.gyro.time_ns.read(), DATA.stamps_ns("elapsed")[:50])


@pytest.mark.parametrize("nest", [list, lambda xyz: dict(zip("xyz", xyz, strict=True))])
def test_nested_json_axes(tmp_path, nest):
    records = [{"t": row[0], "gyro": nest(row[4:]), "accel": nest(row[1:4])} for row in ROWS]
    (sensor,) = read(write(tmp_path / "a.json", json.dumps(records))).sensors
    assert_holds_data(sensor)
    assert sensor.device_kind == "unknown"


def test_unknown_names_are_listed_with_the_setting(headed):
    with pytest.raises(UploadError, match=r"'Clock', 'Fore'.*\[read.columns\]"):
        headed("Clock|Fore|Side ways|Up|p|q|r")


def test_mapped_names(headed):
    (sensor,) = headed("Clock|Fore|Side ways|Up|p|q|r", columns=ODD_NAMES, acc_unit="g").sensors
    assert_holds_data(sensor)
    assert sensor.acc.unit == "g"


def test_columns_without_a_header_are_mapped_by_number(headed):
    with pytest.raises(UploadError, match="no header"):
        headed("")
    assert_holds_data(headed("", columns={"time": 1, "ax": 2, "ay": 3, "az": 4}).sensors[0])


def test_raw_counts_are_scaled(headed):
    rows = [[row[0], *(value * 4096 for value in row[1:4])] for row in ROWS]
    assert_holds_data(headed("t|ax|ay|az", rows, acc_unit="g", acc_scale=1 / 4096).sensors[0])


def test_settings_for_plain_tables_leave_an_app_s_export_alone(tmp_path):
    path = write(tmp_path / "a.txt", exports.witmotion_app(DATA))
    settings = {"columns": ODD_NAMES, "acc_unit": "mg", "gyro_unit": "rad/s", "acc_scale": 2}
    exports.TABLES[5].check(read(path, **settings, time_unit="row"), DATA)


@pytest.mark.parametrize(
    "header", ["t|ax|ay|az|acc_x|acc_y|acc_z", "t|ax (g)|ay (g)|az (mg)|gx|gy|gz"]
)
def test_axes_in_conflict_are_refused(headed, header):
    with pytest.raises(UploadError, match=r"same axis|differ in their unit"):
        headed(header)


@pytest.mark.parametrize(
    "wrong",
    [{"columns": {"ax": "a"}}, {"encoding": "rot13"}, {"encoding": "utf-16"}, {"acc_scale": 0}],
)
def test_wrong_settings(wrong):
    with pytest.raises(ValidationError):
        ReadSettings(**wrong)


def test_numbers_agree_with_python_s():
    rng = np.random.default_rng(0)
    values = (rng.normal(size=3000) * 10.0 ** rng.integers(-30, 30, 3000)).tolist()
    for spell in (repr, "{:.25f}".format, "{:E}".format):
        texts = list(map(spell, values))
        np.testing.assert_allclose(Cells.of(texts).numbers(), list(map(float, texts)), rtol=5e-16)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1 234 567", 1234567), ("１．５", 1.5)],
        *[("0.5-", -0.5), ("-.5", -0.5), ("0.5 g", 0.5), ("1.2.3", np.nan), ("1e", np.nan)],
        *[("-", np.nan), ("0x50", np.nan), ("1-2", np.nan)],
    ],
)
def test_odd_numbers(text, value):
    np.testing.assert_equal(Cells.of([text]).numbers(), [value])
