"""The data rules, on sensors whose step times are given."""

import datetime as dt
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.stride_reasons import Reason
from schemas.tables import SESSION_TABLES, polars_schema
from tasks.common.signal import Stretch
from tasks.count.method import Count
from tasks.count.sensor import CountedSensor, MethodCount
from tasks.gait.strides import Strides
from tasks.normalise.recording import Recording, SessionClock
from tasks.summarise.rows import session_rows
from tasks.summarise.session import summarise
from tests.count.sensors import lying, sensor_of

LEFT_S = 1 + 1.2 * np.arange(10)
RIGHT_S = LEFT_S + 0.6
BOTH_S = np.sort(np.append(LEFT_S, RIGHT_S))
SWING_S = {"L": 0.4, "R": 0.5}
NO_DATE = SessionClock()


def worn(name, times_s, position="foot", side=None, spans=((0, 20),), non_wear=()):
    signals = [lying(end_s - start_s + 0.1, start_s=start_s) for start_s, end_s in spans]
    count = Count(len(times_s), np.array(times_s, float))
    sensor = sensor_of(*signals, name=name, side=side)
    return CountedSensor(sensor, position, False, {"auto": MethodCount(count)}, list(non_wear))


def timed(counted):
    if not counted.on_leg or counted.step_times_s is None:
        return None
    strides = Strides.unmeasured(counted.step_times_s, Reason.NO_GYROSCOPE)
    return replace(
        strides, toe_off_s=counted.step_times_s - SWING_S.get(counted.sensor.side, np.nan)
    )


def session(*counted, clock=NO_DATE):
    recording = Recording("table", clock, 20, [each.sensor for each in counted], ["From the file."])
    summary = summarise(recording, list(counted), [timed(each) for each in counted])
    return summary, session_rows(recording, list(counted), summary)


def totals(summary):
    return summary.left_steps, summary.right_steps, summary.steps


def test_two_feet_are_added():
    summary, rows = session(worn("a", LEFT_S, side="L"), worn("b", RIGHT_S, side="R"))
    assert totals(summary) == (10, 10, 20)
    assert summary.warnings == ["From the file."]
    figures = summary.cadence_spm, summary.walking_s, summary.wear_s, summary.symmetry_pct
    assert figures == pytest.approx((100, 11.4, 20, 80))
    assert rows["sensors"]["stride_time_s"] == pytest.approx([1.2, 1.2])
    assert rows["sensors"]["stance_time_s"] == pytest.approx([0.8, 0.7])


def test_a_lone_leg_is_doubled_with_a_warning():
    summary, rows = session(worn("a", LEFT_S, side="L"))
    assert totals(summary) == (10, None, 20)
    assert "twice" in summary.warnings[1]
    assert (summary.cadence_spm, summary.symmetry_pct) == (pytest.approx(100), None)
    assert (rows["bouts"]["steps"], rows["bouts"]["right_steps"]) == ([20], [None])


def test_two_wrists_are_not_added_and_have_no_side():
    summary, rows = session(worn("a", BOTH_S, "wrist", "L"), worn("b", BOTH_S, "wrist", "R"))
    assert totals(summary) == (None, None, 20)
    assert sum(rows["steps"]["counted"]) == 20
    assert set(rows["steps"]["side"]) == {None}


@pytest.mark.parametrize("side", ["L", None])
def test_two_sensors_on_one_leg_are_not_added(side):
    summary, _ = session(
        worn("shin", LEFT_S[1:] + 0.03, "ankle", side), worn("shoe", LEFT_S, side=side)
    )
    assert totals(summary) == (10 if side else None, None, 20)


def test_two_legs_with_no_side_are_added_if_they_alternate():
    summary, _ = session(worn("a", LEFT_S), worn("b", RIGHT_S[1:]))
    assert totals(summary) == (None, None, 19)
    assert "step in turn" in summary.warnings[1]


def test_feet_win_over_a_wrist_whose_stray_steps_make_no_bout():
    wrist = worn("w", [*BOTH_S, 19], "wrist")
    summary, rows = session(wrist, worn("a", LEFT_S, side="L"), worn("b", RIGHT_S, side="R"))
    assert (summary.steps, len(summary.bouts)) == (20, 1)
    assert rows["steps"]["bout"] == [1] * 40 + [None]


def test_a_body_sensor_wins_over_a_leg_that_stopped_early():
    summary, _ = session(worn("a", LEFT_S[:3], spans=[(0, 4)]), worn("w", BOTH_S, "waist"))
    assert summary.steps == 20
    assert "sensor a implies 6" in summary.warnings[1]


@pytest.mark.parametrize(("missing", "warned"), [(2, False), (3, True)])
def test_feet_more_than_two_steps_apart_are_warned_of(missing, warned):
    summary, _ = session(worn("a", LEFT_S, side="L"), worn("b", RIGHT_S[missing:], side="R"))
    assert any("differ by 3 steps in bout 1" in line for line in summary.warnings) == warned


def test_a_foot_that_drops_out_is_warned_of_and_leaves_the_cadence_right():
    right = worn("b", RIGHT_S[:4], side="R", spans=[(0, 5.5)])
    summary, _ = session(worn("a", LEFT_S, side="L"), right)
    assert (summary.steps, summary.cadence_spm) == (14, pytest.approx(100))
    assert "Sensor b was off or not worn during 6 steps" in summary.warnings[1]


def test_no_bout_or_stride_crosses_a_gap():
    summary, rows = session(worn("a", [1, 2, 3, 4.5, 5.5], spans=[(0, 3.2), (4, 8)]))
    assert [(bout.start_s, bout.end_s) for bout in summary.bouts] == [(1, 3), (4.5, 5.5)]
    assert (rows["sensors"]["stride_time_s"], rows["stretches"]["kind"]) == ([1], ["gap"])


def test_a_halt_is_no_stride():
    _, rows = session(worn("a", [1, 2, 3.1, 4, 7, 8]))
    assert rows["sensors"]["stride_time_s"] == pytest.approx([1])
    assert rows["sensors"]["stride_time_cv_pct"] == pytest.approx([8.165], abs=0.001)


def test_standing_is_zero_steps_and_no_cadence():
    summary, _ = session(worn("a", [], "waist"))
    assert (summary.steps, summary.walking_s, summary.cadence_spm) == (0, 0, None)


def test_a_method_of_totals_gives_no_times():
    sensor = replace(worn("a", [], "hand"), by_method={"median": MethodCount(Count(35))})
    summary, rows = session(sensor, clock=SessionClock(dt.datetime(2025, 1, 1)))
    assert (summary.steps, summary.walking_s, summary.bouts) == (35, None, [])
    assert rows["session_minutes"]["steps"] == [None]


def test_each_method_has_its_own_session_total():
    extra = {"a": MethodCount(Count(7)), "b": MethodCount(None, "No gyroscope.")}
    feet = [worn("a", LEFT_S, side="L"), worn("b", RIGHT_S, side="R")]
    _, rows = session(
        *(replace(f, by_method=f.by_method | {"other": extra[f.sensor.name]}) for f in feet)
    )
    assert rows["counts"]["steps"] == [10, 7, 10, None]
    assert rows["counts"]["session_steps"] == [20, 14, 20, 14]


def test_unworn_minutes_are_null_and_unrecorded_ones_absent():
    off = [Stretch(90, 150, "Still.")]
    sensor = worn("a", [10, 29.9, 30], "waist", spans=[(0, 160), (400, 410)], non_wear=off)
    _, rows = session(sensor, clock=SessionClock(dt.datetime(2025, 1, 1, 23, 58, 30)))
    minutes = rows["session_minutes"]
    assert [f"{m:%H:%M}" for m in minutes["minute"].tolist()] == [
        "23:58",
        "23:59",
        "00:00",
        "00:01",
        "00:05",
    ]
    assert minutes["steps"] == [2, 1, None, 0, 0]
    assert minutes["wear_s"] == pytest.approx([30, 60, 0, 10, 10])
    assert (minutes["first_s"][0], minutes["last_s"][-1]) == pytest.approx((30, 20))


@pytest.mark.parametrize(
    ("shift_s", "names"),
    [(3600, ["01:59", "03:00", "03:01"]), (-3600, ["01:59", "01:00", "01:01"])],
)
def test_minutes_follow_daylight_saving(shift_s, names):
    start = dt.datetime(2025, 3, 30, 1, 59, 30)
    clock = SessionClock(start, start, "Europe/London", ((30, shift_s),))
    minutes = session(worn("a", [29, 31, 95], spans=[(0, 100)]), clock=clock)[1]["session_minutes"]
    assert [f"{minute:%H:%M}" for minute in minutes["minute"].tolist()] == names
    assert np.diff(minutes["minute_utc"]).tolist() == [dt.timedelta(minutes=1)] * 2
    assert minutes["steps"] == [2, 2, 2]


@given(
    st.lists(st.floats(0, 100) | st.floats(250, 300), max_size=30, unique=True).map(sorted),
    st.sampled_from(["foot", "waist"]),
    st.integers(0, 60_000).map(lambda ms: dt.datetime(2025, 1, 1) + dt.timedelta(milliseconds=ms)),
)
def test_rows_are_valid_and_add_up_to_the_session(times_s, position, start):
    sensor = worn("a", np.unique(np.round(times_s, 2)), position, spans=[(0, 100), (250, 300)])
    summary, rows = session(sensor, clock=SessionClock(start))
    assert sum(filter(None, rows["session_minutes"]["steps"])) == summary.steps
    assert sum(rows["bouts"]["steps"]) == summary.steps
    assert sum(rows["session_minutes"]["wear_s"]) == pytest.approx(summary.wear_s)
    for name, columns in rows.items():
        length = len(next(iter(columns.values())))
        schema = polars_schema(SESSION_TABLES[name])
        assert set(columns) < set(schema)
        # The lake adds the rest: whose session it is, and how it was made.
        added = {n: [None if n == "true_steps" else "s"] * length for n in schema}
        frame = pl.DataFrame(added | columns, schema=schema, nan_to_null=True)
        SESSION_TABLES[name].validate(frame)
