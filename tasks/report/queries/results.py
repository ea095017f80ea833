"""`results`: a flat row per session, with the free columns of sessions.csv as real columns."""

from collections.abc import Iterable

from duckdb import DuckDBPyConnection

from schemas.errors import UsageError
from storage.sql_text import identifier, literal

SENSOR_DETAILS = """(
    SELECT session_id,
        string_agg(DISTINCT placement, ' and ' ORDER BY placement) AS placement,
        string_agg(DISTINCT side, ' and ' ORDER BY side) AS side
    FROM sensors GROUP BY session_id
)"""
_WHO = ("session_id", "participant", "cohort")
_FIRST = ("start_time", "session_duration", "placement", "side", "steps", "steps_low", "steps_high")
_LAST = ("warnings", "path", "format", "method", "version")
_NOT_FLAT = ("settings", "attributes")
_MOST_CHOICES = 30


def names_beside(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Put `sheet_` before a user's column whose name is taken, in any letter case."""
    used, found = {"", *(name.casefold() for name in taken)}, []
    for name in names:
        while name.casefold() in used:
            name = f"sheet_{name}"
        used.add(name.casefold())
        found.append(name)
    return found


def free_columns(connection: DuckDBPyConnection) -> list[str]:
    """Give the free columns of the `results` that `select` has made."""
    columns = connection.table("results").columns
    return columns[len(_WHO) : columns.index(_FIRST[0])]


def results_sql(connection: DuckDBPyConnection) -> str:
    own = [name for name in _own_columns(connection) if name not in _NOT_FLAT]
    middle = [name for name in own if name not in (*_WHO, *_FIRST, *_LAST)]
    free = (
        f"nullif(cells[{literal(key)}], '') AS {identifier(name)}"
        for name, key in _attribute_keys(connection).items()
    )
    columns = [*_WHO, *free, *(name for name in _FIRST if name in own), *middle, *_LAST]
    return f"""SELECT * REPLACE (nullif(array_to_string(warnings, ' '), '') AS warnings)
        FROM (
            SELECT {", ".join(columns)}
            FROM (SELECT *, attributes::JSON::MAP(VARCHAR, VARCHAR) AS cells FROM sessions)
            LEFT JOIN {SENSOR_DETAILS} USING (session_id)
        )"""


def known_name(name: str, known: Iterable[str], kind: str) -> str:
    """Find what a user typed, in another letter case if that leaves no doubt."""
    choices = list(known)
    alike = [each for each in choices if each.casefold() == name.casefold()]
    if name in choices or len(alike) == 1:
        return name if name in choices else alike[0]
    listed = ", ".join(choices[:_MOST_CHOICES]) + " and others" * (len(choices) > _MOST_CHOICES)
    remedy = f"Choose from {listed}." if choices else "Name one in sessions.csv."
    raise UsageError(f"The lake has no {kind} {name!r}.", remedy)


def _own_columns(connection: DuckDBPyConnection) -> list[str]:
    return [*connection.sql("FROM sessions").columns, "placement", "side"]


def _attribute_keys(connection: DuckDBPyConnection) -> dict[str, str]:
    """Give each free column's name in `results`, and its key in `attributes`."""
    lists = connection.sql("SELECT DISTINCT json_keys(attributes) FROM sessions ORDER BY 1")
    keys = list(dict.fromkeys(key for (own,) in lists.fetchall() for key in own or ()))
    return dict(zip(names_beside(keys, _own_columns(connection)), keys, strict=True))
