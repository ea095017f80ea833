"""What the cohort page compares, and the observations behind it."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple, TypeVar

from duckdb import DuckDBPyConnection

from storage.views import VALID_DAY_HOURS
from tasks.report.pages.table import Row

Key = TypeVar("Key", bound=Hashable)


class Unit(NamedTuple):
    """One dot of a cohort statistic: a participant, or a session that names none."""

    name: str
    named: bool


class Observation(NamedTuple):
    unit: Unit
    day: dt.date | None
    sessions: list[Row]  # those that it comes from
    value: float


@dataclass(frozen=True)
class Measure:
    key: str
    title: str
    unit: str
    observations: list[Observation]
    least_span: float
    decimals: int = 0
    limits: tuple[float, float] = (0, math.inf)


def bundle_of(session: Row) -> Unit:
    named = session["participant"] is not None
    return Unit(session["participant"] if named else session["session_id"], named)


def measures(connection: DuckDBPyConnection, sessions: list[Row]) -> list[Measure]:
    """Give the measures for which there is any data."""
    brief = [row for row in sessions if row["session_duration"] < VALID_DAY_HOURS * 3600]
    per_session = "" if len(brief) == len(sessions) else f"sessions under {VALID_DAY_HOURS} h"
    found = [
        Measure("steps_per_day", "Steps per valid day", "", _days(connection, sessions), 1000),
        Measure("steps", "Steps per session", per_session, _observed(brief, "steps"), 10),
        Measure("cadence_spm", "Cadence", "steps/min", _observed(sessions, "cadence_spm"), 20, 1),
        Measure(
            "symmetry_pct",
            "Left/right symmetry",
            "%; 100 is even",
            _observed(sessions, "symmetry_pct"),
            least_span=10,
            decimals=1,
            limits=(0, 100),
        ),
    ]
    return [measure for measure in found if measure.observations]


def unit_means(values: Iterable[tuple[Key, Unit, float]]) -> dict[Key, list[float]]:
    """Average within each unit first, so that one person's many sessions weigh as one."""
    groups: dict[Key, dict[Unit, list[float]]] = defaultdict(lambda: defaultdict(list))
    for key, unit, value in values:
        groups[key][unit].append(value)
    return {key: [fmean(own) for own in units.values()] for key, units in groups.items()}


def _observed(sessions: list[Row], column: str) -> list[Observation]:
    return [
        Observation(
            bundle_of(row), row["start_time"] and row["start_time"].date(), [row], row[column]
        )
        for row in sessions
        if row[column] is not None
    ]


def _days(connection: DuckDBPyConnection, sessions: list[Row]) -> list[Observation]:
    by_id = {row["session_id"]: row for row in sessions}
    days = connection.sql(
        """SELECT day, days.steps, list(DISTINCT worn.session_id)
        FROM days JOIN (
            SELECT DISTINCT participant, session_id, minute::DATE AS day,
                CASE WHEN participant IS NULL THEN session_id END AS lone_session
            FROM minutes WHERE wear_s > 0
        ) AS worn USING (day)
        WHERE valid AND days.steps IS NOT NULL
            AND days.participant IS NOT DISTINCT FROM worn.participant
            AND days.session_id IS NOT DISTINCT FROM lone_session
        GROUP BY days.participant, days.session_id, day, days.steps"""
    ).fetchall()
    return [
        Observation(bundle_of(by_id[ids[0]]), day, [by_id[name] for name in ids], steps)
        for day, steps, ids in days
    ]
