"""One session through normalise, count, measure and summarise. No lake, no Prefect."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, TypeVar

from schemas.errors import FootfallError, UploadError
from schemas.settings import Settings
from storage.durable import is_disk_full
from storage.originals import UploadChanged
from tasks.common.spool import TemporaryFolderError
from tasks.count.sensor import CountedSensor, count_sensor
from tasks.discover.upload import NotARecording
from tasks.gait.measure import measure_strides
from tasks.normalise.normalise import normalise
from tasks.normalise.recording import Recording
from tasks.read.sessions import RawSession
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
    """A session with all that the stages have made of it."""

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


def count_session(
    raw_session: RawSession,
    name: str,
    path: str,
    settings: Settings,
    stage: StageRunner = run_plainly,
    normalised: tuple[Recording, bool] | None = None,
) -> CountedSession:
    """Take a session through every stage, or through the rest if it is `normalised` already."""
    recording, used_rate = normalised or normalise_session(raw_session, settings)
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
    """Count each sensor's steps, at its own placement or else at that of the settings."""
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
    """Word any fault as one upload's. Raise those that are not the upload's own."""
    if isinstance(error, UploadError):
        return error
    is_for_the_caller = isinstance(error, FootfallError | NotARecording | UploadChanged | OSError)
    if is_for_the_caller or is_disk_full(error):
        raise error
    if isinstance(error, MemoryError):
        return UploadError("Memory ran out.", "Lower --jobs, or split the recording.")
    log.debug("Unexpected fault", exc_info=error)
    return UploadError(
        f"Footfall met a fault of its own on this file ({type(error).__name__}: {error}).",
        "Please report it, with the file if you may share it.",
    )
