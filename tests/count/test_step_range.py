from dataclasses import replace

import numpy as np
import pytest

from schemas.settings import Settings
from tasks.count.method import Count
from tasks.count.sensor import CountedSensor, MethodCount, count_sensor
from tasks.simulate.gait import record, still, walk
from tasks.summarise.sources import choose_sources
from tasks.summarise.step_range import StepRange, range_warnings, step_range, truth_warnings
from tests.count.sensors import counted, lying, sensor_of


def range_of(*sensors):
    return step_range(choose_sources(list(sensors), sensors[0].method))


def stated(steps, *doubts, position="wrist"):
    count = Count(steps, np.arange(steps) / 2, doubts=np.array([[0, d] for d in (0, *doubts)]))
    return CountedSensor(sensor_of(lying(5)), position, False, {"auto": MethodCount(count)})


@pytest.mark.parametrize("position", ["foot", "waist"])
def test_a_still_sensor_is_sure_of_its_zero(position):
    assert range_of(counted(record(still(30), position), position)) == StepRange(0, 0)


@pytest.mark.parametrize("position", ["foot", "waist"])
def test_ten_clear_steps_are_known_to_a_few(position):
    likely = range_of(counted(record(walk(10), position), position))
    assert 7 <= likely.low <= 10 <= likely.high <= 13
    assert likely.low < likely.high


def test_a_week_is_never_sure_to_the_step():
    likely = range_of(stated(70_000))
    assert 66_000 < likely.low <= 69_650
    assert 70_350 <= likely.high < 74_000


def test_doubt_widens_the_range_most_on_its_own_side():
    sure, false, missed = (range_of(stated(500, doubt)) for doubt in (0, -80, 80))
    assert false.low < missed.low <= sure.low
    assert missed.high > false.high >= sure.high


def test_no_steps_amid_doubtful_movement_may_be_some():
    likely = range_of(stated(0, 30))
    assert likely.low == 0 < likely.high


def test_disputed_steps_are_all_outside_the_sure_part_of_the_range():
    def disputed(steps):
        sensor = stated(100)
        count = replace(sensor.by_method["auto"].count, disputes=np.array([[0.0, steps]]))
        return range_of(replace(sensor, by_method={"auto": MethodCount(count)}))

    assert disputed(-100).low == 0
    assert disputed(80).high >= 180


def test_a_lone_leg_has_the_range_of_both_feet():
    likely = range_of(stated(500, position="ankle"))
    assert 950 < likely.low < 1000 < likely.high < 1050


def test_another_method_and_an_unknown_count_have_no_range():
    sensor = sensor_of(record(walk(30), "waist"))
    assert range_of(count_sensor(sensor, "waist", Settings(method="adaptive-peaks"))) is None
    assert range_of(count_sensor(replace(sensor, segments=[]), "waist", Settings())) is None


def test_only_a_wide_range_warns():
    assert range_warnings(10, StepRange(7, 14)) == []
    assert range_warnings(1000, StepRange(900, 1100)) == []
    assert "likely 5 to 19" in range_warnings(6, StepRange(5, 19), disputed=12)[0]
    assert "likely 0 to 10" in range_warnings(9, StepRange(0, 10), disputed=9)[0]
    assert "likely 70 to 150" in range_warnings(100, StepRange(70, 150))[0]
    assert range_warnings(100, StepRange(70, 150), rate_doubt="Check --rate.")[0].endswith("rate.")


def test_a_wide_range_says_where_the_doubt_is_and_of_what_kind():
    # One step a second may be false from 40 s to 80 s, and one each at 5 s and 200 s.
    times_s = np.r_[200, 40:81, 5]
    likely = StepRange(57, 100, np.c_[times_s, np.ones(43), np.zeros((43, 3))])
    assert "nor clearly not, most of all from 40 s to 80 s." in range_warnings(100, likely)[0]
    assert "another rhythm such as cycling" in range_warnings(100, likely, disputed=40)[0]


def test_only_a_count_far_from_the_truth_warns_and_strides_are_suspected():
    assert [truth_warnings(*pair) for pair in ((13, 10), (109, 100), (5, None))] == [[]] * 3
    assert "covers the counted walk" in truth_warnings(120, 100)[0]
    assert "not strides" in truth_warnings(31, 15)[0]
    assert "true_steps is 0" in truth_warnings(40, 0)[0]
