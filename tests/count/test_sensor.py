"""The driver, with toy methods whose right answer is plain."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.errors import UploadError
from schemas.settings import Settings
from tasks.common.signal import Stretch
from tasks.count import sensor as driver
from tasks.count.method import CannotApply, Count, Method
from tasks.simulate.gait import record, still
from tests.count.sensors import lying, sensor_of


def each_second(signal, position, settings):
    """Times differ a little from chunk to chunk, as a real method's do."""
    times_s = np.arange(np.ceil(signal.start_s), signal.times_s[-1]) + 0.02 * np.sin(signal.start_s)
    return Count(
        len(times_s), times_s, rejected=(Stretch(signal.start_s, signal.times_s[-1], "Why."),)
    )


def rows(signal, position, settings):
    return Count(len(signal))


def gyro_rows(signal, position, settings):
    if signal.gyro_radps is None:
        raise CannotApply("It needs a gyroscope.")
    return Count(len(signal))


@pytest.fixture
def count(monkeypatch):
    methods = {
        "timed": Method(each_second, margin_s=5),
        "total": Method(rows),
        "gyro": Method(gyro_rows),
    }
    monkeypatch.setattr(driver, "find_method", methods.get)
    return lambda sensor, *names: driver.count_sensor(
        sensor, "wrist", Settings(method=names), chunk_s=10
    )


def test_no_step_is_lost_or_doubled_at_a_cut_that_falls_on_it(count):
    result = count(sensor_of(lying(100)), "timed", "total")
    assert result.step_times_s == pytest.approx(np.arange(100), abs=0.03)
    assert result.rejected == (Stretch(0, pytest.approx(99.9), "Why."),)


def test_a_method_of_totals_sees_each_row_once(count):
    result = count(sensor_of(lying(95), lying(12, start_s=200)), "total", "timed")
    assert (result.steps, result.step_times_s) == (1070, None)
    assert result.by_method["timed"].steps == 107


def test_the_first_method_failing_fails_the_upload(count):
    with pytest.raises(UploadError, match=r"gyro cannot count it\. It needs a gyroscope"):
        count(sensor_of(lying(5)), "gyro", "total")


def test_a_later_method_failing_leaves_a_note(count):
    other = count(sensor_of(lying(5)), "total", "gyro").by_method["gyro"]
    assert (other.steps, other.note, other.working()) == (None, "It needs a gyroscope.", [])


def test_a_method_that_skips_a_segment_says_so(count):
    with_gyro = replace(record(still(5), rate_hz=10), start_s=50)
    result = count(sensor_of(lying(20), with_gyro), "gyro")
    assert result.steps == 51
    assert result.warnings == ["19.9 s were not counted. It needs a gyroscope."]


def test_segments_that_meet_are_one_recorded_span(count):
    result = count(sensor_of(lying(10), lying(10, start_s=10)), "timed")
    assert result.recorded_spans.tolist() == [[0, pytest.approx(19.9)]]


def test_a_sensor_with_no_segment_has_unknown_steps(count):
    assert count(replace(sensor_of(lying(5)), segments=[]), "timed").steps is None
