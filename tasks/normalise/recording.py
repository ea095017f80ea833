"""What normalising gives: sensors in SI units, on one clock that starts at 0 s."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from schemas.vocabulary import Side
from tasks.common.signal import Floats, Signal, Stretch
from tasks.read.raw import DeviceKind, Unit


@dataclass(frozen=True)
class SessionClock:
    """Ties seconds from the session's start to the calendar, as far as the file allows."""

    start_local: dt.datetime | None = None  # naive
    start_utc: dt.datetime | None = None  # naive
    timezone: str | None = None
    # (elapsed_s, shift_s): from that moment the wall clock is this much further ahead in all.
    wall_shifts: tuple[tuple[float, float], ...] = ()

    def local(self, elapsed_s: Floats) -> NDArray[np.datetime64]:
        """Give wall-clock times, NaT without a date."""
        if self.wall_shifts:
            moments_s, shifts_s = np.array(self.wall_shifts).T
            passed = np.searchsorted(moments_s, elapsed_s, side="right")
            elapsed_s = elapsed_s + np.append(0.0, shifts_s)[passed]
        return _after(self.start_local, elapsed_s)

    def utc(self, elapsed_s: Floats) -> NDArray[np.datetime64]:
        """Give UTC times, NaT without a zone."""
        return _after(self.start_utc, elapsed_s)


def _after(start: dt.datetime | None, elapsed_s: Floats) -> NDArray[np.datetime64]:
    origin = np.datetime64(start or "NaT", "us")
    return np.asarray(origin + np.rint(elapsed_s * 1e6).astype("timedelta64[us]"))


@dataclass(frozen=True)
class Segment:
    """A gap-free stretch on an even grid, read a piece at a time."""

    start_s: float
    rate_hz: float
    length: int
    read: Callable[[int, int], Signal]  # grid samples from start to stop

    @property
    def end_s(self) -> float:
        return self.start_s + (self.length - 1) / self.rate_hz


@dataclass(frozen=True)
class SampleBlock:
    """Samples as recorded, not resampled. Gyro and field are NaN where they were not recorded."""

    elapsed_s: Floats
    acc_mps2: Floats
    gyro_radps: Floats | None
    field_ut: Floats | None


@dataclass
class Sensor:
    name: str
    side: Side | None
    rate_hz: float
    num_measurements: int
    has_gyro: bool
    has_gravity: bool
    clipped_samples: int
    segments: list[Segment]
    gaps: list[Stretch]
    sample_blocks: Callable[[], Iterator[SampleBlock]]
    repairs: list[str] = field(default_factory=list)
    device_kind: DeviceKind = "unknown"
    acc_unit: Unit = "m/s2"  # these two are those that the file's numbers were read in
    gyro_unit: Unit | None = None
    lost_share: float = 0.0  # of its rows, lost a few at a time; 0 unless that is marked
    is_rate_given: bool = False  # by the user, as the file has no usable clock
    # If the rate was given or guessed: a sentence that names it as a suspect, for an odd count.
    rate_doubt: str = ""


@dataclass
class Recording:
    format: str
    clock: SessionClock
    duration_s: float
    sensors: list[Sensor]
    warnings: list[str] = field(default_factory=list)
