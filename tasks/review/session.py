"""One stored session: its rows, and what the review page says of it."""

from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection

from schemas.errors import UsageError
from storage.sql_text import literal
from tasks.report.charts.session_rows import sensor_title
from tasks.report.pages.session import session_tiles
from tasks.report.queries.rows import Row, fetch
from tasks.review.queue import doubts, list_row, next_doubtful

MOST_PLACES = 30


@dataclass(frozen=True)
class StoredSession:
    connection: DuckDBPyConnection
    row: Row
    sensors: list[Row]

    @property
    def own(self) -> str:
        """SQL that picks this session's rows."""
        return _own(self.row["session_id"])

    @property
    def duration_s(self) -> float:
        return float(max(self.row["session_duration"], 0.1))


def stored_session(connection: DuckDBPyConnection, session_id: str) -> StoredSession:
    rows = fetch(connection, f"FROM sessions WHERE {_own(session_id)}")
    if not rows:
        raise UsageError(f"The lake has no session {session_id!r} now.", "Pick one from the lists.")
    query = f"FROM sensors WHERE {_own(session_id)} ORDER BY side NULLS LAST, sensor"
    return StoredSession(connection, rows[0], fetch(connection, query))


def session_page(connection: DuckDBPyConnection, session_id: str) -> tuple[str, dict[str, Any]]:
    """Give the template and its values. An excluded session has only its history."""
    ranked = list_row(connection, "all", session_id)
    changes = f"""SELECT * REPLACE (changed_at::TIMESTAMP AS changed_at) FROM history
        WHERE {_own(session_id)} ORDER BY changed_at DESC"""
    values = {"next_id": next_doubtful(connection, ranked), "history": fetch(connection, changes)}
    if ranked is None and (excluded := list_row(connection, "excluded", session_id)):
        return "excluded.html", values | {"row": excluded}
    session = stored_session(connection, session_id)
    (bouts,) = fetch(connection, f"SELECT count(*) AS n FROM bouts WHERE {session.own}")
    titles = {each["sensor"]: sensor_title(each, session.sensors) for each in session.sensors}
    return "session.html", values | {
        "row": session.row,
        "duration_s": session.duration_s,
        "tiles": session_tiles(session.row, bouts["n"]),
        "doubts": doubts(ranked) if ranked else [],
        "is_accepted": bool(ranked and ranked["accepted"]),
        "titles": titles,
        "sensors": session.sensors,
        "bouts": _longest(session, "bouts"),
        "stretches": _longest(session, "stretches"),
    }


def _longest(session: StoredSession, table: str) -> list[Row]:
    longest = f"FROM {table} WHERE {session.own} ORDER BY duration_s DESC LIMIT {MOST_PLACES}"
    return fetch(session.connection, f"FROM ({longest}) ORDER BY start_s")


def _own(session_id: str) -> str:
    return f"session_id = {literal(session_id)}"
