"""The gait of sessions, bouts and sensors, on simulated walks."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from schemas.stride_reasons import Reason
from schemas.tables import SESSION_TABLES, polars_schema
from tasks.count.chunks import rows_of
from tasks.count.sensor import count_sensor
from tasks.gait.measure import measure_strides
from tasks.normalise.recording import Recording, SessionClock
from tasks.simulate.gait import record, walk
from tasks.summarise.gait import ADVICE
from tasks.summarise.rows import session_rows
from tasks.summarise.session import summarise
from tests.count.sensors import SETTINGS, sensor_of

THERE_AND_BACK = walk(41, cadence_spm=100, stride_m=1.2, turns={18: 180})
ROUTE = THERE_AND_BACK + walk(30, cadence_spm=120, stride_m=1.5, turns={12: -90}, rest_s=4)


def tables(route, placement="foot", sides="LR", right=lambda signal: signal):
    """Give every table, checked against its schema. `right` alters the right foot's signal."""
    signals = {side: record(route, placement, side=side) for side in sides}
    sensors = [
        sensor_of(right(signal) if side == "R" else signal, name=side, side=side)
        for side, signal in signals.items()
    ]
    counted = [count_sensor(sensor, placement, SETTINGS) for sensor in sensors]
    recording = Recording("table", SessionClock(), route.duration_s, sensors)
    summary = summarise(recording, counted, [measure_strides(each) for each in counted])
    frames = {}
    for name, columns in session_rows(recording, counted, summary).items():
        schema = polars_schema(SESSION_TABLES[name])
        own = {column: schema[column] for column in columns}
        frames[name] = pl.DataFrame(columns, schema=own, nan_to_null=True)
        if name in ("strides", "turns", "bouts", "sensors"):
            named = frames[name].with_columns(session_id=pl.lit("s")).select(schema.names())
            SESSION_TABLES[name].validate(named)
    return frames


def session_of(frames):
    return frames["sessions"].row(0, named=True)


@pytest.fixture(scope="module")
def route():
    return tables(ROUTE)


def test_each_bout_has_its_own_pace_and_the_session_their_distance(route):
    bouts, session = route["bouts"], session_of(route)
    assert bouts["stride_length_m"].to_list() == pytest.approx([1.2, 1.5], abs=0.03)
    true_m_s = ROUTE.length_m / ROUTE.stride_s
    assert bouts["speed_m_s"].to_list() == pytest.approx(
        [np.median(true_m_s[:41]), np.median(true_m_s[41:])], abs=0.03
    )
    assert bouts["stride_length_cv_pct"].max() < 4 < session["stride_length_cv_pct"]
    assert session["distance_m"] == pytest.approx(ROUTE.length_m.sum() / 2, rel=0.015)
    assert bouts["distance_m"].sum() == pytest.approx(session["distance_m"])
    assert (session["warnings"], session["turns"]) == ([], 2)


def test_the_means_leave_out_turns_and_each_bouts_first_and_last(route):
    strides = route["strides"]
    place = pl.int_range(pl.len()).over("sensor", "bout")
    inner = (place > 0) & (place < pl.len().over("sensor", "bout") - 1)
    assert strides["steady"].equals(strides.select(inner & (pl.col("turn_deg").abs() < 20))[:, 0])
    means = strides.filter("steady").group_by("sensor").agg(pl.col("length_m").mean())
    assert session_of(route)["stride_length_m"] == pytest.approx(means["length_m"].mean())
    assert session_of(route)["steady_strides"] == strides["steady"].sum() == 55


def test_turns_have_their_angle_direction_and_duration(route):
    turns = route["turns"]
    assert turns["angle_deg"].to_list() == pytest.approx([180, -90], abs=4)
    assert (turns["bout"].to_list(), turns["steps"].to_list()) == ([1, 2], [5, 3])
    assert turns["duration_s"].to_list() == pytest.approx([2.9, 1.4], abs=0.15)
    assert route["bouts"]["turn_angle_deg"].to_list() == pytest.approx([180, 90], abs=4)


def test_the_path_goes_out_and_back_and_starts_anew_with_each_bout(route):
    left = route["strides"].filter(side="L")
    first, second = (left.filter(bout=bout).select("x_m", "y_m").to_numpy() for bout in (1, 2))
    assert first[:, 0].max() == pytest.approx(11, abs=0.5)
    assert first[-1] == pytest.approx([0, 0.8], abs=0.8)
    assert second[-1] == pytest.approx([9.3, -12], abs=1)


def test_the_phases_add_up(route):
    steady = route["strides"].filter("steady")
    stride, swing, stance, both = (
        steady[name].to_numpy()
        for name in ("stride_time_s", "swing_time_s", "stance_time_s", "double_support_s")
    )
    assert swing + stance == pytest.approx(stride)
    assert both == pytest.approx(stance - swing, abs=0.04)


def test_feet_on_different_clocks_have_no_double_support():
    frames = tables(THERE_AND_BACK, right=lambda signal: replace(signal, start_s=0.3))
    assert frames["strides"]["double_support_s"].count() == 0
    assert session_of(frames)["speed_m_s"] == pytest.approx(1.0, abs=0.04)


def test_a_short_left_swing_is_a_negative_asymmetry():
    session = session_of(tables(walk(30, limp=0.2)))
    assert session["swing_asymmetry_pct"] == pytest.approx(-20, abs=2)
    assert session["stance_asymmetry_pct"] > 10
    assert session["length_asymmetry_pct"] == pytest.approx(0, abs=2)


def test_a_foot_that_stops_early_is_warned_of_and_does_not_shorten_the_distance():
    session = session_of(tables(THERE_AND_BACK, right=lambda signal: rows_of(signal, 0, 1500)))
    assert session["distance_m"] == pytest.approx(THERE_AND_BACK.length_m.sum() / 2, rel=0.02)
    (warning,) = (each for each in session["warnings"] if "disagree on the distance" in each)
    assert "to the other's 21, so check that it recorded the whole walk" in warning


def test_feet_that_disagree_for_no_clear_cause_are_not_given_one():
    frames = tables(THERE_AND_BACK, right=lambda s: replace(s, acc_mps2=s.acc_mps2 * 1.12))
    (warning,) = session_of(frames)["warnings"]
    assert "disagree on the distance" in warning
    assert "The strides show no cause" in warning


@pytest.mark.parametrize("share", [0.1, 0.5, 2.0])
def test_a_stride_unlike_its_neighbours_is_not_steady(share):
    stroll = walk(40, stride_m=0.8)
    move_m = stroll.move_m.copy()
    move_m[np.flatnonzero(stroll.is_left)[[8, 9]]] *= share
    frames = tables(replace(stroll, move_m=move_m), sides="L")
    assert np.flatnonzero(~frames["strides"]["steady"]).tolist() == [0, 8, 9, 19]
    assert session_of(frames)["stride_length_m"] == pytest.approx(0.8, abs=0.03)


def test_a_short_slow_bout_between_brisk_ones_keeps_its_steady_strides():
    slow = walk(10, cadence_spm=70, stride_m=0.6, rest_s=4)
    strides = tables(walk(30, rest_s=4) + slow + walk(30, rest_s=4), sides="L")["strides"]
    assert strides.filter(bout=2)["steady"].to_list() == [False, True, True, True, False]


def test_a_clipped_foot_gives_no_distance_and_says_why():
    frames = tables(ROUTE, right=lambda s: replace(s, gyro_radps=s.gyro_radps.clip(-2.2, 2.2)))
    assert frames["sensors"]["distance_m"].is_null().to_list() == [False, True]
    assert any("end of its range. Set a wider" in each for each in session_of(frames)["warnings"])
    assert set(ADVICE) == set(Reason) - {Reason.MEASURED}


def test_ankles_have_times_and_turns_but_no_lengths():
    session = session_of(tables(THERE_AND_BACK, "ankle"))
    assert (session["distance_m"], session["speed_m_s"], session["turns"]) == (None, None, 1)
    assert (session["stride_time_s"], session["warnings"]) == (pytest.approx(1.2, abs=0.03), [])


def test_a_lone_foot_gives_the_whole_distance():
    session = session_of(tables(THERE_AND_BACK, sides="L"))
    assert session["distance_m"] == pytest.approx(THERE_AND_BACK.length_m.sum() / 2, rel=0.02)
    assert (session["double_support_s"], session["swing_asymmetry_pct"]) == (None, None)


def test_a_pocket_has_no_gait():
    frames = tables(THERE_AND_BACK, "pocket", sides="L")
    assert (frames["strides"].height, frames["turns"].height) == (0, 0)
    assert np.all(
        [session_of(frames)[n] is None for n in ("distance_m", "turns", "steady_strides")]
    )
