"""Put the readings of files that go together by name into recordings.

Names can mislead, so the clocks have the last word: what was not recorded at the same time is
not merged.
"""

import numpy as np

from schemas.read_settings import ReadSettings
from tasks.files.names import Kind
from tasks.read.gravity import with_gravity
from tasks.read.raw import DeviceKind, Quantity, RawRecording, RawSensor, RawStream
from tasks.read.reading import ACCELERATIONS, UNNAMED, Channel, NoAcceleration, Reading
from tasks.read.settings import apply_units
from tasks.read.stamps.moments import DAY_NS

_KIND_WORDS: dict[Kind, str] = {
    "gyro": "angular velocity",
    "raw_gyro": "angular velocity",
    "field": "the magnetic field",
    "gravity": "the direction of gravity",
}
_DEVICE_KINDS: dict[str, DeviceKind] = {
    "phone": "phone",
    "watch": "watch",
    "headphones": "headphones",
}
# The Earth's field is 25 to 65 µT. Far more is raw counts under a wrong heading.
_STRONGEST_FIELD_UT = 2000


def assemble(readings: list[Reading], settings: ReadSettings) -> list[RawRecording]:
    """Give a recording for each set of readings; `part` names it, in case there are several."""
    measured = [reading for reading in readings if reading.channels]
    for amend in filter(None, (reading.amend for reading in readings)):
        for reading in measured:
            amend(reading)
    for reading in measured:
        apply_units(reading, settings)
    sets: list[list[Reading]] = []
    strays = []
    for reading in sorted(measured, key=_rank):
        if own := next((found for found in sets if _belongs(reading, found)), None):
            own.append(reading)
        elif _rank(reading) < len(ACCELERATIONS):
            sets.append([reading])
        else:
            strays.append(reading)
    if not sets:
        kinds = (channel.kind for reading in measured for channel in reading.channels)
        held = " and ".join(dict.fromkeys(_KIND_WORDS.get(kind, "other data") for kind in kinds))
        raise NoAcceleration(
            f"There is no acceleration, only {held or 'other data'}.",
            "Upload the accelerometer's file too. Columns called only X, Y and Z are told apart "
            "by the file's name, so rename it if that misleads.",
        )
    recordings = [_recording(found) for found in sets]
    for stray in strays:
        for recording in recordings if not stray.part else ():
            name = stray.file.rpartition("/")[2]
            recording.warnings.append(f"{name} was left out: its times do not match the others.")
    return recordings


def _rank(reading: Reading) -> int:
    kinds = {channel.kind for channel in reading.channels}
    return next((i for i, kind in enumerate(ACCELERATIONS) if kind in kinds), len(ACCELERATIONS))


def _span(channel: Channel) -> tuple[int, int]:
    """Give the first and last stamp, or the rows if there is no clock."""
    if (stamps := channel.time_ns) is None:
        return 0, len(channel.xyz)
    return int(stamps.read(0, 1)[0]), int(stamps.read(-1)[0])


def _whole_span(reading: Reading) -> tuple[int, int]:
    spans = [_span(channel) for channel in reading.channels]
    if reading.clock == "time_of_day":
        spans = [(start, end + DAY_NS * (end < start)) for start, end in spans]
    return min(map(min, spans)), max(map(max, spans))


def _belongs(reading: Reading, others: list[Reading]) -> bool:
    lead = others[0]
    if (reading.clock, reading.part) != (lead.clock, lead.part):
        return False
    taken = [channel for other in others for channel in other.channels]
    if any(_rivals(own, other) for own in reading.channels for other in taken):
        return False
    (start, end), (lead_start, lead_end) = _whole_span(reading), _whole_span(lead)
    shared = min(end, lead_end) - max(start, lead_start)
    whole = max(end, lead_end) - min(start, lead_start)
    if reading.clock == "none":
        return shared == whole
    if reading.clock == "elapsed":
        # Every such clock starts near zero, so only an equal length is evidence.
        return shared >= (0.98 if _rank(reading) < len(ACCELERATIONS) else 0.8) * whole
    return shared >= 0


def _rivals(one: Channel, other: Channel) -> bool:
    """Two files with one device's acceleration are two recordings, unless one is a copy."""
    if (one.kind, one.device) != (other.kind, other.device) or one.kind not in ACCELERATIONS:
        return False
    rows = min(len(one.xyz), len(other.xyz), 100)
    return not np.allclose(one.xyz.read(0, rows), other.xyz.read(0, rows), atol=1e-3)


def _recording(readings: list[Reading]) -> RawRecording:
    lead = readings[0]
    devices: dict[tuple[str, str], list[tuple[Channel, Reading]]] = {}
    for reading in readings:
        for channel in reading.channels:
            devices.setdefault((channel.side or "~", channel.device), []).append((channel, reading))
    sensors = [sensor for key in sorted(devices) if (sensor := _sensor(devices[key]))]
    names = [sensor.name for sensor in sensors]
    for sensor in sensors:
        if names.count(sensor.name) > 1 and sensor.side:
            sensor.name += f" {sensor.side}"
        elif sensor.name == UNNAMED and sensor.device_kind == "phone" and len(sensors) > 1:
            sensor.name = "phone"
    return RawRecording(
        format=lead.format,
        clock=lead.clock,
        sensors=sensors,
        part=lead.part,
        stated_start=lead.stated_start,
        timezone=next(filter(None, (reading.timezone for reading in readings)), None),
        warnings=list(dict.fromkeys(text for reading in readings for text in reading.warnings)),
    )


def _sensor(found: list[tuple[Channel, Reading]]) -> RawSensor | None:
    channels = [channel for channel, _ in found]
    if (acc := _best(channels, *ACCELERATIONS)) is None:
        return None
    reading = next(reading for channel, reading in found if channel is acc)
    repairs = list(reading.repairs)
    gravity = _best(channels, "gravity")
    if gravity and (total := with_gravity(acc, gravity)):
        acc = total
        repairs.append("Added the recorded gravity back to the linear acceleration.")
    field = _best(channels, "field")
    if field and (field.unit != "uT" or field.typical_size() > _STRONGEST_FIELD_UT):
        field = None
    gyro = _best(channels, "gyro", "raw_gyro")
    return RawSensor(
        name=acc.device,
        acc=_stream("acc", acc),
        gyro=_stream("gyro", gyro) if gyro else None,
        magnetic=_stream("field", field) if field else None,
        side=acc.side,
        has_gravity=False if acc.kind == "linear" else acc.has_gravity,
        device_kind=_DEVICE_KINDS.get(acc.device.lower(), reading.device_kind),
        unit_is_certain=reading.unit_is_certain,
        arrival_stamps=reading.arrival_stamps,
        dropped_rows=acc.dropped_rows,
        filled_rows=acc.filled_rows,
        repairs=repairs,
        file=reading.file,
        stated_rate_hz=reading.stated_rate_hz,
        time_guess=reading.time_guess,
        time_advice=reading.time_advice,
    )


def _best(channels: list[Channel], *kinds: Kind) -> Channel | None:
    """Take the first kind there is, unless it stopped well before another."""
    fitting = [channel for kind in kinds for channel in channels if channel.kind == kind]
    lengths = [abs(end - start) for start, end in map(_span, fitting)]
    return next((c for c, n in zip(fitting, lengths, strict=True) if n >= 0.8 * max(lengths)), None)


def _stream(quantity: Quantity, channel: Channel) -> RawStream:
    return RawStream(
        quantity, channel.unit, channel.xyz, channel.time_ns, channel.unit_is_set, channel.fallback
    )
