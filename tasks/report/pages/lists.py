"""The rows and columns of the lists that several pages show."""

from duckdb import DuckDBPyConnection

from tasks.report import text
from tasks.report.folder import participant_page, session_page
from tasks.report.pages.table import Column, Row
from tasks.report.queries.selection import fetch

# A day worn this long was meant as a whole day, so its validity matters; a lab visit's does not.
DAILY_LIFE_WEAR_S = 3 * 3600

_PARTICIPANT = Column("participant", "Participant", None, link=participant_page)
_SESSION = Column("session_id", "Session", None, link=session_page)
_COHORT = Column("cohort", "Cohort", None)
_GAIT = (
    Column("cadence_spm", "Cadence", unit="steps/min"),
    Column("symmetry_pct", "Symmetry", text.tenths, "%"),
)
_SESSION_FIGURES = (
    Column("start_time", "Start", text.moment),
    Column("session_duration", "Length", text.duration),
    Column("steps", "Steps"),
    Column("left_steps", "Left"),
    Column("right_steps", "Right"),
    *_GAIT,
    Column("warning_count", "Warnings", flag=True),
)

OWN_SESSION_COLUMNS = (_SESSION, Column("placement", "Placement", None), *_SESSION_FIGURES)
SESSION_COLUMNS = (_SESSION, _PARTICIPANT, *_SESSION_FIGURES)
PARTICIPANT_COLUMNS = (
    _PARTICIPANT,
    _COHORT,
    Column("sessions", "Sessions"),
    Column("wear_s", "Wear", text.duration),
    Column("valid_days", "Valid days"),
    Column("steps", "Steps", unit="in all"),
    Column("steps_per_day", "Steps", unit="per valid day"),
    *_GAIT,
    Column("last_day", "Last seen", text.date),
    Column("flagged", "To check", unit="uploads", flag=True),
)
FAILURE_COLUMNS = (
    Column("upload", "Upload", None),
    Column("participant", "Participant", None),
    Column("reason", "Cause and remedy", None, prose=True),
)
WARNING_COLUMNS = (_SESSION, _PARTICIPANT, Column("reason", "Why to be careful", None, prose=True))
SKIPPED_COLUMNS = (
    Column("upload", "Upload", None),
    Column("status", "Status", None),
    Column("reason", "Reason", None, prose=True),
)


def session_list(connection: DuckDBPyConnection) -> list[Row]:
    """Give the sessions, newest first."""
    return fetch(
        connection,
        """SELECT * EXCLUDE (start_time_utc, end_time_utc),
            len(warnings) AS warning_count, array_to_string(warnings, ' ') AS reason
        FROM sessions LEFT JOIN (
            SELECT session_id,
                string_agg(DISTINCT placement, ' and ' ORDER BY placement) AS placement,
                string_agg(DISTINCT side, ' and ' ORDER BY side) AS side
            FROM sensors GROUP BY session_id
        ) USING (session_id)
        ORDER BY start_time DESC NULLS LAST, session_id""",
    )


def uncounted_uploads(connection: DuckDBPyConnection) -> list[Row]:
    """Give a row per upload that made no session, however many files it has."""
    rows = fetch(
        connection,
        """SELECT DISTINCT upload, status, participant, coalesce(error, note, '') AS reason
        FROM uploads WHERE status != 'done' AND NOT (status = 'ignored' AND path = 'sessions.csv')
        ORDER BY ALL""",
    )
    return [row | {"reason": row["reason"].removeprefix(f"{row['upload']}: ")} for row in rows]
