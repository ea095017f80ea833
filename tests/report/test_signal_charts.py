import datetime as dt

import numpy as np

from tasks.count.method import Panel
from tasks.report.charts.chart import time_axis
from tasks.report.charts.session_rows import SessionRows
from tasks.report.charts.signal import SessionSignal
from tasks.report.charts.working import working_charts


def test_gaps_break_the_line_and_each_foot_has_its_own_steps():
    session = {"session_duration": 100.0, "start_time": None}
    feet = [
        {"sensor": side, "side": side, "placement": "foot", "placement_guessed": False}
        | {"rate_hz": 50, "steps": 2}
        for side in "LR"
    ]
    stretches = [
        {"sensor": "L", "kind": "gap", "start_s": 40, "duration_s": 20},
        {"sensor": "R", "kind": "rejected", "start_s": 90, "duration_s": 10},
    ]
    bouts = [{"start_s": 10, "duration_s": 20}]
    steps = {"L": np.array([10.0, 20]), "R": np.array([21.0, 30])}
    signal = SessionSignal(SessionRows(session, feet, bouts, stretches, [], steps))
    times_s = np.arange(5001) / 50
    signal.tracers["R"].add(times_s, np.full(5001, 30.0))
    times_s = times_s[(times_s <= 40) | (times_s >= 60)]
    signal.tracers["L"].add(times_s, np.full(len(times_s), 10.0))

    whole, bout, rejected = signal.sections()
    left, right = ({each.label: each for each in chart.series} for chart in whole.charts)
    assert list(left) == ["Bout", "Gap", "Raw", "Filtered", "Left step"]
    assert list(right) == ["Bout", "Rejected", "Raw", "Filtered", "Right step"]
    assert left["Raw"].x[np.isnan(left["Raw"].y)].tolist() == [50]
    assert right["Right step"].x.tolist() == [21, 30]
    assert whole.charts[0].y == whole.charts[1].y
    assert [(s.charts[0].x.low, s.charts[0].x.high) for s in (bout, rejected)] == [
        (14, 26),
        (88, 100),
    ]


def test_a_long_recording_is_labelled_by_the_clock():
    axis = time_axis(0, 8 * 3600, dt.datetime(2024, 6, 14, 21, 30))
    assert axis.ticks == [(1800, "22:00"), (9000, "15 Jun"), (16200, "02:00"), (23400, "04:00")]


def test_an_excerpt_of_the_working_keeps_a_threshold_of_two_points():
    times_s = np.arange(60_000) / 100
    signal = {"signal": (times_s, np.sin(times_s))}
    threshold = {"threshold": (np.array([0.0, 600]), np.array([0.5, 0.5]))}
    marked = Panel("a", "", signal | threshold, {"steps": (np.array([100.0]), np.array([1.0]))})
    first, second = working_charts([marked, Panel("b", "", signal)], "Wrist", 600)
    assert first.x == second.x
    assert first.series[1].x.tolist() == [77.5, 122.5]
