"""Left/right JSON from a pair of foot sensors: records of time, side, ax..az and gx..gz."""

from tasks.read.reading import NoSamples, Reading
from tasks.read.source import Source
from tasks.read.tables.json_records import JsonTable


def recognises(source: Source) -> bool:
    if not isinstance(source.table, JsonTable):
        return False
    return not source.keys or (
        {"side", "ax", "ay", "az"} <= source.keys and not source.layout.mapped
    )


def read(source: Source) -> list[Reading]:
    if not source.keys:
        raise NoSamples("The JSON list is empty.", "Export the recording again.")
    source.layout.claim_units({"acc": "g", "gyro": "deg/s"})
    reading = source.collect("lr_json")
    reading.claim_gravity()
    reading.on_foot = True
    return [reading]
