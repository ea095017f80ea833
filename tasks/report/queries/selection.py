"""The part of the lake that a report covers."""

import datetime as dt
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from schemas.errors import UsageError
from storage.sql_text import literals as literals
from storage.views import DERIVED_VIEWS
from tasks.report import text
from tasks.report.queries.rows import fetch as fetch
from tasks.report.queries.rows import grouped as grouped


@dataclass(frozen=True)
class Selection:
    cohorts: tuple[str, ...] = ()
    participants: tuple[str, ...] = ()
    since: dt.date | None = None
    until: dt.date | None = None

    def describe(self) -> str:
        parts = [
            self.cohorts and f"cohort {', '.join(self.cohorts)}",
            self.participants and f"participant {', '.join(self.participants)}",
            self.since and f"from {text.date(self.since)}",
            self.until and f"up to {text.date(self.until)}",
        ]
        return "; ".join(str(part) for part in parts if part)


def select(connection: DuckDBPyConnection, selection: Selection) -> None:
    """Hide views behind temporary tables of the same names that hold only the selected rows.

    The derived views are then worked out once, by the lake's own SQL.
    """
    _check(connection, selection)
    who = " AND ".join(
        f"{column} IN ({literals(names)})" if names else "true"
        for column, names in (
            ("cohort", selection.cohorts),
            ("participant", selection.participants),
        )
    )

    def within(start: str, end: str) -> str:
        since = f"{end}::DATE >= '{selection.since}'" if selection.since else "true"
        until = f"{start}::DATE <= '{selection.until}'" if selection.until else "true"
        return f"{since} AND {until}"

    tables = {
        "every_upload": "FROM uploads",
        "uploads": f"FROM uploads WHERE {who}",
        "sessions": f"FROM sessions WHERE {who} AND {within('start_time', 'end_time')}",
        "sensors": "FROM sensors SEMI JOIN sessions USING (session_id)",
        "counts": "FROM counts SEMI JOIN sessions USING (session_id)",
        "minutes": f"FROM ({DERIVED_VIEWS['minutes']}) WHERE {within('minute', 'minute')}",
        "days": DERIVED_VIEWS["days"],
        "participants": DERIVED_VIEWS["participants"],
    }
    for name, query in tables.items():
        connection.execute(f"CREATE TEMP TABLE {name} AS {query}")


def _check(connection: DuckDBPyConnection, selection: Selection) -> None:
    if selection.since and selection.until and selection.since > selection.until:
        raise UsageError("The report's first day is after its last.", "Swap --since and --until.")
    for column, names in (("cohort", selection.cohorts), ("participant", selection.participants)):
        if not names:
            continue
        query = f"SELECT {column} FROM sessions UNION SELECT {column} FROM uploads ORDER BY 1"
        known = [name for (name,) in connection.sql(query).fetchall() if name is not None]
        for name in names:
            if name not in known:
                choices = ", ".join(known[:20]) + (" and others" if len(known) > 20 else "")
                remedy = f"Choose from {choices}." if known else f"Name {column}s in sessions.csv."
                raise UsageError(f"The lake has no {column} {name!r}.", remedy)
