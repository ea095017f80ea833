"""The report flow."""

import datetime as dt
from pathlib import Path

from prefect import flow, get_run_logger

from tasks.report.site import write_report


@flow(name="report")
def report(
    lake: str,
    out: str | None = None,
    cohorts: list[str] | None = None,
    participants: list[str] | None = None,
    since: dt.date | None = None,
    until: dt.date | None = None,
    by: list[str] | None = None,
    where: list[str] | None = None,
    references: list[str] | None = None,
) -> str:
    """Write the lake's report to `out`, by default LAKE/report. Paths should be absolute."""
    index = write_report(
        Path(lake),
        Path(out) if out else None,
        cohorts=cohorts or (),
        participants=participants or (),
        since=since,
        until=until,
        by=by or (),
        where=where or (),
        references=references or (),
    )
    get_run_logger().info("The report is at %s", index)
    return str(index)
