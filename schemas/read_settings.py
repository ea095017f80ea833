"""Settings that settle what a file leaves unsaid: the `[read]` table of footfall.toml."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PrivateAttr

from schemas.errors import UploadError

DateOrder = Literal["day-first", "month-first", "year-first"]
TimeUnit = Literal["min", "s", "ms", "us", "ns", "row"]
ColumnRole = Literal["time", "ax", "ay", "az", "gx", "gy", "gz", "side", "device"]


def _known_encoding(name: str) -> str:
    try:
        is_code_page = b"a,1 \xff".decode(name, "replace").startswith("a,1")
    except (LookupError, ValueError):
        is_code_page = False
    if not is_code_page:
        raise ValueError(f"{name!r} is not a code page such as cp1252 or gbk")
    return name


def _whole_axes(columns: dict[ColumnRole, str]) -> dict[ColumnRole, str]:
    for axes in ({"ax", "ay", "az"}, {"gx", "gy", "gz"}):
        if 0 < len(axes & columns.keys()) < 3:
            raise ValueError(
                f"name all three of {', '.join(sorted(axes))}, even those that are spelt well"
            )
    if len(set(columns.values())) < len(columns):
        raise ValueError("one column is named for two roles")
    return columns


class ReadSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    # For dates such as 01/02/2024.
    date_order: DateOrder | None = None
    # For text that is neither UTF-8 nor UTF-16.
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None

    # The rest describe plain tables. An app's export heeds them where its own units fail, or
    # where they are given for its path.
    columns: Annotated[dict[ColumnRole, str], AfterValidator(_whole_axes)] = {}
    time_unit: TimeUnit | None = None
    acc_unit: Literal["g", "mg", "m/s2"] | None = None
    gyro_unit: Literal["rad/s", "deg/s"] | None = None
    # Units per number in the file, for loggers that write raw counts.
    acc_scale: float = Field(default=1, gt=0, le=1e6)
    gyro_scale: float = Field(default=1, gt=0, le=1e6)

    _for_path: frozenset[str] = PrivateAttr(frozenset())

    def for_path(self, values: Mapping[str, Any]) -> "ReadSettings":
        """Lay one upload's own settings over these. Raises pydantic's ValidationError."""
        merged = self.model_dump()
        for quantity in ("acc", "gyro"):
            # A unit and its scale are one statement: the inbox's scale is for other files.
            if f"{quantity}_unit" in values:
                del merged[f"{quantity}_scale"]
        settings = ReadSettings.model_validate(merged | dict(values))
        settings._for_path = frozenset(values)
        return settings

    def is_for_path(self, *names: str) -> bool:
        """Tell whether any of these was given for this upload, rather than for a whole inbox."""
        return not self._for_path.isdisjoint(names)


SEE_INSPECT = "`footfall inspect PATH` shows how it was read."


def pointing_to_inspect(refusal: UploadError) -> UploadError:
    return type(refusal)(refusal.cause, f"{refusal.remedy} {SEE_INSPECT}")


def how_to_set(setting: str) -> str:
    """Word a remedy, as in `To say which, {how_to_set("acc_unit")}.`"""
    return f"set {setting} under [read] in footfall.toml, or in this file's row of sessions.csv"


def how_to_name(roles: str) -> str:
    """Word a remedy, as in `If they are a gyroscope's, {how_to_name("gx, gy and gz")}.`"""
    return (
        f"give the names, or the numbers from 1, as {roles} under [read.columns] in footfall.toml, "
        f"or as columns.{roles.partition(',')[0]} and so on in this file's row of sessions.csv"
    )


SET_TIME_UNIT = (
    how_to_set('time_unit to "s", "ms", "us" or "ns"')
    + '; if it counts rows or ticks, set it to "row" and give --rate'
)
