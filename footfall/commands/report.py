"""`footfall report`"""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from footfall.commands.options import LakeOption
from footfall.terminal import notice
from schemas.errors import UsageError

if TYPE_CHECKING:
    from schemas.settings import Settings

ByOption = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN...", help="Columns to group by, as: --by cohort visit."),
]
# An option takes one word, so the later columns of `--by cohort visit` arrive as arguments.
MoreBy = Annotated[list[str] | None, typer.Argument(hidden=True, metavar="COLUMN")]
WhereOption = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Only such sessions. Also !=, <, >. Repeatable."),
]
ReferenceOption = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="The cohort or visit to compare with. Repeatable."),
]


def _day(help: str) -> object:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help)


def report(
    more_by: MoreBy = None,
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
    by: ByOption = None,
    where: WhereOption = None,
    reference: ReferenceOption = None,
) -> None:
    """Write cohort, participant and session pages, and print the path of index.html."""
    from schemas.settings import load_settings
    from tasks.report.site import write_report

    settings = load_settings(lake=lake)
    index = write_report(
        settings.lake,
        out,
        cohorts=cohort or (),
        participants=participant or (),
        since=since.date() if since else None,
        until=until.date() if until else None,
        by=grouping_columns(by, more_by),
        where=where or (),
        references=reference or (),
    )
    notice_other_protocol(settings)
    print(index)


def grouping_columns(by: list[str] | None, more_by: list[str] | None) -> tuple[str, ...]:
    if more_by and not by:
        raise UsageError(
            f"The argument {more_by[0]!r} was not expected.",
            "Put quotes around a query, or a value that has spaces.",
        )
    return (*(by or ()), *(more_by or ()))


def notice_other_protocol(settings: "Settings") -> None:
    from storage.catalogue import connect
    from storage.views import protocol_in_force

    if "protocol" not in settings.model_fields_set:
        return
    with connect(settings.lake) as connection:
        if protocol_in_force(connection) != settings.protocol:
            notice(
                "The [protocol] settings differ from the lake's, which these figures follow. "
                "`footfall run INBOX` gives the lake the new rules."
            )
