"""What counting gives where there is no lake: `footfall count` and the Python API."""

import datetime as dt
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol

from schemas.errors import UsageError
from schemas.vocabulary import Position, Side

if TYPE_CHECKING:
    import pandas as pd  # type: ignore[import-untyped]
    import polars as pl
    from matplotlib.figure import Figure

TableName = Literal["steps", "bouts", "minutes", "stretches", "sensors"]


class Contents(Protocol):
    def table(self, name: TableName) -> "pl.DataFrame": ...
    def plot(self, file: Path | None) -> "Figure": ...


class _WithContents:
    """Tables and a plot. They live in a slot, so `vars`, `asdict` and `==` see only the fields."""

    __slots__ = ("_contents",)

    def to_polars(self, table: TableName) -> "pl.DataFrame":
        """Give a table with the columns of the lake's view of that name."""
        return self._kept().table(table)

    def to_pandas(self, table: TableName) -> "pd.DataFrame":
        """Give a table with the columns of the lake's view of that name."""
        return self.to_polars(table).to_pandas()

    def plot(self, file: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the signal and its steps. A `file` ends in .png, .svg, .pdf or .html."""
        return self._kept().plot(None if file is None else Path(file))

    def _kept(self) -> Contents:
        contents: Contents | None = getattr(self, "_contents", None)
        if contents is None:
            raise UsageError(
                "This result has its figures only.",
                "For tables and plots, use what count_file, count_arrays or count_frame gave.",
            )
        return contents

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_contents": getattr(self, "_contents", None)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, kw_only=True)
class SensorResult:
    """One sensor. On a foot or ankle its steps are that leg's; elsewhere, both feet's."""

    name: str
    side: Side | None
    placement: Position
    rate_hz: float
    steps: int | None
    repairs: tuple[str, ...]
    # Seconds from the session's start; None if the method gives only a total.
    step_times_s: tuple[float, ...] | None


@dataclass(frozen=True, kw_only=True)
class SessionResult(_WithContents):
    """One recording. Whatever is unknown is None, never 0."""

    id: str
    path: str
    start_time: dt.datetime | None  # on the local wall clock
    end_time: dt.datetime | None
    left_steps: int | None
    right_steps: int | None
    steps: int | None  # of both feet
    session_duration: float  # seconds
    num_measurements: int
    cadence_spm: float | None
    method: str
    warnings: tuple[str, ...]
    sensors: tuple[SensorResult, ...]


@dataclass(frozen=True)
class FailedUpload:
    id: str
    path: str
    error: str
