import numpy as np
import pytest

from tasks.count.sensor import count_sensor
from tasks.simulate.gait import record, walk
from tests.count.sensors import SETTINGS, counted, in_a_row, lying, rocking, sensor_of

HOUR_S = 3600


def test_hours_on_a_table_are_unknown_not_zero():
    result = counted(lying(2 * HOUR_S))
    assert (result.steps, result.step_times_s, result.wear_s) == (None, None, 0)
    assert "not worn" in result.warnings[0]


def test_lying_still_for_less_than_an_hour_is_zero_steps():
    result = counted(lying(3000))
    assert (result.steps, result.non_wear) == (0, [])


@pytest.mark.parametrize("chunk_s", [700, 1800, 10_000])
def test_non_wear_between_two_walks_is_found_wherever_the_cuts_fall(chunk_s):
    stroll = record(walk(100), rate_hz=10, mounting=np.eye(3))
    result = counted(in_a_row(stroll, lying(4000), stroll), chunk_s=chunk_s)
    (stretch,) = result.non_wear
    assert result.steps == 100
    assert stretch.start_s == pytest.approx(stroll.duration_s, abs=12)
    assert result.wear_s == pytest.approx(2 * stroll.duration_s, abs=24)


def test_a_sleeper_who_turns_over_is_wearing_it():
    postures = [(0, 0, 9.8), (0, 6.9, 6.9), (9.8, 0, 0)]
    assert counted(in_a_row(*(lying(2400, posture) for posture in postures))).non_wear == []


def test_a_knock_on_the_table_does_not_end_non_wear():
    knock = rocking(2, 0, 0.01, duration_s=1, rate_hz=10)
    assert counted(in_a_row(lying(2000), knock, lying(2000))).steps is None


def test_a_gap_is_not_non_wear_but_does_not_end_it():
    sensor = sensor_of(lying(2000), lying(2000, start_s=5000))
    spans = [(s.start_s, s.end_s) for s in count_sensor(sensor, "foot", SETTINGS).non_wear]
    assert spans == [pytest.approx((0, 1999.9)), pytest.approx((5000, 6999.9))]
