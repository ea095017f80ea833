"""From timed rows to a sensor: find its gaps, settle its units and line its streams up."""

from dataclasses import dataclass

from schemas.errors import UploadError
from tasks.common.spool import Spool
from tasks.normalise import units, values
from tasks.normalise.axes import with_matching_axes
from tasks.normalise.clock import RowTimes
from tasks.normalise.gyro_unit import gyro_unit
from tasks.normalise.held import check_held_values
from tasks.normalise.notes import Notes
from tasks.normalise.recording import Sensor
from tasks.normalise.segments import Stream, Streams
from tasks.normalise.timeline import Timeline
from tasks.read.raw import TO_SI, Quantity, RawSensor


@dataclass(frozen=True)
class TimedColumns:
    """Streams that share their rows, with a time for each row."""

    times: RowTimes
    columns: dict[Quantity, Spool]


def build_sensor(raw: RawSensor, timed: list[TimedColumns], notes: Notes) -> Sensor:
    """The first of `timed` holds the acceleration."""
    main = timed[0]
    timeline = Timeline(main.times.times_s)
    timeline.require_steps_can_show()
    gaps = timeline.gaps()
    timeline.describe(gaps, notes)
    rate_hz = timeline.intervals / (timeline.recorded_s + main.times.absorbed_s)
    if raw.stated_rate_hz and timeline.keeps_rate(raw.stated_rate_hz):
        rate_hz = raw.stated_rate_hz

    xyz = main.columns["acc"]
    found = units.acceleration_unit(raw, xyz, rate_hz, notes)
    to_mps2 = TO_SI[found.unit]
    acc = Stream(timeline, values.within_limits(xyz, "acc", to_mps2, notes), to_mps2)
    check_held_values(acc, notes)
    # The marks go by row, so they are void once rows have been dropped.
    filled = raw.filled_rows if raw.filled_rows and len(raw.filled_rows) == len(xyz) else None
    streams = Streams(acc, found.has_gravity, raw.side, filled_rows=filled)
    for each in timed:
        _add_streams(streams, each, timeline if each is main else None, notes)
    segments = streams.segments(main.times.tolerance_s, notes)

    # Segments read lazily, so they follow what is settled here.
    if raw.gyro is not None and (gyro := streams.others.get("gyro")):
        gyro.to_si = TO_SI[gyro_unit(segments, raw.gyro, found.unit, notes)]
        gyro.xyz = values.without_garbage_start(gyro.xyz, gyro.to_si, notes)
        gyro.xyz = values.within_limits(gyro.xyz, "gyro", gyro.to_si, notes)
        gyro.xyz = with_matching_axes(gyro.xyz, segments, notes)
    filled_count = sum(int(block.sum()) for block in filled.blocks()) if filled else 0
    return Sensor(
        name=raw.name,
        side=raw.side,
        device_kind=raw.device_kind,
        rate_hz=float(f"{rate_hz:.12g}"),
        num_measurements=len(raw.acc.xyz) - filled_count,
        has_gyro="gyro" in streams.others,
        has_gravity=found.has_gravity,
        clipped_samples=values.count_clipped(acc.xyz, to_mps2, notes),
        segments=segments,
        gaps=gaps,
        sample_blocks=streams.sample_blocks,
    )


def _add_streams(
    streams: Streams, each: TimedColumns, shared: Timeline | None, notes: Notes
) -> None:
    for quantity, xyz in each.columns.items():
        if quantity == "acc":
            continue
        name = values.NAMES[quantity]
        if not any(block.any() for block in xyz.blocks()):
            notes.repair(f"Left out the {name}, which is zero throughout.")
            continue
        try:
            stream = Stream(shared or Timeline(each.times.times_s), xyz)
            stream.timeline.require_steps_can_show()
            if quantity == "field":
                stream.xyz = values.within_limits(xyz, quantity, 1.0, notes)
        except UploadError as fault:
            notes.repair(f"Left out the {name}. {fault.cause}", warn=quantity == "gyro")
            continue
        if stream.pieces_within(streams.acc.timeline.start_s, streams.acc.timeline.end_s):
            streams.others[quantity] = stream
        else:
            notes.repair(
                f"Left out the {name}, which was recorded at another time.", warn=quantity == "gyro"
            )
