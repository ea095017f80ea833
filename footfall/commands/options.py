"""Flags that several commands share. Each defaults to None, which leaves it to the settings."""

from pathlib import Path
from typing import Annotated, get_args

import typer

from schemas.vocabulary import Placement


def option(flag: str, metavar: str, text: str) -> typer.models.OptionInfo:
    info: typer.models.OptionInfo = typer.Option(
        flag, metavar=metavar, help=text, show_default=False
    )
    return info


InboxArgument = Annotated[
    Path, typer.Argument(metavar="INBOX", help="The folder of uploads. It is never changed.")
]
LakeOption = Annotated[Path | None, option("--lake", "DIR", "The lake. Default: ./lake.")]
JobsOption = Annotated[int | None, option("--jobs", "N", "Worker processes. Default: all cores.")]
TimezoneOption = Annotated[
    str | None, option("--timezone", "ZONE", "Zone of files that name none, as Europe/Berlin.")
]
MethodOption = Annotated[
    list[str] | None,
    option("--method", "M", "Counting method. Default: auto. Of several, the first gives steps."),
]
PlacementOption = Annotated[
    str | None,
    option("--placement", "P", f"Where sensors were worn: {', '.join(get_args(Placement))}."),
]
RateOption = Annotated[
    float | None, option("--rate", "HZ", "Sampling rate of files that have no clock.")
]
