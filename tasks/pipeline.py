"""One bundle of work through read, normalise, count, measure and summarise. No lake, no Prefect."""

import datetime as dt
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

from schemas.errors import FootfallError, UploadError
from schemas.settings import Settings
from storage.durable import is_disk_full
from storage.facts import Found, TrimS
from tasks.common.spool import TemporaryFolderError
from tasks.count.sensor import CountedSensor, count_sensor
from tasks.discover.bundles import Bundle, joined_bundles, lone_bundles_at, session_name
from tasks.discover.upload import NotARecording
from tasks.gait.measure import measure_strides
from tasks.normalise.normalise import normalise
from tasks.normalise.recording import Recording
from tasks.normalise.trim import trimmed
from tasks.read.sessions import RawSession, read_sessions
from tasks.summarise.session import SessionSummary, summarise
from tasks.summarise.step_range import truth_warnings

Result = TypeVar("Result")
# A lake's run passes pandera's, whose import alone would double the time of `footfall count`.
Check = Callable[[Recording], None]
log = logging.getLogger("footfall")


class StageRunner(Protocol):
    """Runs a named stage. The session flow passes one that shows each as a Prefect task."""

    def __call__(self, name: str, work: Callable[[], Result], /) -> Result: ...


def run_plainly(name: str, work: Callable[[], Result], /) -> Result:
    return work()


@dataclass(frozen=True)
class CountedSession:
    name: str
    path: str  # as found on disk
    recording: Recording
    counted: list[CountedSensor]
    summary: SessionSummary
    raw_session: RawSession
    # Settings that had no say in this session, so that changing them leaves it fresh.
    unused_settings: frozenset[str]

    @property
    def participant(self) -> str | None:
        return self.raw_session.details.participant

    @property
    def cohort(self) -> str | None:
        return self.raw_session.details.cohort

    @property
    def true_steps(self) -> int | None:
        return self.raw_session.details.true_steps


@dataclass
class CountedBundle:
    sessions: list[CountedSession] = field(default_factory=list)
    errors: dict[str, UploadError] = field(default_factory=dict)  # by part; "" for the whole


def count_bundle(
    bundle: Bundle, settings: Settings, stage: StageRunner = run_plainly, check: Check | None = None
) -> CountedBundle:
    """Count each recording. One that fails stops no other. Raises NotARecording and OSError."""
    result = CountedBundle()
    try:
        raw_sessions = stage("read", partial(read_sessions, bundle, settings))
    except Exception as error:
        result.errors[""] = as_upload_error(error)
        return result
    for each in raw_sessions:
        try:
            name = session_name(bundle.name, each.part)
            counted = count_session(each, name, bundle.location, settings, stage, check)
            result.sessions.append(counted)
        except Exception as error:
            result.errors[each.part] = as_upload_error(error)
    return result


def count_session(
    raw_session: RawSession,
    name: str,
    path: str,
    settings: Settings,
    stage: StageRunner = run_plainly,
    check: Check | None = None,
    trim_s: TrimS | None = None,
) -> CountedSession:
    recording, used_rate = stage("normalise", partial(normalise_session, raw_session, settings))
    if trim_s:
        recording = trimmed(recording, *trim_s)
    if check:
        check(recording)
    counted = stage("count", partial(count_sensors, recording, raw_session, settings))
    strides = stage("measure", lambda: [measure_strides(each) for each in counted])
    summary = stage("summarise", partial(summarise, recording, counted, strides))
    far_off = truth_warnings(summary.steps, raw_session.details.true_steps)
    summary = replace(summary, warnings=[*summary.warnings, *far_off])
    own_zone = raw_session.details.timezone or raw_session.raw.timezone
    is_dated = raw_session.raw.clock in ("local", "utc") or raw_session.raw.stated_start is not None
    used = {
        "rate_hz": used_rate and not raw_session.details.rate_hz,
        "timezone": is_dated and not own_zone,
        "placement": not all(raw_session.placements),
    }
    unused = frozenset(setting for setting, is_used in used.items() if not is_used)
    return CountedSession(name, path, recording, counted, summary, raw_session, unused)


def count_sensors(
    recording: Recording, raw_session: RawSession, settings: Settings
) -> list[CountedSensor]:
    names = (sensor.name for sensor in raw_session.raw.sensors)
    placements = dict(zip(names, raw_session.placements, strict=True))
    return [
        count_sensor(sensor, placements[sensor.name] or settings.placement, settings)
        for sensor in recording.sensors
    ]


def normalise_session(raw_session: RawSession, settings: Settings) -> tuple[Recording, bool]:
    """Normalise, and say whether a given rate was needed."""
    rate_hz = raw_session.details.rate_hz or settings.rate_hz
    timezone = raw_session.details.timezone or settings.timezone
    if rate_hz is None or not raw_session.raw.heeds_rate:
        try:
            return normalise(raw_session.raw, timezone=timezone), False
        except UploadError:
            if rate_hz is None:
                raise
    return normalise(raw_session.raw, rate_hz=rate_hz, timezone=timezone), True


def describe(session: CountedSession) -> Found:
    """Give what decides which other recordings this one belongs with."""
    raw, clock = session.raw_session.raw, session.recording.clock
    start = {"local": clock.start_local, "utc": clock.start_utc}.get(raw.clock)
    start_s = start.replace(tzinfo=dt.UTC).timestamp() if start else None
    if raw.clock == "time_of_day" and (stamps := raw.sensors[0].acc.time_ns):
        start_s = int(stamps.at(0)) / 1e9
    return Found(
        part=session.raw_session.part,
        clock=raw.clock,
        start_s=start_s,
        duration_s=float(session.recording.duration_s),
        sides=tuple(sensor.side for sensor in raw.sensors),
        on_leg=all(each.on_leg for each in session.counted),
        cells=session.raw_session.own_cells,
        has_gyro=any(sensor.has_gyro for sensor in session.recording.sensors),
    )


def look_into(bundle: Bundle, settings: Settings) -> Found | None:
    """Describe an upload that holds one recording. Counting any other will say what it holds."""
    with suppress(NotARecording, OSError):
        counted = count_bundle(bundle, settings)
        if len(counted.sessions) == 1 and not counted.errors:
            return describe(counted.sessions[0])
    return None


def bundles_at(path: Path, settings: Settings) -> list[Bundle]:
    """Give the uploads at a file or folder, with those that make one session joined."""
    return joined_bundles(lone_bundles_at(path, settings), partial(look_into, settings=settings))


def count_path(path: Path, settings: Settings) -> list[CountedSession]:
    """Count every recording at a path, raising for the first that fails."""
    sessions = []
    for bundle in bundles_at(path, settings):
        try:
            result = count_bundle(bundle, settings)
        except NotARecording:
            continue
        except OSError as error:
            fault = io_fault(error)
            raise UploadError(f"{bundle.location}: {fault.cause}", fault.remedy) from None
        for part, fault in result.errors.items():
            where = session_name(bundle.location, part)
            raise UploadError(f"{where}: {fault.cause}", fault.remedy)
        sessions += result.sessions
    if not sessions:
        raise UploadError(f"{path}: It holds no recording.", "Give a motion-sensor export.")
    return sessions


def io_fault(error: OSError) -> UploadError:
    """Word a fault that is not the file's own, and so may pass."""
    if is_disk_full(error) or isinstance(error, TemporaryFolderError):
        return UploadError(
            f"The temporary folder is full, or cannot be written: {error.strerror}.",
            "Free some space there, or set TMPDIR to a folder on a larger disk.",
        )
    return UploadError(
        f"It could not be read: {error.strerror or error}.",
        "Check the file's permissions and its disk.",
    )


def as_upload_error(error: Exception) -> UploadError:
    if isinstance(error, UploadError):
        return error
    if isinstance(error, FootfallError | NotARecording | OSError) or is_disk_full(error):
        raise error
    if isinstance(error, MemoryError):
        return UploadError("Memory ran out.", "Lower --jobs, or split the recording.")
    log.debug("Unexpected fault", exc_info=error)
    return UploadError(
        f"Footfall met a fault of its own on this file ({type(error).__name__}: {error}).",
        "Please report it, with the file if you may share it.",
    )
