"""The Python interface: count a file or arrays, and open a lake."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from schemas.results import SessionResult
from schemas.vocabulary import Placement

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection
    from numpy.typing import ArrayLike


def count_file(
    path: str | os.PathLike[str],
    *,
    method: str | None = None,
    placement: Placement | None = None,
    rate_hz: float | None = None,
    timezone: str | None = None,
) -> list[SessionResult]:
    """Count a file, archive or folder, as `footfall count` does: one result per recording.

    Arguments left out follow the settings. Raises UploadError for a recording that cannot be
    counted, and UsageError for a wrong argument.
    """
    from schemas.settings import load_settings
    from tasks.pipeline import count_path
    from tasks.results import session_result

    settings = load_settings(method=method, placement=placement, rate_hz=rate_hz, timezone=timezone)
    return [session_result(session) for session in count_path(Path(path), settings)]


def count_arrays(
    acc: "ArrayLike",
    *,
    rate_hz: float | None = None,
    time_s: "ArrayLike | None" = None,
    gyro: "ArrayLike | None" = None,
    acc_unit: Literal["m/s2", "g"] = "m/s2",
    gyro_unit: Literal["rad/s", "deg/s"] = "rad/s",
    method: str | None = None,
    placement: Placement | None = None,
) -> SessionResult:
    """Count one sensor's samples. `acc` and `gyro` are (n, 3). Give `rate_hz` or `time_s`."""
    from schemas.settings import load_settings
    from tasks.discover.details import parse_details
    from tasks.normalise.arrays import raw_from_arrays
    from tasks.pipeline import count_session
    from tasks.read.sessions import RawSession
    from tasks.results import session_result

    settings = load_settings(method=method, placement=placement, rate_hz=rate_hz)
    raw = raw_from_arrays(acc, time_s=time_s, gyro=gyro, acc_unit=acc_unit, gyro_unit=gyro_unit)
    raw_session = RawSession("", raw, parse_details([]), (None,))
    return session_result(count_session(raw_session, "arrays", "", settings))


def open_lake(lake: str | os.PathLike[str] | None = None) -> "DuckDBPyConnection":
    """Give a DuckDB connection to the lake's views as they are now. It never blocks a run."""
    from schemas.settings import load_settings
    from storage.catalogue import connect

    return connect(load_settings(lake=lake and Path(lake)).lake)
