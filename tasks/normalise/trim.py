"""A recording cut to the stretch that a user wants counted. Its time starts again at 0 s."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from schemas.errors import UploadError
from tasks.common.signal import Signal, Stretch
from tasks.normalise.recording import Recording, SampleBlock, Segment, Sensor, SessionClock


def trimmed(recording: Recording, from_s: float, to_s: float | None) -> Recording:
    end_s = recording.duration_s if to_s is None else min(to_s, recording.duration_s)
    sensors = [_sensor(sensor, from_s, end_s) for sensor in recording.sensors]
    sensors = [sensor for sensor in sensors if sensor.num_measurements > 1]
    if not sensors:
        raise UploadError(
            f"Nothing is left of its {recording.duration_s:.10g} s after the trim.",
            "Give `footfall amend` another --from and --to.",
        )
    clock = _clock(recording.clock, from_s)
    return replace(recording, clock=clock, duration_s=end_s - from_s, sensors=sensors)


def _clock(clock: SessionClock, from_s: float) -> SessionClock:
    start = np.array([from_s])
    passed_s = next((by_s for at_s, by_s in clock.wall_shifts[::-1] if at_s <= from_s), 0.0)
    local: dt.datetime | None = clock.local(start)[0].item()
    utc: dt.datetime | None = clock.utc(start)[0].item()
    shifts = ((at_s - from_s, by_s - passed_s) for at_s, by_s in clock.wall_shifts if at_s > from_s)
    return replace(clock, start_local=local, start_utc=utc, wall_shifts=tuple(shifts))


def _sensor(sensor: Sensor, from_s: float, end_s: float) -> Sensor:
    blocks = partial(_sample_blocks, sensor, from_s, end_s)
    rows = sum(len(block.elapsed_s) for block in blocks())
    return replace(
        sensor,
        num_measurements=rows,
        clipped_samples=min(sensor.clipped_samples, rows),
        segments=[cut for each in sensor.segments if (cut := _segment(each, from_s, end_s))],
        gaps=_stretches(sensor.gaps, from_s, end_s),
        sample_blocks=blocks,
        repairs=[
            *sensor.repairs,
            f"Trimmed to {from_s:.10g} s to {end_s:.10g} s of the recording.",
        ],
    )


def _segment(segment: Segment, from_s: float, end_s: float) -> Segment | None:
    first = max(math.ceil((from_s - segment.start_s) * segment.rate_hz), 0)
    stop = min(math.floor((end_s - segment.start_s) * segment.rate_hz + 1e-6) + 1, segment.length)
    if stop - first < 2:
        return None

    def read(start: int, end: int) -> Signal:
        signal = segment.read(first + max(start, 0), min(first + max(end, 0), stop))
        return replace(signal, start_s=max(signal.start_s - from_s, 0.0))

    start_s = max(segment.start_s + first / segment.rate_hz - from_s, 0.0)
    return replace(segment, start_s=start_s, length=stop - first, read=read)


def _stretches(stretches: list[Stretch], from_s: float, end_s: float) -> list[Stretch]:
    return [
        replace(each, start_s=max(each.start_s - from_s, 0), end_s=min(each.end_s, end_s) - from_s)
        for each in stretches
        if each.end_s > from_s and each.start_s < end_s
    ]


def _sample_blocks(sensor: Sensor, from_s: float, end_s: float) -> Iterator[SampleBlock]:
    for block in sensor.sample_blocks():
        kept = (block.elapsed_s >= from_s) & (block.elapsed_s <= end_s)
        if kept.any():
            others = (block.gyro_radps, block.field_ut)
            gyro, magnetic = (None if each is None else each[kept] for each in others)
            yield SampleBlock(block.elapsed_s[kept] - from_s, block.acc_mps2[kept], gyro, magnetic)
