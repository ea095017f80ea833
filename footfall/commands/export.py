"""`footfall export`"""

import sys
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from footfall.commands.options import LakeOption
from footfall.commands.report import (
    ByOption,
    MoreBy,
    ReferenceOption,
    WhereOption,
    grouping_columns,
    notice_other_protocol,
)
from footfall.terminal import notice
from schemas.errors import UsageError

Format = Literal["csv", "json", "parquet", "xlsx"]

SESSION_LIST = "calculated_steps"
_FORMATS: dict[str, Format] = {f".{name}": name for name in get_args(Format)}


def export(
    query: Annotated[
        str,
        typer.Argument(help=f"results, summary, {SESSION_LIST}, a view's name or an SQL query."),
    ] = SESSION_LIST,
    more_by: MoreBy = None,
    lake: LakeOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="File to write.", show_default="stdout")
    ] = None,
    format: Annotated[
        Format | None, typer.Option(help="The file's format.", show_default="by its ending")
    ] = None,
    by: ByOption = None,
    where: WhereOption = None,
    reference: ReferenceOption = None,
) -> None:
    """Write results, their summary, a view or a query as CSV, JSON, Parquet or a workbook."""
    from schemas.settings import load_settings
    from storage.catalogue import connect
    from storage.export import CALCULATED_STEPS, run_query, write_result

    name = query.strip().lower()
    columns = grouping_columns(by, more_by)
    if (by or reference) and name != "summary":
        raise UsageError("--by and --reference shape a summary.", "Use `export summary`.")
    if where and name not in ("results", "summary"):
        raise UsageError("--where filters results and summary.", "In a query, use SQL's WHERE.")
    is_session_list = query.removesuffix(".json") == SESSION_LIST
    format = format or _format_of(out) or ("json" if is_session_list else "csv")
    settings = load_settings(lake=lake)
    with connect(settings.lake) as connection:
        notice_other_protocol(settings)
        notes: list[str] = []
        if name in ("results", "summary"):
            from tasks.report import exports
            from tasks.report.queries.selection import SessionFilter
            from tasks.report.study.design import Grouping

            wanted = SessionFilter(where=tuple(where or ()))
            if name == "results":
                result = exports.results(connection, wanted, numbers=format == "xlsx")
            else:
                grouping = Grouping(columns, tuple(reference or ()))
                result, notes = exports.summary(connection, wanted, grouping)
        else:
            result = run_query(connection, CALCULATED_STEPS if is_session_list else query)
        write_result(result, format, out or sys.stdout)
    for note in notes:
        notice(note)


def _format_of(out: Path | None) -> Format | None:
    if out is not None and out.suffix.lower() not in _FORMATS:
        raise UsageError(
            f"The format of {out} is not clear from its name.",
            f"End it in {', '.join(_FORMATS)}, or give --format.",
        )
    return _FORMATS[out.suffix.lower()] if out else None
