"""One unit of work through read, normalise and count. No lake and no Prefect."""

import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

from schemas.errors import FootfallError, UploadError
from schemas.settings import Settings
from storage.durable import is_disk_full
from tasks.count.sensor import CountedSensor, count_sensor
from tasks.inbox.drafts import Draft, read_drafts
from tasks.inbox.units import Unit, session_name, units_at
from tasks.normalise.normalise import normalise
from tasks.normalise.recording import Recording
from tasks.read.upload import NotARecording
from tasks.summarise.session import SessionSummary, summarise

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
    draft: Draft
    # Settings that had no say in this session, so that changing them leaves it fresh.
    unused_settings: frozenset[str]

    @property
    def participant(self) -> str | None:
        return self.draft.details.participant

    @property
    def cohort(self) -> str | None:
        return self.draft.details.cohort

    @property
    def true_steps(self) -> int | None:
        return self.draft.details.true_steps


@dataclass
class CountedUnit:
    sessions: list[CountedSession] = field(default_factory=list)
    errors: dict[str, UploadError] = field(default_factory=dict)  # by part; "" for the whole


def count_unit(
    unit: Unit, settings: Settings, stage: StageRunner = run_plainly, skip: Collection[str] = ()
) -> CountedUnit:
    """Count each recording. One that fails stops no other. Raises NotARecording and OSError."""
    result = CountedUnit()
    try:
        drafts = stage("read", partial(read_drafts, unit, settings))
    except Exception as error:
        result.errors[""] = _as_upload_error(error)
        return result
    for draft in (draft for draft in drafts if draft.part not in skip):
        try:
            name = session_name(unit.name, draft.part)
            result.sessions.append(count_draft(draft, name, unit.location, settings, stage))
        except Exception as error:
            result.errors[draft.part] = _as_upload_error(error)
    return result


def count_draft(
    draft: Draft, name: str, path: str, settings: Settings, stage: StageRunner = run_plainly
) -> CountedSession:
    recording, used_rate = stage("normalise", partial(normalise_draft, draft, settings))

    def count() -> tuple[list[CountedSensor], SessionSummary]:
        names = (sensor.name for sensor in draft.raw.sensors)
        placements = dict(zip(names, draft.placements, strict=True))
        counted = [
            count_sensor(sensor, placements[sensor.name] or settings.placement, settings)
            for sensor in recording.sensors
        ]
        return counted, summarise(recording, counted)

    counted, summary = stage("count", count)
    own_zone = draft.details.timezone or draft.raw.timezone
    used = {
        "rate_hz": used_rate and not draft.details.rate_hz,
        "timezone": draft.raw.clock in ("local", "utc") and not own_zone,
        "placement": not all(draft.placements),
    }
    unused = frozenset(setting for setting, is_used in used.items() if not is_used)
    return CountedSession(name, path, recording, counted, summary, draft, unused)


def normalise_draft(draft: Draft, settings: Settings) -> tuple[Recording, bool]:
    """Normalise, and say whether a given rate was needed."""
    rate_hz = draft.details.rate_hz or settings.rate_hz
    timezone = draft.details.timezone or settings.timezone
    if rate_hz is None or draft.raw.clock != "none":
        try:
            return normalise(draft.raw, timezone=timezone), False
        except UploadError:
            if rate_hz is None:
                raise
    return normalise(draft.raw, rate_hz=rate_hz, timezone=timezone), True


def count_path(path: Path, settings: Settings) -> list[CountedSession]:
    """Count every recording at a path, raising for the first that fails."""
    sessions = []
    for unit in units_at(path, settings.read):
        try:
            result = count_unit(unit, settings)
        except NotARecording:
            continue
        for part, error in result.errors.items():
            where = session_name(unit.location, part)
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
