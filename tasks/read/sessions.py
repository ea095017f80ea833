"""The read stage: a bundle as raw sessions, with sessions.csv applied to their sensors."""

from dataclasses import dataclass, replace

from schemas.errors import UploadError
from schemas.settings import Settings
from schemas.vocabulary import Placement
from tasks.discover.bundles import Bundle
from tasks.discover.details import Details, merged_cells, parse_details
from tasks.discover.sheet import SHEET_NAME, Row, Sheet
from tasks.discover.upload import Upload
from tasks.read.raw import RawRecording, RawSensor
from tasks.read.reader import read_upload


@dataclass(frozen=True)
class RawSession:
    """One session to be."""

    part: str  # its name among the bundle's sessions; empty for the only one
    raw: RawRecording
    details: Details
    placements: tuple[Placement | None, ...]  # per sensor, where sessions.csv gives one


def read_sessions(bundle: Bundle, settings: Settings) -> list[RawSession]:
    per_upload = [
        _read_one(upload, rows, settings, name_file=len(bundle.uploads) > 1)
        for upload, rows in zip(bundle.uploads, bundle.rows, strict=True)
    ]
    if len(per_upload) == 1:
        return per_upload[0]
    named = [
        (upload.name, raw_session)
        for upload, raw_sessions in zip(bundle.uploads, per_upload, strict=True)
        for raw_session in raw_sessions
    ]
    obstacle = _obstacle_to_pairing(
        [raw_session.raw for _, raw_session in named], len(bundle.uploads)
    )
    if obstacle is None:
        return [_joined(named)]
    for _, raw_session in named:
        raw_session.raw.warnings.append(f"Not paired with the other side, since {obstacle}.")
    return [
        replace(raw_session, part=f"{number}-{name}/{raw_session.part}".rstrip("/"))
        for number, (name, raw_session) in enumerate(named, 1)
    ]


def _read_one(
    upload: Upload, rows: list[Row], settings: Settings, name_file: bool
) -> list[RawSession]:
    try:
        raws = read_upload(upload, settings.read)
        return [raw_session for raw in raws for raw_session in _per_participant(raw, upload, rows)]
    except UploadError as error:
        if not name_file:
            raise
        raise UploadError(f"In {upload.path}, of this pair: {error.cause}", error.remedy) from None


def _per_participant(raw: RawRecording, upload: Upload, rows: list[Row]) -> list[RawSession]:
    """Apply the rows. Devices that they give to different people become different sessions."""
    own_rows = _rows_per_sensor(raw, upload, rows)
    general = [
        row for row in rows if "device" not in row and not any(row in own for own in own_rows)
    ]
    wearers = [merged_cells(general + own).get("participant") for own in own_rows]
    # A device that no row names is the same person's, if only one is named.
    if len(named := set(wearers) - {None}) == 1:
        wearers = [*named] * len(wearers)
    raw_sessions = []
    for wearer in dict.fromkeys(wearers):
        worn = [index for index, each in enumerate(wearers) if each == wearer]
        details = [parse_details(general + own_rows[index]) for index in worn]
        sensors = [_with_side(raw.sensors[i], each) for i, each in zip(worn, details, strict=True)]
        if len(sensors) > 1 and "side" in merged_cells(general):
            raise UploadError(
                f"{SHEET_NAME} gives one side to a file with the sensors {_names(sensors)}.",
                "Give each sensor its own row, with its name in the `device` column.",
            )
        part = raw.part if len(worn) == len(wearers) else f"{raw.part}/{sensors[0].name}"
        own_raw = replace(raw, sensors=sensors, warnings=list(raw.warnings))
        placements = tuple(each.placement for each in details)
        raw_sessions.append(
            RawSession(part.lstrip("/"), own_raw, _shared(details, own_raw), placements)
        )
    return raw_sessions


def _rows_per_sensor(raw: RawRecording, upload: Upload, rows: list[Row]) -> list[list[Row]]:
    """Give the rows that speak of some sensors only: by their file, or by `device`."""
    names = [sensor.name.casefold() for sensor in raw.sensors]
    found: list[list[Row]] = [[] for _ in names]
    if len({sensor.file for sensor in raw.sensors}) > 1:
        sheet = Sheet([row for row in rows if "path" in row and "device" not in row])
        by_file = [sheet.rows_for(upload.path, (sensor.file,)) for sensor in raw.sensors]
        found = [
            [row for row in own if not all(row in each for each in by_file)] for own in by_file
        ]
    unmatched = []
    for row in (row for row in rows if "device" in row):
        device = row["device"].casefold()
        hits = [i for i, name in enumerate(names) if name == device]
        hits = hits or [i for i, name in enumerate(names) if device in name and len(device) > 2]
        if len(hits) == 1:
            found[hits[0]].append(row)
        else:
            unmatched.append(row["device"])
    # One glob may list a whole lab's devices, so spare rows are fine if each sensor has one.
    if unmatched and not all(found):
        raw.warnings.append(
            f"{SHEET_NAME} names the device {', '.join(map(repr, unmatched))}, which matches no "
            f"single sensor here ({_names(raw.sensors)})."
        )
    return found


def _with_side(sensor: RawSensor, details: Details) -> RawSensor:
    return replace(sensor, side=details.side) if details.side else sensor


def _shared(details: list[Details], raw: RawRecording) -> Details:
    """Give the session's details from those of its sensors."""
    stated = {each.true_steps for each in details} - {None}
    if len(stated) > 1:
        raw.warnings.append(
            f"Its rows of {SHEET_NAME} give different `true_steps`, so none is used. "
            "Give the steps of both feet."
        )
    return replace(
        details[0],
        participant=next((each.participant for each in details if each.participant), None),
        cohort=next((each.cohort for each in details if each.cohort), None),
        rate_hz=next((each.rate_hz for each in details if each.rate_hz), None),
        timezone=next((each.timezone for each in details if each.timezone), None),
        true_steps=stated.pop() if len(stated) == 1 else None,
        attributes=merged_cells([each.attributes for each in details]),
    )


def _obstacle_to_pairing(raws: list[RawRecording], uploads: int) -> str | None:
    if len(raws) != uploads:
        return "a file holds several recordings"
    if len({raw.clock for raw in raws}) > 1:
        return "the files keep time in different ways"
    if raws[0].clock in ("local", "utc", "time_of_day"):
        starts_ns, ends_ns = zip(*map(_span_ns, raws), strict=True)
        if max(starts_ns) > min(ends_ns):
            return "the files were not recorded at the same time"
    return None


def _span_ns(raw: RawRecording) -> tuple[int, int]:
    stamps = [sensor.acc.time_ns for sensor in raw.sensors if sensor.acc.time_ns]
    ends = [int(end) for each in stamps for end in (*each.read(0, 1), *each.read(-1))]
    return min(ends, default=0), max(ends, default=0)


def _joined(named: list[tuple[str, RawSession]]) -> RawSession:
    raw_sessions = [raw_session for _, raw_session in named]
    sensors = [sensor for raw_session in raw_sessions for sensor in raw_session.raw.sensors]
    if len({sensor.name for sensor in sensors}) < len(sensors):
        files = [name for name, raw_session in named for _ in raw_session.raw.sensors]
        choices = (
            [sensor.side or "" for sensor in sensors],
            files,
            [f"{n} {sensor.name}" for n, sensor in enumerate(sensors, 1)],
        )
        names = next(names for names in choices if len(set(names) - {""}) == len(sensors))
        sensors = [replace(sensor, name=name) for sensor, name in zip(sensors, names, strict=True)]
    raw = RawRecording(
        format="+".join(dict.fromkeys(raw_session.raw.format for raw_session in raw_sessions)),
        clock=raw_sessions[0].raw.clock,
        sensors=sensors,
        timezone=next(
            (raw_session.raw.timezone for raw_session in raw_sessions if raw_session.raw.timezone),
            None,
        ),
        warnings=[warning for raw_session in raw_sessions for warning in raw_session.raw.warnings],
    )
    placements = tuple(
        placement for raw_session in raw_sessions for placement in raw_session.placements
    )
    return RawSession(
        "", raw, _shared([raw_session.details for raw_session in raw_sessions], raw), placements
    )


def _names(sensors: list[RawSensor]) -> str:
    return ", ".join(sensor.name for sensor in sensors)
