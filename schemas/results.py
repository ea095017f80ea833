"""What counting gives where there is no lake: `footfall count` and the Python API."""

import datetime as dt
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol

from schemas.errors import UsageError
from schemas.vocabulary import Position, Side

if TYPE_CHECKING:
    import pandas as pd  # type: ignore[import-untyped]
    import polars as pl
    from matplotlib.figure import Figure

TableName = Literal["steps", "bouts", "strides", "turns", "minutes", "stretches", "sensors"]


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


def _optional() -> Any:
    """Declare a field that programs written without it can leave out, also when comparing."""
    return field(default=None, compare=False)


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
    distance_m: float | None = _optional()
    speed_m_s: float | None = _optional()
    speed_cv_pct: float | None = _optional()
    stride_length_m: float | None = _optional()
    stride_length_cv_pct: float | None = _optional()
    double_support_s: float | None = _optional()
    steady_strides: int | None = _optional()
    stride_time_s: float | None = _optional()
    stride_time_cv_pct: float | None = _optional()
    swing_time_s: float | None = _optional()
    stance_time_s: float | None = _optional()


@dataclass(frozen=True, kw_only=True)
class SessionResult(_WithContents):
    """One recording. Fields mean what the columns of `sessions` do. Unknown is None, never 0."""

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
    participant: str | None = _optional()
    cohort: str | None = _optional()
    steps_low: int | None = _optional()
    steps_high: int | None = _optional()
    walking_s: float | None = _optional()
    wear_s: float | None = _optional()
    symmetry_pct: float | None = _optional()
    distance_m: float | None = _optional()
    speed_m_s: float | None = _optional()
    speed_cv_pct: float | None = _optional()
    stride_length_m: float | None = _optional()
    stride_length_cv_pct: float | None = _optional()
    double_support_s: float | None = _optional()
    steady_strides: int | None = _optional()
    stride_time_s: float | None = _optional()
    stride_time_cv_pct: float | None = _optional()
    swing_time_s: float | None = _optional()
    stance_time_s: float | None = _optional()
    length_asymmetry_pct: float | None = _optional()
    swing_asymmetry_pct: float | None = _optional()
    stance_asymmetry_pct: float | None = _optional()
    turns: int | None = _optional()
    turn_angle_deg: float | None = _optional()
    turn_duration_s: float | None = _optional()


@dataclass(frozen=True)
class FailedUpload:
    id: str
    path: str
    error: str
