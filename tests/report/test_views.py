import datetime as dt
from itertools import permutations

import pytest

from schemas.views import VIEWS
from storage.views import protocol_in_force
from tests.report.tables import Tables

HOUR = 3600


def test_views_match_their_declared_columns():
    tables = Tables().walk("a", "p", "2024-06-14 08:00", 11 * HOUR, zone="Europe/Berlin")
    connection = tables.walk("b", None, "2024-06-14 08:00", 20).walk("c", "q", None, 20).connect()
    connection.execute("SET TimeZone = 'UTC'")
    names = connection.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()
    assert {name for (name,) in names} == {*VIEWS, "results"}
    for name, model in VIEWS.items():
        assert len(model.validate(connection.view(name).pl())) > 0


def test_an_empty_lake_has_empty_views():
    connection = Tables().connect()
    assert [connection.view(name).fetchall() for name in ("minutes", "days", "participants")] == [
        [],
        [],
        [],
    ]


@pytest.mark.parametrize(
    ("second_start", "second_s", "steps", "wear_s", "bouts"),
    [
        ("08:00:00", 600, 1200, 600, 1),  # the same stretch
        ("08:02:10", 20, 1200, 600, 1),  # inside the first
        ("08:05:30", 600, 1860, 930, 1),  # half over its end
        ("08:20:00", 600, 2400, 1200, 2),  # apart
    ],
)
def test_overlapping_recordings_count_once(second_start, second_s, steps, wear_s, bouts):
    tables = Tables().walk("a", "p", "2024-06-14 08:00", 600, 120)
    tables.walk("b", "p", f"2024-06-14 {second_start}", second_s, 120)
    assert tables.ask("SELECT steps, wear_s, bouts FROM days") == [(steps, wear_s, bouts)]


def test_a_participant_s_means_do_not_depend_on_the_order_of_the_sessions():
    found = set()
    for distances_m in permutations([0.1, 0.2, 0.3]):
        tables = Tables()
        for each in distances_m:
            tables.walk(str(each), "p", None, 20, distance_m=each, speed_m_s=each)
        found.update(tables.ask("SELECT distance_m, speed_m_s FROM participants"))
    assert list(found) == [pytest.approx((0.6, 0.2))]


def test_back_to_back_walks_in_one_minute_both_count():
    tables = Tables().walk("a", "p", "2024-06-14 08:00:05", 10.4, 120)
    tables.walk("b", "p", "2024-06-14 08:00:16", 10, 90)
    assert tables.ask("SELECT steps, wear_s FROM minutes") == [(21 + 15, 20.4)]


@pytest.mark.parametrize("worn", [True, False])
def test_a_device_at_rest_hides_no_steps_of_another(worn):
    tables = Tables().walk("desk", "p", "2024-06-14 08:00", 60, 0, worn=worn)
    tables.walk("feet", "p", "2024-06-14 08:00:10", 20, 120)
    assert tables.ask("SELECT steps FROM minutes") == [(40,)]


@pytest.mark.parametrize(("start", "zone"), [("08:01", None), ("06:01", "UTC"), ("07:59", None)])
def test_overlap_is_seen_across_zones_and_without_one(start, zone):
    tables = Tables().walk("a", "p", "2024-06-14 08:00", 600, zone="Europe/Berlin")
    tables.walk("b", "p", f"2024-06-14 {start}", 600, zone=zone)
    assert tables.ask("SELECT steps, bouts FROM days") == [(1100, 1)]


def test_other_people_and_unnamed_sessions_are_never_merged():
    tables = Tables()
    for name, who in [("a", "p"), ("b", "q"), ("c", None), ("d", None)]:
        tables.walk(name, who, "2024-06-14 08:00", 60)
    assert tables.ask("SELECT participant, session_id, steps FROM days ORDER BY ALL") == [
        ("p", None, 100),
        ("q", None, 100),
        (None, "c", 100),
        (None, "d", 100),
    ]
    assert tables.ask("SELECT participant FROM participants ORDER BY 1") == [("p",), ("q",)]


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_days_are_local_in_any_client_zone(day, hours):
    tables = Tables().walk("a", "p", f"{day} 00:00", 26 * HOUR, 1, zone="Europe/Berlin")
    connection = tables.connect()
    for zone in ("UTC", "Pacific/Auckland"):
        connection.execute(f"SET TimeZone = '{zone}'")
        days = connection.sql("SELECT day, wear_s, steps, weekend FROM days ORDER BY 1").fetchall()
        assert days[0] == (dt.date.fromisoformat(day), hours * HOUR, hours * 60, True)
        assert days[1][1:] == ((26 - hours) * HOUR, (26 - hours) * 60, False)


def test_an_hour_repeated_by_a_clock_without_a_zone_counts_twice():
    tables = Tables().walk("a", "p", "2024-10-27 01:00", 4 * HOUR, 1, zone="Europe/Berlin")
    tables.rows["sessions"][0]["start_time_utc"] = None
    for row in tables.rows["session_minutes"]:
        row["minute_utc"] = None
    assert tables.ask("SELECT steps, peak_1min_cadence_spm FROM days") == [(240, 1)]


def test_not_worn_is_null_and_sitting_is_zero():
    tables = Tables().walk("off", "p", "2024-06-14 08:00", HOUR, worn=False)
    tables.walk("sat", "p", "2024-06-15 08:00", HOUR, 0)
    query = "SELECT steps, walking_minutes, minutes_0_spm, bouts, wear_s FROM days ORDER BY day"
    assert tables.ask(query) == [(None, None, None, None, 0), (0, 0, 60, 0, HOUR)]


def test_a_day_with_untimed_steps_is_unknown_rather_than_short():
    tables = Tables().walk("a", "p", "2024-06-14 08:00", 60).walk("b", "p", "2024-06-14 09:00", 60)
    tables.walk("c", "p", "2024-06-15 09:00", 60)
    tables.rows["session_minutes"][0]["steps"] = None
    assert tables.ask("SELECT steps FROM days ORDER BY day") == [(None,), (100,)]
    assert tables.ask("SELECT steps FROM participants") == [(None,)]


def test_peaks_bands_and_bout_lengths():
    tables = Tables().walk("brisk", "p", "2024-06-14 08:00", 600, 120)
    tables.walk("slow", "p", "2024-06-14 09:00", 1800, 60).walk("x", "p", "2024-06-14 10:00", 6, 90)
    assert tables.ask(
        """SELECT peak_1min_cadence_spm, peak_30min_cadence_spm, walking_minutes,
            minutes_1_19_spm, minutes_60_79_spm, minutes_120_up_spm,
            bouts_under_10s, bouts_10min_up, median_bout_s, longest_bout_s FROM days"""
    ) == [(120, 80, 40, 1, 30, 10, 1, 2, 600, 1800)]


def test_a_lab_walk_has_no_peak_cadence():
    tables = Tables().walk("a", "p", "2024-06-14 08:00", 12)
    query = "SELECT steps, valid, peak_1min_cadence_spm, peak_30min_cadence_spm FROM days"
    assert tables.ask(query) == [(20, False, None, None)]


def test_daily_means_use_valid_days_and_totals_use_everything():
    tables = Tables().walk("friday", "p", "2024-06-14 08:00", 10 * HOUR, 10, cohort="before")
    tables.walk("saturday", "p", "2024-06-15 08:00", 10 * HOUR, 20, cohort="after")
    tables.walk("short", "p", "2024-06-16 08:00", 10 * HOUR - 60, 1).walk("undated", "p", None, 60)
    assert tables.ask(
        """SELECT cohort, sessions, days, valid_days, steps,
            steps_per_day, steps_per_weekday, steps_per_weekend_day FROM participants"""
    ) == [("after", 4, 3, 2, 6000 + 12000 + 599 + 100, 9000, 6000, 12000)]


RANGES = "SELECT steps_low, steps, steps_high FROM days ORDER BY day"


def test_a_day_of_whole_sessions_has_the_sum_of_their_ranges():
    tables = Tables().walk("a", "p", "2024-06-14 08:00", 420, steps_low=689, steps_high=733)
    tables.walk("sat", "p", "2024-06-14 09:00", 420, 0, steps_low=0, steps_high=7)
    tables.walk("off", "p", "2024-06-14 10:00", 60, worn=False)
    assert tables.ask(RANGES) == [(689, 700, 740)]


def test_days_share_a_long_session_s_range_and_an_overlap_adds_none():
    tables = Tables().walk("a", "p", "2024-06-14 23:50", 2400, steps_low=3600, steps_high=4200)
    tables.walk("same", "p", "2024-06-15 00:00", 60, 90, steps_low=10, steps_high=900)
    assert tables.ask(RANGES) == [(900, 1000, 1050), (2700, 3000, 3150)]


def test_the_range_follows_the_device_that_saw_the_steps():
    tables = Tables().walk("desk", "p", "2024-06-14 08:00", 60, 0, steps_low=0, steps_high=1)
    tables.walk("feet", "p", "2024-06-14 08:00:10", 20, 120, steps_low=36, steps_high=43)
    assert tables.ask(RANGES) == [(36, 40, 43)]


def test_one_session_without_a_range_leaves_its_day_without():
    tables = Tables().walk("a", "p", "2024-06-14 08:00", 60, steps_low=90, steps_high=110)
    assert tables.walk("b", "p", "2024-06-14 09:00", 60).ask(RANGES) == [(None, 200, None)]


def test_a_participant_s_gait_is_the_mean_of_the_sessions_that_have_it():
    tables = Tables().walk("phone", "p", None, 60)
    for name, speed in (("a", 1.0), ("b", 1.5)):
        tables.walk(name, "p", None, 60, speed_m_s=speed, distance_m=60 * speed, turns=2)
    query = "SELECT speed_m_s, distance_m, turns, stride_length_m FROM participants"
    assert tables.ask(query) == [(1.25, 150, 4, None)]


def worn_on(days, hours=11, **protocol):
    tables = Tables(**protocol)
    for day in days:
        tables.walk(f"s{day}", "p", f"2024-06-{day:02} 08:00", hours * HOUR, day)
    return tables


@pytest.mark.parametrize(("hours", "valid"), [(7.5, True), (7.51, False)])
def test_the_protocol_sets_the_hours_of_a_valid_day(hours, valid):
    tables = worn_on([1], 7.5, valid_day_hours=hours)
    assert tables.ask("SELECT valid FROM days") == [(valid,)]
    assert protocol_in_force(tables.connect()) == tables.protocol


@pytest.mark.parametrize(("least", "mean"), [(3, 2 * 660), (4, None)])
def test_too_few_valid_days_give_no_daily_mean(least, mean):
    query = "SELECT valid_days, steps, steps_per_day FROM participants"
    assert worn_on([1, 2, 3], min_valid_days=least).ask(query) == [(3, 6 * 660, mean)]


@pytest.mark.parametrize(
    ("first", "last", "dropped"),
    [(True, False, [1, 10]), (False, True, [6, 12]), (True, True, [1, 6, 10, 12])],
)
def test_each_wear_period_loses_its_first_and_last_day(first, last, dropped):
    # Two days off do not end a period, and three do. The sensor lies unworn on the 13th.
    tables = worn_on([1, 2, 5, 6, 10, 11, 12], drop_first_day=first, drop_last_day=last)
    tables.walk("post", "p", "2024-06-13 08:00", HOUR, worn=False)
    tables.walk("other", "q", "2024-06-08 08:00", HOUR)
    query = "SELECT day(day) FROM days WHERE NOT valid AND wear_s > 3600 ORDER BY 1"
    assert [day for (day,) in tables.ask(query)] == dropped
