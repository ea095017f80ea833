import datetime as dt

import numpy as np
import pytest

from tasks.normalise.normalise import normalise
from tests.normalise.build import only_signal, raw, repairs, sensor, signals, wave

TIMES_S = np.arange(3001) / 50
ACC = wave(TIMES_S)
LATER = TIMES_S >= 30
BERLIN = "Europe/Berlin"
SPRING = dt.datetime(2024, 3, 31, 1, 59, 30)
AUTUMN = dt.datetime(2024, 10, 27, 2, 59, 30)


def local_at(recording, elapsed_s):
    return recording.clock.local(np.array([elapsed_s]))[0].item()


@pytest.mark.parametrize("zone", [None, BERLIN])
@pytest.mark.parametrize(("start", "jump_s"), [(SPRING, 3600), (AUTUMN, -3600)])
def test_daylight_saving_changes_neither_split_nor_stretch_a_walk(start, jump_s, zone):
    recording = normalise(raw(TIMES_S + jump_s * LATER, ACC, start=start), timezone=zone)
    assert np.array_equal(only_signal(recording).acc_mps2, ACC)
    assert recording.duration_s == 60
    assert local_at(recording, 0) == start
    assert local_at(recording, 60) == start + dt.timedelta(seconds=60 + jump_s)
    assert recording.clock.start_utc == (zone and start.replace(hour=0))


@pytest.mark.parametrize(("start", "jump_s"), [(SPRING, 3600), (AUTUMN, -3600)])
def test_a_change_inside_a_gap_follows_the_zone(start, jump_s):
    recording = normalise(raw(TIMES_S + (jump_s + 600) * LATER, ACC, start=start), timezone=BERLIN)
    assert [each.start_s for each in signals(recording)] == [0, 630]
    assert recording.duration_s == 660


def test_a_device_that_ignores_the_change_runs_on():
    recording = normalise(raw(TIMES_S, ACC, start=SPRING), timezone=BERLIN)
    assert (len(only_signal(recording)), recording.duration_s) == (3001, 60)


def test_a_walk_out_of_the_repeated_hour_began_in_its_second_pass():
    recording = normalise(raw(TIMES_S, ACC, start=AUTUMN), timezone=BERLIN)
    assert recording.clock.start_utc == AUTUMN.replace(hour=1)


@pytest.mark.parametrize(
    ("start", "zone"),
    [(SPRING.replace(hour=14), None), (SPRING.replace(month=7), None), (SPRING, "Asia/Tokyo")],
)
def test_an_hours_gap_at_another_time_is_a_gap(start, zone):
    recording = normalise(raw(TIMES_S + 3600 * LATER, ACC, start=start), timezone=zone)
    assert (len(signals(recording)), recording.duration_s) == (2, 3660)


@pytest.mark.parametrize("zone", [None, BERLIN])
def test_a_sensor_that_starts_after_the_change_joins_the_same_clock(zone):
    both = raw(TIMES_S - 3600 * LATER, ACC, start=AUTUMN)
    both.sensors.append(sensor(TIMES_S[2000:] - 3600, ACC[2000:], start=AUTUMN, name="late"))
    recording = normalise(both, timezone=zone)
    assert (recording.duration_s, signals(recording, 1)[0].start_s) == (60, 40)


@pytest.mark.parametrize(("start", "jump_s"), [(SPRING, 3600), (AUTUMN, -3600)])
def test_an_epoch_clock_gets_the_zones_wall_time(start, jump_s):
    start_utc = start.replace(hour=0, microsecond=250_000)
    recording = normalise(raw(TIMES_S, ACC, clock="utc", start=start_utc), timezone=BERLIN)
    assert recording.clock.start_utc == start_utc
    assert local_at(recording, 29.5) == start + dt.timedelta(seconds=29.75)
    assert local_at(recording, 29.75) == start + dt.timedelta(seconds=30 + jump_s)


def test_an_epoch_clock_without_a_zone_stays_in_utc_and_says_so(monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    recording = normalise(raw(TIMES_S, ACC, clock="utc", start=SPRING))
    assert recording.clock.start_local == recording.clock.start_utc == SPRING
    assert "local times are in UTC" in repairs(recording)


@pytest.mark.parametrize(
    ("in_file", "given", "named", "ahead_h"),
    [
        ("+05:30", None, "+05:30", 5.5),
        ("-04:00", BERLIN, "-04:00", -4),
        ("+02:00", BERLIN, BERLIN, 2),
        ("+00:00", BERLIN, BERLIN, 2),
        ("Asia/Tokyo", BERLIN, "Asia/Tokyo", 9),
        ("../nowhere", BERLIN, BERLIN, 2),
    ],
)
def test_which_zone_wins(in_file, given, named, ahead_h):
    start = dt.datetime(2024, 7, 1)
    made = raw(TIMES_S, ACC, clock="utc", start=start, timezone=in_file)
    clock = normalise(made, timezone=given).clock
    assert (clock.timezone, clock.start_local - start) == (named, dt.timedelta(hours=ahead_h))


@pytest.mark.parametrize(
    "rows", [np.r_[:3001], np.r_[3000:-1:-1], np.r_[:1499, 1500, 1499, 1501:3001]]
)
def test_midnight_wraps_without_inventing_a_date(rows):
    of_day_s = (TIMES_S + 86370) % 86400
    both = raw(of_day_s[rows], ACC[rows], clock="time_of_day")
    both.sensors.append(sensor(of_day_s[2000:], ACC[2000:], name="late"))
    recording = normalise(both, timezone=BERLIN)
    assert np.array_equal(only_signal(recording).acc_mps2, ACC)
    assert (recording.duration_s, signals(recording, 1)[0].start_s) == (60, 40)
    assert recording.clock.start_local is recording.clock.start_utc is None


def test_an_earlier_time_of_day_after_a_night_is_the_next_day():
    recording = normalise(raw(TIMES_S + np.where(LATER, 8, 18) * 3600, ACC, clock="time_of_day"))
    assert recording.duration_s == 14 * 3600 + 60
