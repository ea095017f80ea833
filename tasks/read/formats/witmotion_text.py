"""WitMotion's text exports, from the phone apps and the PC programs, old and new."""

from tasks.read.reading import Reading
from tasks.read.source import Source
from tasks.read.start_time import anchor, stated_start

_ACC_NAMES = frozenset({"accxg", "accelerationxg", "axg", "加速度xg"})
_OWN_STARTS = ("devicename", "设备名称", "chiptime", "片上时间", "anglex", "角度x", "asx")


def recognises(source: Source) -> bool:
    return bool(source.keys & _ACC_NAMES) and (
        any(key.startswith(_OWN_STARTS) for key in source.keys) or _start_ns(source) is not None
    )


def read(source: Source) -> list[Reading]:
    source.layout.claim_units({"acc": "g", "gyro": "deg/s"})
    reading = source.collect("witmotion")
    reading.claim_gravity()
    reading.arrival_stamps = True
    # The old PC program counts its seconds from its own launch.
    anchor(reading, _start_ns(source), zero_is_start=False)
    return [reading]


def _start_ns(source: Source) -> int | None:
    return stated_start(source.table.titles, "starttime")
