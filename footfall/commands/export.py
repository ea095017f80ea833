"""`footfall export`"""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from footfall.commands.options import LakeOption
from schemas.errors import UsageError

Format = Literal["csv", "json", "parquet"]

SESSION_LIST = "calculated_steps"
_FORMATS: dict[str, Format] = {".csv": "csv", ".json": "json", ".parquet": "parquet"}


def export(
    query: Annotated[
        str,
        typer.Argument(help=f"A view's name, an SQL query, or {SESSION_LIST} for the sessions."),
    ] = SESSION_LIST,
    lake: LakeOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="File to write.", show_default="stdout")
    ] = None,
    format: Annotated[
        Format | None, typer.Option(help="The file's format.", show_default="by its ending")
    ] = None,
) -> None:
    """Write a view or a query's result as CSV, JSON or Parquet."""
    from schemas.settings import load_settings
    from storage.catalogue import connect
    from storage.export import CALCULATED_STEPS, run_query, write_result

    is_session_list = query.removesuffix(".json") == SESSION_LIST
    if format is None and out is not None:
        format = _FORMATS.get(out.suffix.lower())
        if format is None:
            raise UsageError(
                f"The format of {out} is not clear from its name.",
                f"End it in {', '.join(_FORMATS)}, or give --format.",
            )
    with connect(load_settings(lake=lake).lake) as connection:
        result = run_query(connection, CALCULATED_STEPS if is_session_list else query)
        write_result(result, format or ("json" if is_session_list else "csv"), out or sys.stdout)
