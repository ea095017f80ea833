"""Several files' recordings as one: sensors side by side, and one device's files end to end."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from schemas.errors import UploadError
from schemas.vocabulary import LEG_POSITIONS, Placement
from tasks.common.spool import Spool
from tasks.discover.pairing import side_in_name
from tasks.read.raw import ClockKind, RawSensor, RawStream

# Consecutive files may repeat some rows at the join. Past this share they are two devices'.
_MOST_REPEATED = 0.5


@dataclass(frozen=True)
class Worn:
    """One file's sensor, with where the user said that it was."""

    sensor: RawSensor
    placement: Placement | None
    stem: str


def joined_sensors(worn: list[Worn], clock: ClockKind, warnings: list[str]) -> list[Worn]:
    """Take the files in the order of their names. Each sensor that is given has its own name."""
    devices: dict[object, list[Worn]] = defaultdict(list)
    for each in worn:
        devices[each.sensor.name, each.sensor.side, each.placement].append(each)
    joined = [one for files in devices.values() for one in _end_to_end(files, clock, warnings)]
    choices = (
        [each.sensor.name for each in joined],
        [each.sensor.side or "" for each in joined],
        [each.stem for each in joined],
        [f"{number} {each.sensor.name}" for number, each in enumerate(joined, 1)],
    )
    names = next(names for names in choices if len(set(names) - {""}) == len(joined))
    return [
        replace(each, sensor=replace(each.sensor, name=name))
        for each, name in zip(joined, names, strict=True)
    ]


def _end_to_end(files: list[Worn], clock: ClockKind, warnings: list[str]) -> list[Worn]:
    if len(files) == 1:
        return files
    by_time = sorted(files, key=lambda each: _span_ns(each.sensor))
    if clock != "none" and not any(_overlap(a.sensor, b.sensor) for a, b in pairwise(by_time)):
        # A time of day starts again at midnight, so there the names know the order better.
        ordered = files if clock == "time_of_day" else by_time
        return [_concatenated(ordered, [0] * len(files))]
    sides = {side_in_name(each.stem) for each in files}
    on_legs = files[0].placement in LEG_POSITIONS or files[0].sensor.device_kind == "foot_sensor"
    may_be_two_feet = files[0].sensor.side is None and (on_legs or sides == {"L", "R"})
    if clock not in ("elapsed", "none") or (may_be_two_feet and len(files) == 2):
        return files
    warnings.append(
        f"{', '.join(each.stem for each in files)} have no common clock, and were joined end to "
        "end in that order. If they were worn at the same time, give each its side or placement."
    )
    shifts_ns = [0]
    for earlier, later in pairwise(each.sensor for each in files):
        start_ns, end_ns = _span_ns(earlier)
        period_ns = (end_ns - start_ns) // max(len(earlier.acc.xyz) - 1, 1)
        shifts_ns.append(shifts_ns[-1] + end_ns + period_ns - _span_ns(later)[0])
    return [_concatenated(files, shifts_ns)]


def _span_ns(sensor: RawSensor) -> tuple[int, int]:
    stamps = sensor.acc.time_ns
    return (int(stamps.at(0)), int(stamps.at(len(stamps) - 1))) if stamps else (0, 0)


def _overlap(earlier: RawSensor, later: RawSensor) -> bool:
    (start_ns, end_ns), (next_start_ns, next_end_ns) = _span_ns(earlier), _span_ns(later)
    shorter_ns = min(abs(end_ns - start_ns), abs(next_end_ns - next_start_ns))
    return min(end_ns, next_end_ns) - next_start_ns > _MOST_REPEATED * shorter_ns


def _concatenated(files: list[Worn], shifts_ns: list[int]) -> Worn:
    sensors = [each.sensor for each in files]
    acc = _stream([sensor.acc for sensor in sensors], shifts_ns)
    assert acc is not None
    repairs = dict.fromkeys(repair for sensor in sensors for repair in sensor.repairs)
    sensor = replace(
        sensors[0],
        acc=acc,
        gyro=_stream([sensor.gyro for sensor in sensors], shifts_ns),
        magnetic=_stream([sensor.magnetic for sensor in sensors], shifts_ns),
        dropped_rows=sum(sensor.dropped_rows for sensor in sensors),
        filled_rows=_filled_rows(sensors),
        repairs=[*repairs, f"Joined {len(files)} files end to end."],
    )
    return replace(files[0], sensor=sensor)


def _filled_rows(sensors: list[RawSensor]) -> Spool | None:
    if not any(sensor.filled_rows for sensor in sensors):
        return None
    filled = Spool(np.bool_)
    for sensor in sensors:
        own = sensor.filled_rows
        filled.append(own.read() if own else np.zeros(len(sensor.acc.xyz), np.bool_))
    return filled


def _stream(streams: list[RawStream | None], shifts_ns: list[int]) -> RawStream | None:
    present = [(each, ns) for each, ns in zip(streams, shifts_ns, strict=True) if each is not None]
    if not present:
        return None
    first = present[0][0]
    if len({each.unit for each, _ in present} - {None}) > 1:
        raise UploadError(
            "Its files state different units for one sensor, so they cannot be joined.",
            "Export them alike, or give them different `pair` labels.",
        )
    xyz, time_ns = Spool(np.float64, 3), Spool(np.int64)
    for stream, shift_ns in present:
        for block in stream.xyz.blocks():
            xyz.append(block)
        for block in stream.time_ns.blocks() if stream.time_ns else ():
            time_ns.append(block + shift_ns)
    return replace(first, xyz=xyz, time_ns=None if first.time_ns is None else time_ns)
