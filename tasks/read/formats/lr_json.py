"""Left/right JSON from a pair of foot sensors: records of time, side, ax..az and gx..gz."""

from tasks.read.reading import NoSamples, Reading
from tasks.read.source import Source
from tasks.read.tables.json_records import JsonTable

_KEYS = frozenset({"side", "ax", "ay", "az"})


def recognises(source: Source) -> bool:
    return isinstance(source.table, JsonTable) and (not source.keys or source.keys >= _KEYS)


def read(source: Source) -> list[Reading]:
    if not source.keys:
        raise NoSamples("The JSON list is empty.", "Export the recording again.")
    if isinstance(source.table, JsonTable) and not source.keys & {"wx", "gyrox", "gyrx"}:
        source.table.expect("gx", "gy", "gz")  # the gyroscope may start late
    source.layout.claim_units({"acc": "g", "gyro": "deg/s"})
    reading = source.collect("lr_json")
    reading.claim_gravity()
    reading.device_kind = "foot_sensor"
    return [reading]
