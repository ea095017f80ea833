"""Who and what is in no figure, and why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from duckdb import DuckDBPyConnection

from schemas.protocol_settings import ProtocolSettings
from tasks.report import text
from tasks.report.queries.rows import Row, fetch, grouped
from tasks.report.study.columns import visits_in_order
from tasks.report.study.observations import Observations, Study

_MOST_NAMED = 8
_MOST_VISITS = 24

# The reason, the noun for what was left out (or none for people), and whose each such thing is.
Loss = tuple[str, str, Sequence[str | None]]


def left_out(
    connection: DuckDBPyConnection, study: Study, observations: Observations, failures: list[Row]
) -> list[Row]:
    losses = [
        *_sessions(connection, study, failures),
        *_missed_visits(study),
        *_days(study),
        *_unmeasured(study, observations),
    ]
    rows = []
    for reason, noun, owners in losses:
        names = sorted(filter(None, set(owners)), key=lambda name: (text.natural_order(name), name))
        things = text.counted(len(owners), noun) if noun else None
        people = text.counted(len(names), "participant") if names else None
        if owners:
            rows.append(
                {
                    "reason": reason,
                    "participants": len(names) or None,
                    "left_out": things,
                    "how_many": " of ".join(filter(None, (things, people))),
                    "who": ", ".join(names) or None,
                    "first_names": text.listed(names, _MOST_NAMED) or None,
                }
            )
    return rows


def _sessions(connection: DuckDBPyConnection, study: Study, failures: list[Row]) -> Iterator[Loss]:
    def owners(rows: list[Row]) -> list[str | None]:
        return [row["participant"] for row in rows]

    excluded = fetch(connection, "FROM excluded ORDER BY reason")
    for reason, rows in grouped(excluded, "reason").items():
        yield f"Excluded: {reason or 'no reason given'}", "session", owners(rows)
    yield "The upload failed", "upload", owners(failures)
    others = "SELECT participant FROM every_result ANTI JOIN results USING (session_id)"
    yield "Outside this report's filter", "session", owners(fetch(connection, others))
    if study.named:
        unnamed = "SELECT participant FROM results WHERE participant IS NULL"
        yield "No participant is named", "session", owners(fetch(connection, unnamed))
    lost = set(owners(excluded + failures)) - {None, *owners(study.sessions)}
    yield "No session is left, so the participant is in no figure", "", list(lost)


def _missed_visits(study: Study) -> Iterator[Loss]:
    column = study.visit_column
    if column is None or not study.named:
        return
    attended = defaultdict(set)
    for row in study.sessions:
        attended[row[column]].add(row["participant"])
    everyone = set().union(*attended.values())
    for visit in visits_in_order(study.sessions, column)[:_MOST_VISITS]:
        if visit is not None:
            yield f"No session with {column} = {visit}", "", list(everyone - attended[visit])


def _days(study: Study) -> Iterator[Loss]:
    if not study.has_whole_days:
        return
    hours, least = study.protocol.valid_day_hours, study.protocol.min_valid_days
    short: list[str | None] = []
    dropped: list[str | None] = []
    for day in study.days:
        if not day["valid"]:
            worn = round(day["wear_s"]) >= round(hours * 3600)
            (dropped if worn else short).append(day["participant"])
    yield f"Daily means: under {hours:g} h of wear", "day", short
    yield f"Daily means: {dropped_ends(study.protocol)} of a wear period", "day", dropped
    untimed = [day["participant"] for day in study.days if day["valid"] and day["steps"] is None]
    yield "Daily means: the method gives no step times", "day", untimed
    if study.named:
        few = [name for (name, _), count in study.valid_days_by_visit().items() if count < least]
        reason = f"fewer than {least} valid days" if least > 1 else "no valid day"
        yield f"Daily means: {reason}", "visit" if study.visit_column else "", few


def dropped_ends(rules: ProtocolSettings) -> str:
    first, last = rules.drop_first_day, rules.drop_last_day
    return f"the {' and '.join(['first'] * first + ['last'] * last)} day"


def _unmeasured(study: Study, observations: Observations) -> Iterator[Loss]:
    everyone = {study.person(row) for row in study.sessions} if study.named else set()
    titles = defaultdict(list)
    for measure, seen in observations.items():
        if measure.main and measure.source != "days":
            titles[frozenset(everyone - {each.person for each in seen})].append(measure.title)
    for people, own in titles.items():
        yield f"No session gives: {', '.join(own).lower()}", "", list(people)
