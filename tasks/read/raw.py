"""What a reader gives: the file's own numbers, sorted into sensors and otherwise untouched."""

from dataclasses import dataclass, field
from math import pi
from typing import Literal

from schemas.vocabulary import Side
from tasks.common.signal import GRAVITY_MPS2
from tasks.common.spool import Spool

Quantity = Literal["acc", "gyro", "field"]
Unit = Literal["g", "mg", "m/s2", "rad/s", "deg/s", "uT"]
TO_SI: dict[Unit, float] = {
    **{"m/s2": 1.0, "g": GRAVITY_MPS2, "mg": GRAVITY_MPS2 / 1000},
    **{"rad/s": 1.0, "deg/s": pi / 180, "uT": 1.0},
}
# A guessed unit of time gives way to a stated or given rate that is this many times off. One
# --rate serves a whole inbox, so a guess that is merely another usual rate stands.
GROSS_RATE_FACTOR = 5
# What the format says that the device is. A phone can be anywhere; the others have their place.
DeviceKind = Literal["phone", "watch", "headphones", "foot_sensor", "unknown"]

# What `time_ns` counts from:
# local: 1970-01-01 on a wall clock, which jumps at daylight-saving changes;
# utc: the Unix epoch;  time_of_day: midnight, wrapping;  elapsed: any moment;  none: no stamps.
ClockKind = Literal["local", "utc", "time_of_day", "elapsed", "none"]


@dataclass
class RawStream:
    """One quantity of one sensor, in file order. Rows with a missing value are already dropped."""

    quantity: Quantity
    unit: Unit | None  # as the file or its format claims; None if neither says
    xyz: Spool  # float64, (n, 3)
    time_ns: Spool | None  # int64, (n,); streams of one table share the same object
    unit_is_set: bool = False  # by the user, so that no evidence overrules it
    # The inbox's unit and scale, for an app's export whose own unit turns out not to fit.
    fallback: tuple[Unit, float] | None = None

    def as_set(self, unit: Unit, scale: float) -> "RawStream":
        xyz = self.xyz if scale == 1 else self.xyz.refilled(b * scale for b in self.xyz.blocks())
        return RawStream(self.quantity, unit, xyz, self.time_ns, unit_is_set=True)


@dataclass
class RawSensor:
    name: str  # the device's name, "L" or "R", or "sensor"
    acc: RawStream
    gyro: RawStream | None = None
    magnetic: RawStream | None = None
    side: Side | None = None
    has_gravity: bool | None = None  # as claimed
    device_kind: DeviceKind = "unknown"
    unit_is_certain: bool = False  # a logger's own counts and scale, which nobody can have edited
    arrival_stamps: bool = False  # stamps are Bluetooth arrival times, not sampling times
    dropped_rows: int = 0
    # Marks the rows that stand in for a sleeping logger's. They are counted as rest, not stored.
    filled_rows: Spool | None = None
    repairs: list[str] = field(default_factory=list)
    file: str = ""  # the file of the upload that held the acceleration
    stated_rate_hz: float | None = None  # the file says so, apart from any stamps
    time_guess: str = ""  # the warning that the stamps' unit was guessed, if it was
    time_advice: str = ""  # a sentence on the setting that could give this file a better clock


@dataclass
class RawRecording:
    format: str
    clock: ClockKind
    sensors: list[RawSensor]
    part: str = ""  # names the recording among several in one upload
    timezone: str | None = None  # a zone name or an offset such as +02:00, if the file gives one
    warnings: list[str] = field(default_factory=list)
    # Of rows without stamps: the clock and the moment at which the file says that they begin.
    stated_start: tuple[ClockKind, int] | None = None

    @property
    def heeds_rate(self) -> bool:
        """Tell whether a given rate would be used, or checked, even if all else goes well."""
        return self.clock == "none" or any(
            sensor.stated_rate_hz or sensor.time_guess for sensor in self.sensors
        )
