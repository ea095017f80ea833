"""Time zones, and the tie between a session's seconds and the calendar."""

import bisect
import datetime as dt
import re
from collections.abc import Sequence
from functools import partial
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from schemas.errors import UploadError
from tasks.normalise.notes import Notes
from tasks.normalise.recording import SessionClock

EPOCH = dt.datetime(1970, 1, 1)
WEEK_S = 7 * 86400
OFFSET = re.compile(r"(?:UTC|GMT)?([+-])([01]?\d)(?::?([0-5]\d))?")


def moment_of(stamp_ns: int) -> dt.datetime:
    return EPOCH + dt.timedelta(microseconds=(stamp_ns + 500) // 1000)


def offset_s(zone: dt.tzinfo, wall: dt.datetime, fold: int = 0) -> int:
    offset = zone.utcoffset(wall.replace(fold=fold))
    return round(offset.total_seconds()) if offset else 0


def choose_zone(
    in_file: str | None, given: str | None, near: dt.datetime, notes: Notes
) -> dt.tzinfo | None:
    """The file knows best, unless it says only UTC, or an offset that the given zone explains."""
    given_zone, file_zone = _parse(given), _parse(in_file)
    if given and given_zone is None:
        raise UploadError(
            f"{given!r} is not a time zone.", "Give a name such as Europe/Berlin as the timezone."
        )
    if in_file and file_zone is None:
        notes.repair(f"Ignored the file's time zone {in_file!r}, which is not a known one.")
    if given_zone is None or file_zone is None:
        return file_zone or given_zone
    if isinstance(file_zone, dt.timezone):
        explained_s = {_offset_at_utc_s(given_zone, near), offset_s(given_zone, near)}
        if offset_s(file_zone, near) in explained_s:
            return given_zone
    return file_zone


def is_utc(name: str | None) -> bool:
    zone = _parse(name)
    return zone is dt.UTC or str(zone) in ("UTC", "Etc/UTC")


def local_clock(
    start: dt.datetime,
    duration_s: float,
    zone: dt.tzinfo | None,
    wall_shifts: Sequence[tuple[float, float]],
) -> SessionClock:
    """For stamps read off a wall clock, which are kept as recorded."""
    if zone is None:
        return SessionClock(start, wall_shifts=tuple(wall_shifts))
    # A clock that leaves the repeated hour without going back started in its second pass.
    end = start + dt.timedelta(seconds=duration_s)
    repeated = offset_s(zone, start) > offset_s(zone, start, fold=1)
    fold = repeated and not wall_shifts and offset_s(zone, end) != offset_s(zone, start)
    start_utc = start - dt.timedelta(seconds=offset_s(zone, start, int(fold)))
    return SessionClock(start, start_utc, _name(zone), tuple(wall_shifts))


def utc_clock(start_utc: dt.datetime, duration_s: float, zone: dt.tzinfo) -> SessionClock:
    """For stamps that count from the epoch: the wall clock follows the zone's rules."""
    whole = start_utc.replace(microsecond=0)

    def offset_after_s(seconds: int, sign: int = 1) -> int:
        return sign * _offset_at_utc_s(zone, whole + dt.timedelta(seconds=seconds))

    first_offset_s = offset_after_s(0)
    shifts = []
    last_s = int(duration_s + start_utc.microsecond / 1e6)
    for from_s in range(0, last_s, WEEK_S):
        week = range(from_s, min(from_s + WEEK_S, last_s) + 1)
        after_s = offset_after_s(week[-1])
        if offset_after_s(from_s) != after_s:
            sign = 1 if after_s > offset_after_s(from_s) else -1
            change = bisect.bisect_left(
                week, sign * after_s, key=partial(offset_after_s, sign=sign)
            )
            elapsed_s = week[change] - start_utc.microsecond / 1e6
            shifts.append((elapsed_s, float(after_s - first_offset_s)))
    start_local = start_utc + dt.timedelta(seconds=first_offset_s)
    return SessionClock(start_local, start_utc, _name(zone), tuple(shifts))


def _offset_at_utc_s(zone: dt.tzinfo, utc: dt.datetime) -> int:
    wall = utc.replace(tzinfo=dt.UTC).astimezone(zone).replace(tzinfo=None)
    return round((wall - utc).total_seconds())


def _parse(name: str | None) -> dt.tzinfo | None:
    if not name:
        return None
    if name in ("Z", "UTC", "GMT"):
        return dt.UTC
    if match := OFFSET.fullmatch(name):
        size = dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return dt.timezone(-size if match[1] == "-" else size)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def _name(zone: dt.tzinfo) -> str:
    return str(zone).removeprefix("UTC") or "UTC"
