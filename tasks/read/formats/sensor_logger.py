"""Sensor Logger: a CSV per sensor, or one JSON array in which each record names its sensor."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from tasks.files.names import Kind
from tasks.files.text_table import read_small_table
from tasks.read.columns.vocabulary import squash
from tasks.read.raw import Unit
from tasks.read.reading import Reading
from tasks.read.source import Source
from tasks.read.tables.json_records import JsonTable

_FORMAT = "sensor_logger"
_ZONE = "recording timezone"
# Uncalibrated acceleration is in g on iOS and in m/s² on Android: gravity will show which.
_UNITS: dict[Kind, Unit] = {
    **{"acc": "m/s2", "linear": "m/s2", "gravity": "m/s2"},
    **{"gyro": "rad/s", "raw_gyro": "rad/s", "field": "uT"},
}


def recognises(source: Source) -> bool:
    return "secondselapsed" in source.keys or {"appversion", "recordingtime"} <= source.keys


def read(source: Source) -> list[Reading]:
    table = source.table
    if isinstance(table, JsonTable):
        # The first records may be those of a sensor with other keys.
        table.expect("time", "x", "y", "z", _ZONE)
        source.layout.zone = [squash(name) for name in table.names].index(squash(_ZONE))
        source.layout.device = None
    elif "secondselapsed" not in source.keys:
        return [_metadata(source)]

    layout = source.layout
    # This app's "Accelerometer" has had gravity removed; "TotalAcceleration" has not.
    layout.quantity_kinds = {"accelerometer": "linear"}
    for axes in layout.axes:
        name = squash(source.stem if axes.bare else table.names[axes.columns[0]])
        if axes.kind == "acc" and "accelerometer" in name and layout.quantity is None:
            axes.kind = "linear"
    reading = source.collect(_FORMAT)
    reading.timezone = _known(reading.timezone)
    reading.device_kind = "phone"
    # A renamed file could be any of the three accelerations.
    if source.named_kind or layout.quantity is not None or not layout.axes[0].bare:
        reading.claim_gravity()
        for channel in reading.channels:
            channel.unit = _UNITS.get(channel.kind)
    return [reading]


def _metadata(source: Source) -> Reading:
    rows = read_small_table(source.path, source.settings.encoding, ("platform",))
    zones = (value for row in rows for key, value in row.items() if squash(key) == squash(_ZONE))
    zone = _known(next(zones, None))

    def give_zone(reading: Reading) -> None:
        reading.timezone = reading.timezone or zone

    return Reading(_FORMAT, amend=give_zone)


def _known(zone: str | None) -> str | None:
    try:
        return zone and ZoneInfo(zone).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None
