"""A raw recording to SI units on one rebuilt clock. docs/normalising.md gives the rules."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np

from schemas.errors import UploadError
from schemas.text import counted
from tasks.common.spool import Spool
from tasks.normalise import zones
from tasks.normalise.clock import times_at_rate, times_from_stamps
from tasks.normalise.given import with_fallback_units, with_given_rate
from tasks.normalise.jumps import DAY_NS
from tasks.normalise.notes import Notes
from tasks.normalise.order import Ordered, put_in_order
from tasks.normalise.recording import Recording, Sensor, SessionClock
from tasks.normalise.sensor import TimedColumns, build_sensor
from tasks.normalise.stamps import Stamped
from tasks.normalise.timeline import ClockFault
from tasks.normalise.values import NAMES
from tasks.read.raw import ClockKind, Quantity, RawRecording, RawSensor

MIN_ROWS = 2


@dataclass
class _Columns:
    """The streams of one sensor that share their stamps. A sensor's first holds acceleration."""

    stamps_ns: Spool | None
    columns: dict[Quantity, Spool]
    notes: Notes = field(default_factory=Notes)
    ordered: Ordered | None = None
    shift_ns: int = 0  # onto the clock of the session's other tables


def normalise(
    raw: RawRecording, *, rate_hz: float | None = None, timezone: str | None = None
) -> Recording:
    """`rate_hz` serves only where there is no usable clock, `timezone` where the file has none.

    A sensor that cannot be used is left out with a warning, unless that leaves none.
    """
    raw = with_given_rate(raw, rate_hz)
    shared = Notes()
    zone = _zone(raw, timezone, shared)
    faults: dict[str, UploadError] = {}
    candidates = []
    for sensor in map(with_fallback_units, raw.sensors):
        try:
            candidates.append((sensor, _ordered_tables(sensor, raw.clock, zone)))
        except UploadError as fault:
            faults[sensor.name] = fault
    wall_changes = _align([table for _, tables in candidates for table in tables], raw.clock)

    built: list[tuple[Sensor, Notes, float]] = []
    while candidates and len(built) < len(candidates):
        # The start is that of the sensors that remain, so one that fails has the rest redone.
        origin_ns = min(_earliest_ns(tables[0]) for _, tables in candidates)
        sensor, tables = candidates[len(built)]
        try:
            built.append(_build(sensor, tables, origin_ns, rate_hz))
        except UploadError as fault:
            faults[sensor.name] = _with_advice(fault, sensor)
            del candidates[len(built)]
            built = []
    if not built:
        raise next(iter(faults.values()), _too_few(0))

    duration_s = max(end_s for _, _, end_s in built)
    wall_shifts = [((at_ns - origin_ns) / 1e9, by_ns / 1e9) for at_ns, by_ns in wall_changes]
    kind, start_ns = raw.stated_start or (raw.clock, origin_ns)
    clock = _session_clock(kind, start_ns, duration_s, zone, wall_shifts, shared)
    warnings = list(raw.warnings)
    for each, notes, _ in built:
        each.repairs = list(dict.fromkeys([*notes.repairs, *shared.repairs]))
        prefix = f"Sensor {each.name}: " if len(raw.sensors) > 1 else ""
        warnings += [prefix + warning for warning in dict.fromkeys(notes.warnings)]
    warnings += [f"Sensor {name} was left out. {fault}" for name, fault in faults.items()]
    return Recording(raw.format, clock, duration_s, [each for each, _, _ in built], warnings)


def _with_advice(fault: UploadError, sensor: RawSensor) -> UploadError:
    if isinstance(fault, ClockFault) and sensor.time_advice:
        return UploadError(fault.cause, f"{fault.remedy} {sensor.time_advice}")
    return fault


def _zone(raw: RawRecording, given: str | None, notes: Notes) -> dt.tzinfo | None:
    stamps = next((sensor.acc.time_ns for sensor in raw.sensors if sensor.acc.time_ns), None)
    kind, start_ns = raw.stated_start or (raw.clock, int(stamps.at(0)) if stamps else None)
    if kind not in ("local", "utc") or start_ns is None:
        return None
    # A Z after each stamp says how to read them, not where the wearer was.
    only_utc = kind == "utc" and given and zones.is_utc(raw.timezone)
    near = zones.moment_of(start_ns)
    return zones.choose_zone(None if only_utc else raw.timezone, given, near, notes)


def _too_few(rows: int) -> UploadError:
    return UploadError(
        f"The file has {counted(rows, 'usable row')} of acceleration, too few to count.",
        "Record for longer, and check that the export finished.",
    )


def _ordered_tables(sensor: RawSensor, kind: ClockKind, zone: dt.tzinfo | None) -> list[_Columns]:
    rows = len(sensor.acc.xyz)
    if rows < MIN_ROWS:
        raise _too_few(rows)
    main = _Columns(None if kind == "none" else sensor.acc.time_ns, {"acc": sensor.acc.xyz})
    tables = [main]
    for stream in filter(None, (sensor.gyro, sensor.magnetic)):
        stamps_ns = None if kind == "none" else stream.time_ns
        if len(stream.xyz) == rows and _same_stamps(stamps_ns, main.stamps_ns):
            main.columns[stream.quantity] = stream.xyz
        elif len(stream.xyz) >= MIN_ROWS and stamps_ns and main.stamps_ns:
            tables.append(_Columns(stamps_ns, {stream.quantity: stream.xyz}))
        elif len(stream.xyz):
            main.notes.repair(
                f"Left out the {NAMES[stream.quantity]}, whose rows cannot be matched in time."
            )
    for table in tables:
        if table.stamps_ns is not None:
            stamped = Stamped(table.stamps_ns, table.columns)
            table.ordered = put_in_order(
                stamped, kind, zone, table.notes, arrival=sensor.arrival_stamps
            )
    return tables


def _same_stamps(one: Spool | None, other: Spool | None) -> bool:
    if one is other or one is None or other is None:
        return one is other
    return all(map(np.array_equal, one.blocks(), other.blocks()))


def _align(tables: list[_Columns], kind: ClockKind) -> list[tuple[int, int]]:
    """Shift a table that began after midnight or a clock change, and give the wall's changes."""
    stamped = [(table, table.ordered) for table in tables if table.ordered is not None]
    if not stamped:
        return []
    _, leader = max(stamped, key=lambda pair: len(pair[1].shifts_ns))
    first_ns, last_ns = leader.rows.survey.earliest_ns, leader.rows.survey.latest_ns
    for table, ordered in stamped:
        start_ns = ordered.rows.survey.earliest_ns
        missed = leader.shifts_ns[: len(leader.shifts_ns) - len(ordered.shifts_ns)]
        choices_ns = [0, *missed, *((DAY_NS, -DAY_NS) if kind == "time_of_day" else ())]
        outside_ns = [
            max(first_ns - start_ns - ns, start_ns + ns - last_ns, 0) for ns in choices_ns
        ]
        table.shift_ns = choices_ns[outside_ns.index(min(outside_ns))]
    return leader.wall_changes


def _earliest_ns(table: _Columns) -> int:
    return 0 if table.ordered is None else table.ordered.rows.survey.earliest_ns + table.shift_ns


def _build(
    raw: RawSensor, tables: list[_Columns], origin_ns: int, rate_hz: float | None
) -> tuple[Sensor, Notes, float]:
    """Give the sensor, its notes and the time of its last stamp."""
    main, *others = tables
    notes = Notes([*raw.repairs, *main.notes.repairs], list(main.notes.warnings))
    if raw.dropped_rows:
        dropped = counted(raw.dropped_rows, "row")
        notes.repair(f"Dropped {dropped} with a missing or unreadable value.", warn=True)

    def with_times(table: _Columns, notes: Notes) -> TimedColumns:
        if table.ordered is None:
            return TimedColumns(times_at_rate(len(raw.acc.xyz), rate_hz, notes), table.columns)
        rows, from_ns = table.ordered.rows, origin_ns - table.shift_ns
        if len(rows) < MIN_ROWS:
            raise _too_few(len(rows))
        times = times_from_stamps(rows, from_ns, rate_hz, notes, arrival=raw.arrival_stamps)
        return TimedColumns(times, rows.columns)

    timed = [with_times(main, notes)]
    for table in others:
        name, own = NAMES[next(iter(table.columns))], Notes(list(table.notes.repairs))
        try:
            timed.append(with_times(table, own))
            notes.include(own, about=name.capitalize())
        except UploadError as fault:
            notes.repair(f"Left out the {name}. {fault.cause}", warn="gyro" in table.columns)
    sensor = build_sensor(raw, timed, notes)
    if rate_hz and abs(rate_hz / sensor.rate_hz - 1) > 0.05:
        notes.repair(f"Ignored the given rate of {rate_hz:g} Hz: the file has a clock of its own.")

    times_s = timed[0].times.times_s
    end_s = float(times_s.at(len(times_s) - 1))
    if main.ordered is not None:
        end_s = max(end_s, (main.ordered.rows.survey.latest_ns + main.shift_ns - origin_ns) / 1e9)
    return sensor, notes, end_s


def _session_clock(
    kind: ClockKind,
    origin_ns: int,
    duration_s: float,
    zone: dt.tzinfo | None,
    wall_shifts: list[tuple[float, float]],
    notes: Notes,
) -> SessionClock:
    start = zones.moment_of(origin_ns)
    if kind == "local":
        return zones.local_clock(start, duration_s, zone, wall_shifts)
    if kind != "utc":
        return SessionClock()
    if zone is None:
        notes.repair("The time zone is unknown, so local times are in UTC. Set it with --timezone.")
    return zones.utc_clock(start, duration_s, zone or dt.UTC)
