"""What counting gives where there is no lake: `footfall count` and the Python API."""

import datetime as dt
from dataclasses import dataclass

from schemas.vocabulary import Position, Side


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
class SessionResult:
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
