import numpy as np
import pytest

import footfall
from tasks.simulate import gait
from tests.support import write_feet


def test_count_file_gives_step_times(tmp_path):
    write_feet(tmp_path / "walk.json", 20)
    (session,) = footfall.count_file(tmp_path / "walk.json")
    assert (session.id, session.left_steps, session.right_steps) == ("walk", 10, 10)
    assert [len(sensor.step_times_s) for sensor in session.sensors] == [10, 10]


def test_count_file_raises_with_the_file_named(tmp_path):
    (tmp_path / "bad.json").write_text("{")
    with pytest.raises(footfall.UploadError, match=r"bad\.json: "):
        footfall.count_file(tmp_path / "bad.json")


def test_count_arrays_takes_a_rate_or_times_in_either_units():
    foot = gait.record(gait.walk(20), "foot")
    by_rate = footfall.count_arrays(
        foot.acc_mps2, gyro=foot.gyro_radps, rate_hz=100, placement="foot"
    )
    by_time = footfall.count_arrays(
        (foot.acc_mps2 / 9.80665).tolist(),
        gyro=np.degrees(foot.gyro_radps),
        time_s=foot.times_s,
        acc_unit="g",
        gyro_unit="deg/s",
        placement="foot",
    )
    for session in (by_rate, by_time):
        assert (session.sensors[0].steps, session.steps, session.start_time) == (10, 20, None)
        assert session.warnings


def test_standing_still_is_no_steps():
    still = gait.record(gait.still(30), "waist")
    assert footfall.count_arrays(still.acc_mps2, rate_hz=100).steps == 0


@pytest.mark.parametrize(
    "arguments", [{"acc": np.zeros((9, 2)), "rate_hz": 50}, {"acc": np.ones((99, 3))}]
)
def test_wrong_arrays_are_refused(arguments):
    with pytest.raises(footfall.FootfallError):
        footfall.count_arrays(**arguments)


def test_open_lake_gives_duckdb(study):
    write_feet(study.inbox / "walk.json")
    study.run()
    with footfall.open_lake(study.lake) as lake:
        assert lake.sql("SELECT steps FROM sessions").fetchall() == [(20,)]
