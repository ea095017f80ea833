import datetime as dt

import numpy as np

from tasks.report.charts.day_rows import day_rows
from tasks.report.charts.session_rows import SessionRows

HOUR_S = 3600


def titles_and_series(start, end, stretches=(), steps_h=(), steps=None):
    def stretch(sensor, kind, from_h, to_h):
        at = start and start + dt.timedelta(hours=from_h)
        span = {"start_s": from_h * HOUR_S, "duration_s": (to_h - from_h) * HOUR_S}
        return {"sensor": sensor, "kind": kind, "start_time": at, **span}

    origin_s = (start - dt.datetime(1970, 1, 1)).total_seconds() if start else 0
    session = {"start_time": start, "end_time": start and start + dt.timedelta(hours=end)}
    session |= {"session_duration": end * HOUR_S, "walking_s": 1, "steps": steps or len(steps_h)}
    rows = SessionRows(
        session,
        [{"sensor": "L"}, {"sensor": "R"}],
        [],
        [stretch(*each) for each in stretches],
        [],
        counted_clock_s=origin_s + np.array(steps_h) * HOUR_S,
    )
    return {
        chart.title: {each.label: each for each in chart.series}
        for section in day_rows(rows)
        for chart in section.charts
    }


def test_days_part_at_local_midnight_and_an_unworn_day_has_no_count():
    stretches = [
        *((side, "non_wear", 24, 52) for side in "LR"),
        *((side, "gap", 52, 80) for side in "LR"),
        ("L", "non_wear", 5, 9),  # the other foot still counts
    ]
    days = titles_and_series(dt.datetime(2025, 3, 3, 22), 90, stretches, [1, 1.99, 2.01, 85])
    assert list(days) == [
        "Mon 3 Mar 2025: 2 steps",
        "Tue 4 Mar 2025: 1 step",
        "Wed 5 Mar 2025: not worn",
        "Thu 6 Mar 2025: not worn",
        "Fri 7 Mar 2025: 1 step",
    ]
    tuesday = days["Tue 4 Mar 2025: 1 step"]
    assert tuesday["Not worn"].x.tolist() == [22 * HOUR_S]
    assert (tuesday[""].x.tolist(), tuesday[""].y.tolist()) == ([0], [0.2])


def test_an_undated_recording_is_cut_every_24_hours_and_a_lone_leg_counts_twice():
    assert list(titles_and_series(None, 30, steps_h=[1, 2, 25], steps=6)) == [
        "Day 1: 4 steps",
        "Day 2: 2 steps",
    ]
    assert titles_and_series(None, 11, steps_h=[1]) == {}
