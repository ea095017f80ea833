"""`footfall inspect`: how the uploads at a path are read, and the sessions that they make."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from schemas.errors import UploadError, UsageError
from schemas.read_settings import SEE_INSPECT, ColumnRole
from schemas.results import SessionResult
from schemas.settings import Settings
from tasks.direct.paths import count_paths
from tasks.discover.details import general_cells, read_settings, rows_of
from tasks.discover.find import find_uploads
from tasks.discover.sheet import Sheet, with_their_sheet
from tasks.discover.upload import NotARecording, Upload
from tasks.normalise.recording import Recording, Sensor
from tasks.read.raw import ClockKind, RawSensor
from tasks.read.reader import read_upload
from tasks.read.report import FileReport
from tasks.read.sessions import RawSession, split_by_wearer
from tasks.stages import as_upload_error, io_fault, normalise_session

_RATE_LINE = "rate_hz = <rows a second>  # above every [heading]"
# For each setting that a refusal may name: when to take it, and its lines under [read].
_READ_LINES = {
    "date_order": ("To say how dates are written", ['date_order = "<day-first or month-first>"']),
    "acc_unit": ("To state the acceleration's unit", ['acc_unit = "<g, mg or m/s2>"']),
    "acc_scale": (
        "To state the acceleration's unit, and how much of it a 1 in the file is",
        ['acc_unit = "<g, mg or m/s2>"', "acc_scale = <units for a 1 in the file>"],
    ),
    "gyro_scale": (
        "To state the angular velocity's unit, and how much of it a 1 in the file is",
        ['gyro_unit = "<rad/s or deg/s>"', "gyro_scale = <units for a 1 in the file>"],
    ),
}


@dataclass
class Suggestion:
    when: str
    toml: str  # lines of footfall.toml, with <...> to fill in


@dataclass
class Refusal:
    part: str | None  # of an upload with several recordings
    cause: str
    remedy: str
    suggestions: list[Suggestion]  # any one of them


@dataclass
class SensorReport:
    name: str
    side: str | None
    file: str
    rows: int
    rate_hz: float
    acc_unit: str
    has_gravity: bool
    gyro_unit: str | None  # None without a gyroscope
    repairs: list[str]


@dataclass
class RecordingReport:
    part: str | None
    format: str
    clock: ClockKind
    start_time: str | None  # local, in ISO 8601
    timezone: str | None
    duration_s: float
    sensors: list[SensorReport]
    warnings: list[str]


@dataclass
class UploadReport:
    path: str
    outcome: Literal["read", "refused", "ignored"] = "read"
    why_ignored: str | None = None
    sessions: list[str] = field(default_factory=list)  # none if it was joined to or is in another
    files: list[FileReport] = field(default_factory=list)
    recordings: list[RecordingReport] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)


@dataclass
class SessionReport:
    id: str
    path: str
    sensors: list[str]
    placements: list[str]  # of each sensor, as given or guessed
    steps: int | None
    warnings: list[str]


@dataclass
class Inspection:
    uploads: list[UploadReport]
    sessions: list[SessionReport]  # as `footfall count` gives them, with uploads joined
    failures: list[str]  # likewise


def inspect_path(path: Path, settings: Settings) -> Inspection:
    """Read each upload while watching, then count them all in the ordinary way."""
    if not path.exists():
        raise UsageError(f"There is no file or folder {path}.", "Check the path.")
    uploads, sheet = find_uploads(path), Sheet()
    if uploads:
        uploads, sheet = with_their_sheet(uploads, settings.read)
    inspection = Inspection([_inspect_upload(each, sheet, settings) for each in uploads], [], [])
    for result in count_paths([path], settings):
        if isinstance(result, SessionResult):
            sensors = [sensor.name for sensor in result.sensors]
            placements: list[str] = [sensor.placement for sensor in result.sensors]
            inspection.sessions.append(
                SessionReport(
                    result.id, result.path, sensors, placements, result.steps, [*result.warnings]
                )
            )
        else:
            inspection.failures.append(result.error)
    by_path = {Path(upload.path).resolve(): upload for upload in inspection.uploads}
    for session in inspection.sessions:
        if upload := by_path.get(Path(session.path).resolve()):
            upload.sessions.append(session.id)
    return inspection


def _inspect_upload(upload: Upload, sheet: Sheet, settings: Settings) -> UploadReport:
    report = UploadReport(str(upload.root / upload.path))

    def refuse(part: str, error: Exception) -> None:
        fault = io_fault(error) if isinstance(error, OSError) else as_upload_error(error)
        remedy = fault.remedy.removesuffix(SEE_INSPECT).strip()
        report.refusals.append(
            Refusal(part or None, fault.cause, remedy, _suggestions(fault, report.files))
        )
        report.outcome = "refused"

    rows = rows_of(upload.path, upload.files, sheet, settings.folders)
    try:
        raws = read_upload(upload, read_settings(general_cells(rows), settings.read), report.files)
        raw_sessions = split_by_wearer(raws, upload, rows)
    except NotARecording as reason:
        return UploadReport(report.path, "ignored", str(reason))
    except Exception as error:
        refuse("", error)
        return report
    for raw_session in raw_sessions:
        try:
            recording = normalise_session(raw_session, settings)[0]
            report.recordings.append(_describe(raw_session, recording))
        except Exception as error:
            refuse(raw_session.part, error)
    return report


def _describe(raw_session: RawSession, recording: Recording) -> RecordingReport:
    raw_sensors = {sensor.name: sensor for sensor in raw_session.raw.sensors}
    start = recording.clock.start_local
    return RecordingReport(
        part=raw_session.part or None,
        format=recording.format,
        clock=raw_session.raw.clock,
        start_time=start.isoformat(timespec="microseconds") if start else None,
        timezone=recording.clock.timezone,
        duration_s=float(recording.duration_s),
        sensors=[_describe_sensor(each, raw_sensors[each.name]) for each in recording.sensors],
        warnings=recording.warnings,
    )


def _describe_sensor(sensor: Sensor, raw: RawSensor) -> SensorReport:
    return SensorReport(
        name=sensor.name,
        side=sensor.side,
        file=raw.file,
        rows=sensor.num_measurements,
        rate_hz=sensor.rate_hz,
        acc_unit=sensor.acc_unit,
        has_gravity=sensor.has_gravity,
        gyro_unit=sensor.gyro_unit,
        repairs=sensor.repairs,
    )


def _suggestions(refusal: UploadError, files: list[FileReport]) -> list[Suggestion]:
    """Give lines for each setting that the remedy names, so that the two cannot disagree."""
    remedy, found = refusal.remedy, []
    tables = [table for file in files for table in file.tables]
    widest = max(tables, key=lambda table: len(table.columns), default=None)
    likely = widest.likely_columns if widest else {}

    def suggest(when: str, *lines: str) -> None:
        found.append(Suggestion(when, "\n".join(lines) + "\n"))

    def column(role: ColumnRole) -> str:
        return f"{role} = {json.dumps(likely.get(role, '<name or number>'), ensure_ascii=False)}"

    if "as time, ax" in remedy:
        axes = (column("ax"), column("ay"), column("az"))
        gyro = (f"# {column(role)}" for role in ("gx", "gy", "gz"))
        suggest("To name the columns", "[read.columns]", column("time"), *axes, *gyro)
        if "time" not in likely:
            suggest("If no column holds the time", _RATE_LINE, "[read.columns]", *axes)
    elif "columns.time" in remedy:
        suggest("If this column holds the time", "[read.columns]", column("time"))
    if 'time_unit to "s"' in remedy:
        suggest("To state the time's unit", "[read]", 'time_unit = "<s, ms, us or ns>"')
    if '"row"' in remedy:
        suggest("To time the rows by a rate instead", _RATE_LINE, "[read]", 'time_unit = "row"')
    elif "--rate" in remedy:
        suggest("To give the rate", _RATE_LINE)
    if named := [setting for setting in _READ_LINES if setting in remedy]:
        when, lines = _READ_LINES[named[-1]]
        suggest(when, "[read]", *lines)
    return found
