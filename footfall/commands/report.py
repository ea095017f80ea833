"""`footfall report`"""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from footfall.commands.options import LakeOption


def _day(help: str) -> object:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help)


def report(
    lake: LakeOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the pages.", show_default="LAKE/report"),
    ] = None,
    cohort: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this cohort. Repeatable.")
    ] = None,
    participant: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this participant. Repeatable.")
    ] = None,
    since: Annotated[dt.datetime | None, _day("First local day to include.")] = None,
    until: Annotated[dt.datetime | None, _day("Last local day to include.")] = None,
) -> None:
    """Write cohort, participant and session pages, and print the path of index.html."""
    from schemas.settings import load_settings
    from tasks.report.site import write_report

    index = write_report(
        load_settings(lake=lake).lake,
        out,
        cohorts=cohort or (),
        participants=participant or (),
        since=since.date() if since else None,
        until=until.date() if until else None,
    )
    print(index)
