"""The lists of sessions, with those that most need a look first."""

from dataclasses import dataclass
from typing import Literal, get_args

from duckdb import DuckDBPyConnection

from storage.sql_text import literal
from tasks.report import text
from tasks.report.queries.rows import Row, fetch
from tasks.review.amend import ACCEPTED, REVIEW_COLUMN

ListName = Literal["doubtful", "accepted", "excluded", "all"]
PAGE_ROWS = 50

# A difference is a doubt when it is over both a number of steps and a share of the count. A walk's
# start and stop explain two steps, and 5% is what validation studies allow a counter in a lab.
_DIFFERS = "{0} > greatest(2, 0.05 * {1})"
# A range this wide leaves the count open by a seventh either way.
_IS_WIDE = "{0} > greatest(10, 0.3 * {1})"
# Doubts are added up as shares of the count, each at most 1. A warning has no size of its own.
_WARNING_SHARE = 0.1
# A doubt is not spelt out twice: a warning with these words has said it.
_SAID_BY_WARNINGS = {"off_truth": "true_steps", "wide_range": "true number is likely"}


def _share(rule: str, difference: str, count: str) -> str:
    share = f"least({difference} / greatest({count}, 1), 1)"
    return f"CASE WHEN {rule.format(difference, count)} THEN {share} ELSE 0 END"


_RANKED = f"""
SELECT *, row_number() OVER (ORDER BY doubt DESC, session_id) AS place,
    doubt > 0 AND NOT accepted AS doubtful
FROM (
    SELECT session_id, participant, cohort, start_time, session_duration, warnings,
        steps, steps_low, steps_high, left_steps, right_steps, true_steps,
        coalesce(attributes ->> '{REVIEW_COLUMN}' = '{ACCEPTED}', false) AS accepted,
        {_share(_DIFFERS, "abs(steps - true_steps)", "true_steps")} AS off_truth,
        {_share(_DIFFERS, "abs(left_steps - right_steps)", "steps")} AS feet_apart,
        {_share(_IS_WIDE, "(steps_high - steps_low)", "steps")} AS wide_range,
        off_truth + feet_apart + wide_range + (steps IS NULL)::INT
            + {_WARNING_SHARE} * len(warnings) AS doubt
    FROM sessions
)"""

_EXCLUDED = """
SELECT session_id, participant, cohort, reason,
    row_number() OVER (ORDER BY changed_at DESC, session_id) AS place
FROM (
    FROM history WHERE change IN ('excluded', 'included')
    QUALIFY row_number() OVER (PARTITION BY session_id ORDER BY changed_at DESC) = 1
) ANTI JOIN sessions USING (session_id)
WHERE change = 'excluded'"""

_LISTS: dict[ListName, str] = {
    "doubtful": f"FROM ({_RANKED}) WHERE doubtful",
    "accepted": f"FROM ({_RANKED}) WHERE accepted",
    "excluded": _EXCLUDED,
    "all": _RANKED,
}


@dataclass(frozen=True)
class QueuePage:
    sizes: dict[ListName, int]
    rows: list[Row]


def queue_page(
    connection: DuckDBPyConnection, name: ListName, search: str, first: int
) -> QueuePage:
    names = "concat_ws(' ', session_id, participant, cohort)"
    found = f"contains(lower({names}), lower({literal(search)}))"
    counts = (
        f"(SELECT count(*) FROM ({_LISTS[each]}) WHERE {found})" for each in get_args(ListName)
    )
    (sizes,) = connection.sql(f"SELECT {', '.join(counts)}").fetchall()
    query = f"FROM ({_LISTS[name]}) WHERE {found} ORDER BY place LIMIT {PAGE_ROWS} OFFSET {first}"
    rows = fetch(connection, query)
    for row in rows:
        row["reasons"] = [row["reason"]] if name == "excluded" else doubts(row)
    return QueuePage(dict(zip(get_args(ListName), sizes, strict=True)), rows)


def list_row(connection: DuckDBPyConnection, name: ListName, session_id: str) -> Row | None:
    rows = fetch(connection, f"FROM ({_LISTS[name]}) WHERE session_id = {literal(session_id)}")
    return rows[0] if rows else None


def next_doubtful(connection: DuckDBPyConnection, after: Row | None) -> str | None:
    """Give the doubtful session that follows one of the list `all`, going round at the end."""
    place = after["place"] if after else 0
    query = f"{_LISTS['doubtful']} AND place != {place} ORDER BY place < {place}, place LIMIT 1"
    return next((row["session_id"] for row in fetch(connection, query)), None)


def doubts(row: Row) -> list[str]:
    def spelt(*columns: str) -> list[str]:
        return [text.number(row[column]) for column in columns]

    found = {
        "off_truth": "Counted {} steps, but the true count is {}.".format(
            *spelt("steps", "true_steps")
        ),
        "feet_apart": "The left foot has {} steps and the right {}.".format(
            *spelt("left_steps", "right_steps")
        ),
        "wide_range": "The count could be anywhere from {} to {}.".format(
            *spelt("steps_low", "steps_high")
        ),
    }
    for name, words in _SAID_BY_WARNINGS.items():
        if any(words in warning for warning in row["warnings"]):
            del found[name]
    unknown = ["The steps are unknown."] if row["steps"] is None and not row["warnings"] else []
    return [*unknown, *(words for name, words in found.items() if row[name]), *row["warnings"]]
