"""One bundle of work through read, normalise, count, measure and summarise. No lake, no Prefect."""

import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

from schemas.errors import FootfallError, UploadError
from schemas.settings import Settings
from storage.durable import is_disk_full
from tasks.count.sensor import CountedSensor, count_sensor
from tasks.discover.bundles import Bundle, bundles_at, session_name
from tasks.discover.upload import NotARecording
from tasks.gait.measure import measure_strides
from tasks.normalise.normalise import normalise
from tasks.normalise.recording import Recording
from tasks.read.sessions import RawSession, read_sessions
from tasks.summarise.session import SessionSummary, summarise
from tasks.summarise.step_range import truth_warnings

Result = TypeVar("Result")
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
    bundle: Bundle, settings: Settings, stage: StageRunner = run_plainly, skip: Collection[str] = ()
) -> CountedBundle:
    """Count each recording. One that fails stops no other. Raises NotARecording and OSError."""
    result = CountedBundle()
    try:
        raw_sessions = stage("read", partial(read_sessions, bundle, settings))
    except Exception as error:
        result.errors[""] = _as_upload_error(error)
        return result
    for raw_session in (
        raw_session for raw_session in raw_sessions if raw_session.part not in skip
    ):
        try:
            name = session_name(bundle.name, raw_session.part)
            result.sessions.append(
                count_session(raw_session, name, bundle.location, settings, stage)
            )
        except Exception as error:
            result.errors[raw_session.part] = _as_upload_error(error)
    return result


def count_session(
    raw_session: RawSession,
    name: str,
    path: str,
    settings: Settings,
    stage: StageRunner = run_plainly,
) -> CountedSession:
    recording, used_rate = stage("normalise", partial(normalise_session, raw_session, settings))
    counted = stage("count", partial(count_sensors, recording, raw_session, settings))
    strides = stage("measure", lambda: [measure_strides(each) for each in counted])
    summary = stage("summarise", partial(summarise, recording, counted, strides))
    far_off = truth_warnings(summary.steps, raw_session.details.true_steps)
    summary = replace(summary, warnings=[*summary.warnings, *far_off])
    own_zone = raw_session.details.timezone or raw_session.raw.timezone
    used = {
        "rate_hz": used_rate and not raw_session.details.rate_hz,
        "timezone": raw_session.raw.clock in ("local", "utc") and not own_zone,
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


def count_path(path: Path, settings: Settings) -> list[CountedSession]:
    """Count every recording at a path, raising for the first that fails."""
    sessions = []
    for bundle in bundles_at(path, settings.read):
        try:
            result = count_bundle(bundle, settings)
        except NotARecording:
            continue
        for part, error in result.errors.items():
            where = session_name(bundle.location, part)
            raise UploadError(f"{where}: {error.cause}", error.remedy)
        sessions += result.sessions
    if not sessions:
        raise UploadError(f"{path}: It holds no recording.", "Give a motion-sensor export.")
    return sessions


def _as_upload_error(error: Exception) -> UploadError:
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
