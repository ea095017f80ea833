"""What a worker does with one job, with or without a lake."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from schemas.errors import UploadError
from schemas.settings import Settings
from schemas.vocabulary import LEG_POSITIONS
from storage.facts import Labels, RecordingInfo, Ref, Session, SessionPart, UploadSeen, now
from tasks.common.stretches import Span
from tasks.count.auto.placement import USUAL_POSITIONS, guess_position
from tasks.count.chunks import CHUNK_S, cut
from tasks.discover.details import general_cells, side_in_name
from tasks.discover.upload import NotARecording, Upload
from tasks.normalise.recording import Recording
from tasks.normalise.trim import times_of_rows, trimmed
from tasks.plan.arrange import session_name
from tasks.plan.fingerprints import fingerprint_of
from tasks.plan.jobs import CountJob, Job, JobResult, ReadJob, no_longer_a_recording
from tasks.plan.register import ERASED
from tasks.read.raw import RawRecording
from tasks.read.sessions import RawSession, joined, read_raw, split_by_wearer
from tasks.stages import (
    CountedSession,
    StageRunner,
    as_upload_error,
    count_session,
    normalise_session,
    run_plainly,
)

Counted = list[tuple[Session, CountedSession]]


@contextmanager
def in_inbox(seen: UploadSeen) -> Iterator[Upload]:
    yield Upload(Path(seen.inbox), seen.path, seen.stem, tuple(file.path for file in seen.files))


@dataclass(frozen=True)
class Worker:
    """Reads and counts. Bad data comes back as a result; a fault of the disk is raised."""

    settings: Settings
    open_upload: Callable[[UploadSeen], AbstractContextManager[Upload]] = in_inbox
    stage: StageRunner = run_plainly
    # A lake's run passes pandera's, whose import alone would double the time of `footfall count`.
    check: Callable[[Recording], None] = lambda recording: None

    def do(self, job: Job) -> tuple[JobResult, Counted]:
        result = JobResult(job)
        if isinstance(job, ReadJob):
            return result, list(self._read(job, result))
        return result, list(self._count(job, result))

    def _read(self, job: ReadJob, result: JobResult) -> Iterator[tuple[Session, CountedSession]]:
        """Describe each recording and, if it is likely to be a session of its own, count it."""
        seen, rows, result.is_read = job.upload, list(job.rows), True
        with self.open_upload(seen) as upload:
            try:
                raws = self.stage("read", partial(read_raw, upload, rows, self.settings))
                raw_sessions = split_by_wearer(raws, upload, rows)
            except NotARecording as reason:
                result.ignored, raw_sessions = str(reason), []
            except Exception as error:
                result.errors[""], raw_sessions = as_upload_error(error), []
        for raw_session in raw_sessions:
            details, part = raw_session.details, raw_session.part
            if raw_session.own_cells and details.participant == ERASED:
                result.holds_erased = True
                continue
            try:
                normalised = self._normalised(raw_session, ())
                info = self._describe(raw_session, normalised[0], seen.path)
                is_one_side = len(set(info.sides)) == 1 and (info.sides[0] or info.on_leg)
                may_join = job.may_have_partner and (is_one_side or "pair" in general_cells(rows))
                if job.name is not None and not may_join:
                    session_id = job.ids.get(part) or session_name(job.name, part)
                    source = SessionPart(Ref(seen.upload, part), job.rows)
                    whose = details.participant, details.cohort
                    labels = Labels(seen.path, *whose, details.attributes)
                    session = Session(now(), session_id, (source,), labels)
                    yield session, self._counted(session, raw_session, normalised)
                result.recordings.append(info)
            except Exception as error:
                result.errors[part] = as_upload_error(error)

    def _count(self, job: CountJob, result: JobResult) -> Iterator[tuple[Session, CountedSession]]:
        already_read: dict[object, tuple[Upload, list[RawRecording]]] = {}
        for session in job.sessions:
            part = session.sources[0].ref.part
            try:
                read = partial(self.raw_session, session.sources, job.uploads, already_read)
                raw_session = self.stage("read", read)
                normalised = self._normalised(raw_session, session.sources)
                yield session, self._counted(session, raw_session, normalised)
            except NotARecording as reason:
                result.errors[part] = no_longer_a_recording(str(reason))
            except Exception as error:
                result.errors[part] = as_upload_error(error)

    def raw_session(
        self,
        sources: Sequence[SessionPart],
        uploads: Sequence[UploadSeen],
        already_read: dict[object, tuple[Upload, list[RawRecording]]],
    ) -> RawSession:
        """Put a session together from its files. An upload is read once for all its sessions."""
        named, by_number = [], {seen.upload: seen for seen in uploads}
        for source in sources:
            seen, rows = by_number[source.ref.upload], [*source.rows, source.overrides]
            try:
                if (key := (seen.upload, repr(rows))) not in already_read:
                    with self.open_upload(seen) as upload:
                        already_read[key] = upload, read_raw(upload, rows, self.settings)
                upload, raws = already_read[key]
                parts = split_by_wearer(raws, upload, list(source.rows), source.overrides)
                own = next((each for each in parts if each.part == source.ref.part), None)
                if own is None:
                    raise UploadError(
                        "It no longer holds the recording that it did.",
                        "Name it to `footfall rerun`.",
                    )
            except UploadError as error:
                where = f"In {seen.path}: " if sources[1:] else ""
                raise UploadError(where + error.cause, error.remedy) from None
            named.append((seen.stem, own))
        return joined(named) if named[1:] else named[0][1]

    def _normalised(
        self, raw: RawSession, sources: Sequence[SessionPart]
    ) -> tuple[Recording, bool]:
        recording, used_rate = self.stage(
            "normalise", partial(normalise_session, raw, self.settings)
        )
        recording = as_amended(raw, recording, sources)
        self.check(recording)
        return recording, used_rate

    def _counted(
        self, session: Session, raw: RawSession, normalised: tuple[Recording, bool]
    ) -> CountedSession:
        name, path = session.session_id, session.labels.path
        return count_session(raw, name, path, self.settings, self.stage, normalised)

    def _describe(self, raw_session: RawSession, recording: Recording, path: str) -> RecordingInfo:
        """Give what decides which other recordings this one belongs with."""
        raw, clock = raw_session.raw, recording.clock
        start = {"local": clock.start_local, "utc": clock.start_utc}.get(raw.clock)
        start_s = start.replace(tzinfo=dt.UTC).timestamp() if start else None
        if raw.clock == "time_of_day" and (stamps := raw.sensors[0].acc.time_ns):
            start_s = int(stamps.at(0)) / 1e9
        sides = tuple(sensor.side for sensor in raw.sensors)
        # Where it was worn matters only if its name alone could give it a side.
        needs_position = sides == (None,) and side_in_name(path) is not None
        return RecordingInfo(
            part=raw_session.part,
            clock=raw.clock,
            start_s=start_s,
            duration_s=float(recording.duration_s),
            sides=sides,
            on_leg=needs_position and self._is_on_leg(raw_session, recording),
            cells=raw_session.own_cells,
            fingerprints=tuple(
                fingerprint_of(sensor.acc.xyz, partial(times_of_rows, sensor, recording))
                for sensor in raw.sensors
            ),
            has_gyro=any(sensor.has_gyro for sensor in recording.sensors),
            period_s=round(1 / float(recording.sensors[0].rate_hz), 6),
        )

    def _is_on_leg(self, raw_session: RawSession, recording: Recording) -> bool:
        sensor = recording.sensors[0]
        placement = raw_session.placements[0] or self.settings.placement
        known = USUAL_POSITIONS.get(sensor.device_kind) if placement == "auto" else placement
        signals = (chunk.signal() for chunk in cut(sensor.segments, 0.0, CHUNK_S))
        return (known or guess_position(signals, sensor.device_kind).position) in LEG_POSITIONS


def file_spans(raw_session: RawSession, recording: Recording) -> list[list[tuple[str, Span]]]:
    """Give, for each file of a session and each of its sensors, where in the session it lies."""
    sensors = raw_session.raw.sensors
    if not raw_session.file_rows:
        return [[(sensor.name, (0.0, np.inf)) for sensor in sensors]]
    periods_s = {sensor.name: 1 / sensor.rate_hz for sensor in recording.sensors}

    def span(sensor: int, *rows: int) -> tuple[str, Span]:
        from_s, last_s = times_of_rows(sensors[sensor], recording, np.array(rows)).tolist()
        return sensors[sensor].name, (from_s, last_s + periods_s.get(sensors[sensor].name, 0))

    return [[span(*rows) for rows in file] for file in raw_session.file_rows]


def as_amended(raw: RawSession, recording: Recording, sources: Sequence[SessionPart]) -> Recording:
    """Leave out each file's stretches, from that file's samples alone."""
    if not any(source.left_out for source in sources):
        return recording
    left_out: dict[str, list[Span]] = defaultdict(list)
    for source, sensors in zip(sources, file_spans(raw, recording), strict=True):
        start_s = min(span[0] for _, span in sensors)
        for number, (name, (first_s, end_s)) in enumerate(sensors):
            for from_s, to_s, only in source.left_out:
                if only in (None, number):
                    left_out[name].append(
                        (max(start_s + from_s, first_s), min(start_s + to_s, end_s))
                    )
    return trimmed(recording, left_out)
