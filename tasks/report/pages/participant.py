"""A participant's page: days, hours and sessions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection

from schemas.protocol_settings import ProtocolSettings
from storage.views import protocol_in_force
from tasks.report import text
from tasks.report.charts.chart import BLUE, Chart, Series, axis_over, exact_axis
from tasks.report.pages import lists
from tasks.report.pages.day_axis import day_axis
from tasks.report.pages.groups import colours
from tasks.report.pages.table import Column, PageTable, Tile
from tasks.report.queries.rows import Row, fetch, grouped
from tasks.report.render import render
from tasks.report.study.columns import in_order
from tasks.report.study.measures import DAILY_LIFE_S, MEASURES
from tasks.report.study.methods import day_rules
from tasks.report.study.observations import is_whole_day

SHADES = 5
PALE_BLUE = "#9cc7e0"
_BY_SESSION = ("cadence_spm", "speed_m_s", "stride_length_m", "symmetry_pct")

_DAY_COLUMNS = (
    Column("day", "Day", text.weekday),
    Column("wear_s", "Wear", text.duration),
    Column("validity", "Valid", None),
    Column("steps", "Steps"),
    Column("steps_low", "From", unit="likely"),
    Column("steps_high", "To", unit="likely"),
    Column("walking_minutes", "Walking", unit="minutes"),
    Column("peak_1min_cadence_spm", "Peak 1 min", unit="steps/min"),
    Column("peak_30min_cadence_spm", "Peak 30 min", unit="steps/min"),
    Column("bouts", "Bouts"),
    Column("longest_bout_s", "Longest bout", text.duration),
)
_NOT_FOR_LAB_VISITS = {"validity": None, "walking_minutes": None}


@dataclass(frozen=True)
class ParticipantRows:
    person: Row
    days: list[Row]
    hours: list[Row]  # per day: `hours`, `steps` and `worn` as lists
    sessions: list[Row]
    failures: list[Row]
    protocol: ProtocolSettings


def participant_rows(
    connection: DuckDBPyConnection, sessions: list[Row], uploads: list[Row]
) -> Iterator[ParticipantRows]:
    hours = """SELECT participant, day, list(hour ORDER BY hour) AS hours,
            list(steps ORDER BY hour) AS steps, list(worn ORDER BY hour) AS worn
        FROM (
            SELECT participant, minute::DATE AS day, hour(minute) AS hour,
                sum(steps)::BIGINT AS steps, max(wear_s) > 0 AS worn
            FROM minutes WHERE participant IS NOT NULL GROUP BY ALL
        ) GROUP BY ALL ORDER BY day"""
    tables = [
        grouped(rows, "participant")
        for rows in (
            fetch(connection, "FROM days WHERE participant IS NOT NULL ORDER BY day"),
            fetch(connection, hours),
            sessions,
            [row for row in uploads if row["status"] == "failed"],
        )
    ]
    protocol = protocol_in_force(connection)
    # Rounded, since the last digits of a mean depend on the order in which threads added it up.
    for person in fetch(connection, "FROM participants"):
        steady = {key: round(v, 6) if isinstance(v, float) else v for key, v in person.items()}
        days, hours_by_day, own, failures = (table[person["participant"]] for table in tables)
        yield ParticipantRows(steady, days, hours_by_day, own, failures, protocol)


def participant_html(rows: ParticipantRows) -> str:
    whole_days = any(map(is_whole_day, rows.days))
    days = [
        row | ({"validity": "yes" if row["valid"] else "no"} if whole_days else _NOT_FOR_LAB_VISITS)
        for row in rows.days
    ]
    busiest = max((steps or 0 for day in rows.hours for steps in day["steps"]), default=0)
    return render(
        "participant.html",
        person=rows.person,
        tiles=_tiles(rows.person),
        charts=[*_daily_steps(rows.days, whole_days), *_by_session(rows.sessions)],
        hours=[(day["day"], _hour_cells(day, busiest)) for day in rows.hours],
        busiest=busiest,
        tasks=len({row["task"] for row in rows.sessions}),
        days=PageTable(_DAY_COLUMNS, days),
        sessions=PageTable(lists.OWN_SESSION_COLUMNS, rows.sessions),
        failures=PageTable(lists.FAILURE_COLUMNS[::2], rows.failures),
        warned=PageTable(
            lists.WARNING_COLUMNS[::2], [row for row in rows.sessions if row["warnings"]]
        ),
        day_rules=" ".join(day_rules(rows.protocol)),
    )


def _tiles(person: Row) -> list[Tile]:
    valid = f"over {text.counted(person['valid_days'], 'valid day')}"
    week = (("steps_per_weekday", "Weekday"), ("steps_per_weekend_day", "Weekend day"))
    tiles = [
        Tile("sessions", "Sessions", text.number(person["sessions"]), "counted"),
        Tile("wear_s", "Wear", text.duration(person["wear_s"]), "in all"),
        Tile("steps", "Steps", text.number(person["steps"]), "in all"),
        Tile("steps_per_day", "Steps a day", text.number(person["steps_per_day"]), valid),
        *(Tile(key, label, text.number(person[key]), "steps") for key, label in week),
        Tile("cadence_spm", "Cadence", text.number(person["cadence_spm"]), "steps/min"),
        Tile("speed_m_s", "Speed", text.hundredths(person["speed_m_s"]), "m/s"),
        Tile("stride_length_m", "Stride length", text.hundredths(person["stride_length_m"]), "m"),
        Tile("symmetry_pct", "Symmetry", text.tenths(person["symmetry_pct"]), "%; 100 is even"),
    ]
    return [tile for tile in tiles if person[tile.key] is not None]


def _daily_steps(days: list[Row], whole_days: bool) -> list[Chart]:
    known = [row for row in days if row["steps"] is not None]
    if len(known) < 2:
        return []
    time = day_axis([row["day"] for row in known])
    x = np.array([time.places[row["day"]] for row in known])
    y = np.array([row["steps"] for row in known])
    full = np.array([row["valid"] or not whole_days for row in known])
    kinds = (
        ("Valid day" if whole_days else "", BLUE, full),
        ("Not valid", PALE_BLUE, ~full),
    )
    bars = [
        Series("bars", label, colour, x[own] - 0.4, y[own], x[own] + 0.4)
        for label, colour, own in kinds
        if own.any()
    ]
    y_axis = exact_axis(0, 1.08 * max(y.max(), 5))
    return [Chart("Steps recorded each day", time.axis, y_axis, [*bars, *time.breaks])]


def _by_session(sessions: list[Row]) -> Iterator[Chart]:
    """Draw a line for each task, so that no line joins unlike walks."""
    dated: list[Row] = [
        row
        | {
            "task": row["task"]
            or ("daily life" if row["session_duration"] >= DAILY_LIFE_S else None)
        }
        for row in reversed(sessions)
        if row["start_time"]
    ]
    if len(dated) < 2:
        return
    time = day_axis([row["start_time"].date() for row in dated])
    axis, breaks = time.axis, time.breaks
    for row in dated:
        row["place"] = time.places[row["start_time"].date()]
    if len({(row["task"], row["place"]) for row in dated}) < len(dated):
        # Several a day would stand on top of each other.
        axis = exact_axis(0.5, len(dated) + 0.5, "Session, in order of time", least_step=1)
        breaks = []
        for number, row in enumerate(dated, start=1):
            row["place"] = number
    palette = colours(in_order(row["task"] for row in dated))
    for measure in (each for each in MEASURES if each.key in _BY_SESSION):
        known = [row for row in dated if row[measure.key]]
        if len(known) < 2:
            continue
        series = []
        for task, own in grouped(known, "task").items():
            x, y = [row["place"] for row in own], [row[measure.key] for row in own]
            colour = palette[task]
            series += [Series("line", task or "", colour, x, y), Series("dots", "", colour, x, y)]
        heights = [row[measure.key] for row in known]
        y_axis = axis_over(
            heights, measure.unit, least_span=measure.least_span, limits=measure.limits
        )
        yield Chart(f"{measure.title} by session", axis, y_axis, [*breaks, *series])


def _hour_cells(day: Row, busiest: int) -> list[tuple[str, str]]:
    """Give each hour's style and description; both are empty for an hour not recorded."""
    cells = [("", "")] * 24
    for hour, steps, worn in zip(day["hours"], day["steps"], day["worn"], strict=True):
        if steps is None:
            cells[hour] = ("off", f"{hour:02}:00, {'steps not timed' if worn else 'not worn'}")
        else:
            shade = math.ceil(SHADES * math.sqrt(steps / max(busiest, 1)))
            cells[hour] = (f"s{shade}", f"{hour:02}:00, {text.counted(steps, 'step')}")
    return cells
