"""The part of a session that is in view. Neither the work nor the answer grows with its length.

A narrow window is read from the samples, of which DuckDB skips all but a row group or two. A wide
one is read from the envelope. Steps and stretches come as at most a row per column of the chart.
"""

from dataclasses import dataclass

import numpy as np

from storage.sql_text import literal
from tasks.report import text
from tasks.report.charts.chart import Chart, Series, exact_axis, time_axis
from tasks.report.charts.session_rows import (
    STRETCH_NAMES,
    SessionRows,
    sensor_title,
    steady_origin,
)
from tasks.report.charts.signal import signal_charts
from tasks.report.charts.thinning import COLUMNS, SMOOTHING_S, Line, Trace, Window, trace_of
from tasks.report.queries.rows import Row, fetch
from tasks.review.session import StoredSession
from tasks.summarise.envelope import ROW_S, WIDEST_FROM_SAMPLES_S

NARROWEST_S = 0.5
MOST_REASONS = 6
OVERVIEW_BARS = 300
# A shorter bar would hold a step or none, and show no pace.
SHORTEST_BAR_S = 2.0

_MAGNITUDE = "sqrt(ax * ax + ay * ay + az * az)"
_PACE_COLOUR = "#7cc0b1"
_NO_LINE = np.empty(0), np.empty(0)


@dataclass(frozen=True)
class WindowView:
    window: Window
    charts: list[Chart]
    steps: list[str]  # per chart, its steps in view
    notes: list[str]


def within(session: StoredSession, from_s: float, to_s: float) -> Window:
    """Move a window into the session, keeping its width as far as that can be."""
    width_s = min(max(to_s - from_s, NARROWEST_S), session.duration_s)
    start_s = min(max((from_s + to_s - width_s) / 2, 0.0), session.duration_s - width_s)
    return start_s, start_s + width_s


def window_view(session: StoredSession, window: Window) -> WindowView:
    # Two marks to a column, as for the signal.
    query = f"""SELECT sensor, list(first_s) AS times_s, sum(steps) AS steps FROM (
        SELECT sensor, min(elapsed_s) AS first_s, count(*) AS steps FROM steps
        WHERE {session.own} AND elapsed_s BETWEEN {window[0]} AND {window[1]}
        GROUP BY sensor, {_column("elapsed_s", window, 2 * COLUMNS)}) GROUP BY sensor"""
    steps = {row["sensor"]: row for row in fetch(session.connection, query)}
    rows = SessionRows(
        session.row,
        session.sensors,
        _spans(session, window, "bouts"),
        _spans(session, window, "stretches", "sensor", "kind"),
        counts=[],
        step_times_s={sensor: np.sort(row["times_s"]) for sensor, row in steps.items()},
    )
    traces, notes = _traces(session, window)
    return WindowView(
        window,
        signal_charts(rows, traces, window),
        [
            _steps_in_view(sensor, steps.get(sensor["sensor"]), session)
            for sensor in session.sensors
        ],
        _reasons(session, window) + notes,
    )


def overview(session: StoredSession) -> Chart:
    """Give the pace of the whole session, by which to find one's way in it."""
    bar_s = max(session.duration_s / OVERVIEW_BARS, SHORTEST_BAR_S)
    query = f"""SELECT floor(elapsed_s / {bar_s}) * {bar_s}, count(*) FROM steps
        WHERE {session.own} AND counted GROUP BY 1 ORDER BY 1"""
    starts_s, steps = np.array(session.connection.sql(query).fetchall(), float).reshape(-1, 2).T
    # With one leg measured, each of its steps stands for two.
    pace_spm = steps * (session.row["steps"] or 0) / max(steps.sum(), 1) * 60 / bar_s
    return Chart(
        "Whole recording",
        time_axis(0, session.duration_s, steady_origin(session.row)),
        exact_axis(0, 1.1 * pace_spm.max(initial=10), "steps/min", most_ticks=2),
        [Series("bars", "", _PACE_COLOUR, starts_s, pace_spm, starts_s + bar_s)],
        height_px=50,
    )


def _column(time_s: str, window: Window, columns: int = COLUMNS) -> str:
    return f"floor(({time_s} - {window[0]}) * {columns / (window[1] - window[0])})::INT"


def _cut_to(session: StoredSession, window: Window, table: str) -> str:
    return f"""(SELECT *, greatest(start_s, {window[0]}) AS from_s,
            least(start_s + duration_s, {window[1]}) - from_s AS shown_s
        FROM {table} WHERE {session.own}
            AND start_s <= {window[1]} AND start_s + duration_s >= {window[0]})"""


def _spans(session: StoredSession, window: Window, table: str, *keys: str) -> list[Row]:
    """Spans that start in one column are drawn as one, as long as they are together."""
    query = f"""SELECT {"".join(f"{key}, " for key in keys)}
            min(from_s) AS start_s, sum(shown_s) AS duration_s
        FROM {_cut_to(session, window, table)}
        GROUP BY {", ".join([*keys, _column("from_s", window)])} ORDER BY min(from_s)"""
    return fetch(session.connection, query)


def _reasons(session: StoredSession, window: Window) -> list[str]:
    query = f"""SELECT sensor, kind, reason, sum(shown_s) AS shown_s
        FROM {_cut_to(session, window, "stretches")} WHERE shown_s > 0.05
        GROUP BY ALL ORDER BY sum(shown_s) DESC, reason LIMIT {MOST_REASONS}"""
    titles = {each["sensor"]: sensor_title(each, session.sensors) for each in session.sensors}
    return [
        f"{titles[sensor]}, {text.duration(shown_s)}, {STRETCH_NAMES[kind].lower()}: {reason}"
        for sensor, kind, reason, shown_s in session.connection.sql(query).fetchall()
    ]


def _steps_in_view(sensor: Row, found: Row | None, session: StoredSession) -> str:
    if sensor["steps"] is None or (session.row["walking_s"] is None and not found):
        return "no step times"
    return f"{text.counted(found['steps'] if found else 0, 'step')} in view"


def _traces(session: StoredSession, window: Window) -> tuple[dict[str, Trace], list[str]]:
    if window[1] - window[0] <= WIDEST_FROM_SAMPLES_S:
        return _from_samples(session, window), []
    outlines = _outlines(session, window, "envelope", "low", "high")
    notes = []
    if not outlines and (outlines := _outlines(session, window, "samples", _MAGNITUDE, _MAGNITUDE)):
        notes.append(
            "An earlier version stored this session. `footfall rerun` makes it quick to draw."
        )
    names = [each["sensor"] for each in session.sensors]
    return {name: Trace(outlines.get(name, _NO_LINE), _NO_LINE) for name in names}, notes


def _from_samples(session: StoredSession, window: Window) -> dict[str, Trace]:
    numbers = " ".join(
        f"WHEN {literal(each['sensor'])} THEN {n}" for n, each in enumerate(session.sensors)
    )
    query = f"""SELECT CASE sensor {numbers} END AS number, elapsed_s, {_MAGNITUDE} AS magnitude
        FROM samples WHERE {session.own}
            AND elapsed_s BETWEEN {window[0] - SMOOTHING_S} AND {window[1] + SMOOTHING_S}"""
    columns = session.connection.sql(query).fetchnumpy()
    traces = {}
    for number, sensor in enumerate(session.sensors):
        own = np.asarray(columns["number"]) == number
        times_s, values = (
            np.asarray(columns[name], float)[own] for name in ("elapsed_s", "magnitude")
        )
        order = np.argsort(times_s, kind="stable")
        traces[sensor["sensor"]] = trace_of(
            (times_s[order], values[order]), window, sensor["rate_hz"]
        )
    return traces


def _outlines(
    session: StoredSession, window: Window, table: str, low: str, high: str
) -> dict[str, Line]:
    """Give each sensor a line through the least and the greatest value of every column."""
    query = f"""SELECT sensor, list(first_s), list(least), list(greatest) FROM (
        SELECT sensor, min(elapsed_s) AS first_s, min({low}) AS least, max({high}) AS greatest
        FROM {table}
        WHERE {session.own} AND elapsed_s > {window[0] - ROW_S} AND elapsed_s < {window[1]}
        GROUP BY sensor, {_column("elapsed_s", window)}) GROUP BY sensor"""
    outlines = {}
    for sensor, *lists in session.connection.sql(query).fetchall():
        columns = np.array(lists)
        first_s, *extremes = columns[:, np.argsort(columns[0])]
        times_s = np.column_stack([first_s, first_s + ROW_S / 4]).ravel()
        outlines[sensor] = times_s, np.column_stack(extremes).ravel()
    return outlines
