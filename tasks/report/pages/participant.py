"""A participant's page: days, hours and sessions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection

from storage.views import VALID_DAY_HOURS
from tasks.report import text
from tasks.report.charts.chart import BLUE, Chart, Series, axis_over, date_axis, exact_axis
from tasks.report.pages import lists
from tasks.report.pages.table import Column, Row, Table, Tile
from tasks.report.queries.selection import fetch, grouped
from tasks.report.render import render

SHADES = 5
PALE_BLUE = "#9cc7e0"

_DAY_COLUMNS = (
    Column("day", "Day", text.weekday),
    Column("wear_s", "Wear", text.duration),
    Column("validity", "Valid", None),
    Column("steps", "Steps"),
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
    # Rounded, since the last digits of a mean depend on the order in which threads added it up.
    for person in fetch(connection, "FROM participants"):
        steady = {key: round(v, 6) if isinstance(v, float) else v for key, v in person.items()}
        yield ParticipantRows(steady, *(table[person["participant"]] for table in tables))


def participant_html(rows: ParticipantRows) -> str:
    whole_days = any(row["wear_s"] >= lists.DAILY_LIFE_WEAR_S for row in rows.days)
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
        days=Table(_DAY_COLUMNS, days),
        sessions=Table(lists.OWN_SESSION_COLUMNS, rows.sessions),
        failures=Table(lists.FAILURE_COLUMNS[::2], rows.failures),
        warned=Table(lists.WARNING_COLUMNS[::2], [row for row in rows.sessions if row["warnings"]]),
        valid_day_hours=VALID_DAY_HOURS,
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
        Tile("symmetry_pct", "Symmetry", text.tenths(person["symmetry_pct"]), "%; 100 is even"),
    ]
    return [tile for tile in tiles if person[tile.key] is not None]


def _daily_steps(days: list[Row], whole_days: bool) -> list[Chart]:
    known = [row for row in days if row["steps"] is not None]
    if len(known) < 2:
        return []
    x = np.array([row["day"].toordinal() for row in known])
    y = np.array([row["steps"] for row in known])
    full = np.array([row["valid"] or not whole_days for row in known])
    kinds = (
        ("Valid day" if whole_days else "", BLUE, full),
        (f"Under {VALID_DAY_HOURS} h of wear", PALE_BLUE, ~full),
    )
    bars = [
        Series("bars", label, colour, x[own] - 0.4, y[own], x[own] + 0.4)
        for label, colour, own in kinds
        if own.any()
    ]
    y_axis = exact_axis(0, 1.08 * max(y.max(), 5))
    return [Chart("Steps recorded each day", date_axis(x[0], x[-1], "Day"), y_axis, bars)]


def _by_session(sessions: list[Row]) -> Iterator[Chart]:
    dated = [row for row in reversed(sessions) if row["start_time"]]
    if len(dated) < 2:
        return
    places = [row["start_time"].toordinal() for row in dated]
    axis = date_axis(places[0], places[-1], "Day")
    if len(set(places)) < len(places):  # several a day would stand on top of each other
        places = list(range(1, len(dated) + 1))
        axis = exact_axis(0.5, len(dated) + 0.5, "Session, in order of time", least_step=1)
    for key, title, unit, least_span, most in (
        ("cadence_spm", "Cadence by session", "steps/min", 20, math.inf),
        ("symmetry_pct", "Symmetry by session", "%; 100 is even", 10, 100),
    ):
        known = [(at, row[key]) for at, row in zip(places, dated, strict=True) if row[key]]
        if len(known) < 2:
            continue
        x, y = zip(*known, strict=True)
        series = [Series("line", "", BLUE, x, y), Series("dots", "", BLUE, x, y)]
        yield Chart(
            title, axis, axis_over(y, unit, least_span=least_span, limits=(0, most)), series
        )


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
