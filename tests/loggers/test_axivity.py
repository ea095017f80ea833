import datetime as dt

import numpy as np
import pytest

from schemas.errors import UploadError
from tasks.normalise.normalise import normalise
from tests.loggers import exports
from tests.loggers.binary import CWA_HEADER, START, START_S, cwa, cwa_blocks
from tests.loggers.exports import motion
from tests.read.exports import read, table, write

M = motion(2400)


def sensor_of(tmp_path, content):
    (sensor,) = read(write(tmp_path / "a.cwa", content)).sensors
    return sensor


def elapsed_s(sensor):
    return (sensor.acc.time_ns.read() - START_S * 10**9) / 1e9


@pytest.mark.parametrize("rate_code", range(7, 16))
@pytest.mark.parametrize("layout", [{"packed": True}, {}, {"gyro_degps": M.gyro_degps}], ids=len)
def test_samples_are_timed_by_the_stamps_not_the_nominal_rate(tmp_path, rate_code, layout):
    true_hz = 0.98 * 3200 / 2 ** (15 - rate_code)
    times_s = elapsed_s(
        sensor_of(tmp_path, cwa(M.acc_g, rate_code=rate_code, true_hz=true_hz, **layout))
    )
    # Before the first stamp, the nominal rate is used.
    np.testing.assert_allclose(times_s[:120], np.arange(120) / true_hz, atol=2.1 / true_hz)
    np.testing.assert_allclose(times_s[120:], np.arange(120, 2400) / true_hz, atol=1e-4)


def test_firmware_that_stamps_whole_seconds(tmp_path):
    sensor = sensor_of(tmp_path, cwa(M.acc_g, packed=True, true_hz=98, fractions=False))
    np.testing.assert_allclose(elapsed_s(sensor), np.arange(2400) / 98, atol=0.04)


def test_packed_values_of_every_size_and_sign(tmp_path):
    acc_g = np.array([[-1, 0, 1.5], [3, -2.5, 0], [0.25, 7.5, -6], [-15, 12, 1]] * 40)
    np.testing.assert_array_equal(
        sensor_of(tmp_path, cwa(acc_g, packed=True)).acc.xyz.read(), acc_g
    )


@pytest.mark.parametrize(("range_g", "range_degps"), [(2, 125), (4, 250), (8, 500), (16, 2000)])
def test_the_ax6s_ranges(tmp_path, range_g, range_degps):
    gyro = M.gyro_degps / 4
    sensor = sensor_of(tmp_path, cwa(M.acc_g, gyro, range_g=range_g, range_degps=range_degps))
    np.testing.assert_array_equal(sensor.acc.xyz.read(), M.acc_g)
    np.testing.assert_allclose(sensor.gyro.xyz.read(), gyro, atol=range_degps / 2**16)


@pytest.mark.parametrize("header", [CWA_HEADER, bytes(1024)], ids=["header", "header_lost"])
def test_corrupt_blocks_are_gaps_and_move_no_other_sample(tmp_path, header):
    blocks = cwa_blocks(M.acc_g, packed=True)
    for number in (0, 7, 8):
        blocks[number] = blocks[number][:99] + b"bad" + blocks[number][102:]
    raw = read(write(tmp_path / "a.cwa", header + b"".join(blocks)[:-200]))
    rows = np.r_[120:840, 1080:2280]
    np.testing.assert_array_equal(raw.sensors[0].acc.xyz.read(), M.acc_g[rows])
    np.testing.assert_allclose(elapsed_s(raw.sensors[0]), rows / 100, atol=1e-4)
    assert raw.warnings[0].startswith("Left out 4 damaged or cut-off blocks")
    (gap,) = normalise(raw).sensors[0].gaps
    assert (gap.start_s, gap.end_s) == pytest.approx((7.19, 9.6), abs=1e-3)


def test_unwritten_memory_after_the_end_is_no_damage(tmp_path):
    content = cwa(M.acc_g) + b"\xff" * 1024 + bytes(1024)
    assert read(write(tmp_path / "a.cwa", content)).warnings == []


@pytest.mark.parametrize("first_row", [0, 2400], ids=["numbered_anew", "numbered_on"])
def test_a_pause_is_not_spread_over_the_samples(tmp_path, first_row):
    later = START + dt.timedelta(seconds=60 - first_row / 100)
    content = cwa(M.acc_g) + b"".join(cwa_blocks(M.acc_g, start=later, first_row=first_row))
    expected_s = np.r_[0:2400, 6000:8400] / 100
    np.testing.assert_allclose(elapsed_s(sensor_of(tmp_path, content)), expected_s, atol=1e-4)


@pytest.mark.parametrize(("rest", "cause"), [(b"", "no samples"), (b"AX" * 512, "are damaged")])
def test_a_file_without_sound_blocks_says_which(tmp_path, rest, cause):
    with pytest.raises(UploadError, match=cause):
        sensor_of(tmp_path, CWA_HEADER + rest.replace(b"AX", b"AY", 1)[1:])


def test_a_stated_wrist_is_a_watch(tmp_path):
    content = cwa(M.acc_g)
    assert sensor_of(tmp_path, content).device_kind == "unknown"
    worn = content.replace(b"_sc=7".ljust(20), b"_sc=7&_p=left+wrist ")
    assert sensor_of(tmp_path, worn).device_kind == "watch"


def test_gravity_cannot_overrule_the_devices_own_scale(tmp_path):
    recording = normalise(read(write(tmp_path / "a.cwa", cwa(M.acc_g * 9.8, range_g=32))))
    (block,) = recording.sensors[0].sample_blocks()
    np.testing.assert_allclose(block.acc_mps2 / exports.G, M.acc_g * 9.8, atol=1e-3)
    assert "Check that the device works" in recording.warnings[0]


def test_the_csvs_unix_seconds_are_local_time(tmp_path):
    raw = read(write(tmp_path / "a.csv", exports.ax3_csv(M)))
    assert normalise(raw, timezone="Asia/Tokyo").clock.start_local == START


def test_an_ax3s_light_and_temperature_are_no_gyroscope(tmp_path):
    content = exports.ax3_csv(M).replace("\n", ",310,261,190\n")
    assert sensor_of(tmp_path, content).gyro is None


def test_another_table_without_a_header_stays_a_table(tmp_path):
    rows = [[START_S + n / 100, *np.round(a, 3)] for n, _, a, _ in M.rows()]
    recording = read(write(tmp_path / "a.csv", table("", rows)))
    assert (recording.format, recording.clock) == ("table", "utc")
