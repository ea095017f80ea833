"""From timed rows to a sensor: find its gaps, settle its units and line its streams up."""

from dataclasses import dataclass

from schemas.errors import UploadError
from schemas.read_settings import SET_TIME_UNIT
from schemas.text import counted
from tasks.common.spool import Spool
from tasks.normalise import units, values
from tasks.normalise.axes import with_matching_axes
from tasks.normalise.clock import RowTimes
from tasks.normalise.gyro_unit import gyro_unit
from tasks.normalise.held import check_held_values
from tasks.normalise.notes import FOR_A_DISTANCE, Notes
from tasks.normalise.odd_rows import check_one_signal
from tasks.normalise.recording import Sensor
from tasks.normalise.segments import Stream, Streams
from tasks.normalise.timeline import GAP_S, Timeline
from tasks.read.raw import TO_SI, Quantity, RawSensor

# Ticks that are taken for a unit of time are off tenfold or more, and seldom land in this range.
USUAL_RATES_HZ = (19, 210)
AMPLE_RATE_HZ = 20


@dataclass(frozen=True)
class TimedColumns:
    """Streams that share their rows, with a time for each row."""

    times: RowTimes
    columns: dict[Quantity, Spool]


def build_sensor(raw: RawSensor, timed: list[TimedColumns], zero_rows: int, notes: Notes) -> Sensor:
    """The first of `timed` holds the acceleration. `zero_rows` have been dropped from `raw`."""
    main = timed[0]
    timeline = Timeline(main.times.times_s)
    timeline.require_steps_can_show()
    gaps = timeline.gaps()
    timeline.describe(gaps, notes)
    rate_hz = timeline.intervals / (timeline.recorded_s + main.times.absorbed_s)
    if raw.stated_rate_hz and timeline.keeps_rate(raw.stated_rate_hz):
        rate_hz = raw.stated_rate_hz

    _note_dropped(raw.dropped_rows, "with a missing or unreadable value", timeline, rate_hz, notes)
    _note_dropped(zero_rows, "of 0, 0, 0, which stand for no reading", timeline, rate_hz, notes)

    xyz = main.columns["acc"]
    check_one_signal(xyz, rate_hz, notes)
    if raw.acc.is_negated:
        xyz = xyz.refilled(-block for block in xyz.blocks())
        notes.repair("Negated the acceleration, which Apple's devices give with the other sign.")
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
    turning_unit = None
    if raw.gyro is not None and (gyro := streams.others.get("gyro")):
        turning_unit = gyro_unit(segments, raw.gyro, found.unit, notes)
        gyro.to_si = TO_SI[turning_unit]
        gyro.xyz = values.without_garbage_start(gyro.xyz, gyro.to_si, notes)
        gyro.xyz = values.within_limits(gyro.xyz, "gyro", gyro.to_si, notes)
        gyro.xyz = with_matching_axes(gyro.xyz, segments, notes)
    if lost_share := main.times.lost_share:
        notes.repair(
            f"About {5 * round(20 * lost_share)}% of the rows are missing, a few at a time.",
            "That can spoil a foot's distance, or steps at a low rate. Record at a lower rate, or "
            "with a faster or nearer link.",
            warn="gyro" in streams.others or rate_hz < AMPLE_RATE_HZ,
        )
    filled_count = sum(int(block.sum()) for block in filled.blocks()) if filled else 0
    return Sensor(
        name=raw.name,
        side=raw.side,
        device_kind=raw.device_kind,
        rate_hz=float(f"{rate_hz:.12g}"),
        num_measurements=len(raw.acc.xyz) + zero_rows - filled_count,
        has_gyro="gyro" in streams.others,
        has_gravity=found.has_gravity,
        clipped_samples=values.count_clipped(acc.xyz, to_mps2, notes),
        segments=segments,
        gaps=gaps,
        sample_blocks=streams.sample_blocks,
        acc_unit=found.unit,
        gyro_unit=turning_unit,
        lost_share=lost_share,
        is_rate_given=main.times.is_given,
        rate_doubt=_rate_doubt(raw, main.times, rate_hz, notes),
    )


def _note_dropped(rows: int, why: str, timeline: Timeline, rate_hz: float, notes: Notes) -> None:
    """The gaps and dropouts speak for rows between others. Those at the ends leave no trace."""
    if rows:
        notes.repair(
            f"Dropped {counted(rows, 'row')} {why}.",
            "Steps in them are missing: look at those rows in the file, or export it again.",
            warn=rows - timeline.missing_rows() > GAP_S * rate_hz,
        )


def _rate_doubt(raw: RawSensor, times: RowTimes, rate_hz: float, notes: Notes) -> str:
    """Word the doubt about a rate that the file does not settle. An unusual guess is a warning."""
    if times.is_given:
        return (
            f"The file has no usable clock, so check the given rate of {rate_hz:.4g} Hz first "
            "(--rate, or rate_hz in sessions.csv): at a wrong rate a walk looks like no walk."
        )
    if not raw.time_guess:
        return ""
    guess = (
        f"The time column names no unit and was read as {raw.time_guess}, which gives about "
        f"{rate_hz:.0f} rows a second."
    )
    advice = f"If that is wrong, {SET_TIME_UNIT}."
    is_usual = USUAL_RATES_HZ[0] < rate_hz < USUAL_RATES_HZ[1]
    notes.repair(guess, advice, warn=not is_usual and not raw.stated_rate_hz)
    return f"{guess} {advice}" if is_usual else ""


def _add_streams(
    streams: Streams, each: TimedColumns, shared: Timeline | None, notes: Notes
) -> None:
    for quantity, xyz in each.columns.items():
        if quantity == "acc":
            continue
        name, advice = values.NAMES[quantity], FOR_A_DISTANCE if quantity == "gyro" else ""
        if not any(block.any() for block in xyz.blocks()):
            notes.repair(f"Left out the {name}, which is zero throughout.")
            continue
        try:
            stream = Stream(shared or Timeline(each.times.times_s), xyz)
            stream.timeline.require_steps_can_show()
            if quantity == "field":
                stream.xyz = values.within_limits(xyz, quantity, 1.0, notes)
        except UploadError as fault:
            notes.repair(f"Left out the {name}. {fault.cause}", advice)
            continue
        if stream.spans_within(streams.acc.timeline.start_s, streams.acc.timeline.end_s):
            streams.others[quantity] = stream
        else:
            notes.repair(f"Left out the {name}, which was recorded at another time.", advice)
