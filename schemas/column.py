"""What every table model shares."""

from typing import Any

import pandera.polars as pa

UTC_MICROSECONDS = {"time_zone_agnostic": False, "time_unit": "us", "time_zone": "UTC"}


def column(meaning: str, unit: str | None = None, **checks: Any) -> Any:
    """Declare a column with its meaning, its unit and pandera's checks on its values."""
    return pa.Field(description=meaning, metadata={"unit": unit}, **checks)


def optional(meaning: str, unit: str | None = None, **checks: Any) -> Any:
    """Declare a column that is null where the value is unknown."""
    return column(meaning, unit, nullable=True, **checks)


def local_time(meaning: str) -> Any:
    return optional(meaning, "local time")


def utc_time(meaning: str) -> Any:
    return optional(meaning, "UTC", dtype_kwargs=UTC_MICROSECONDS)


class Table(pa.DataFrameModel):
    class Config:
        strict = True
        ordered = True
