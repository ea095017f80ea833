"""What one file gives, before the files of a recording are put together."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from schemas.errors import UploadError
from schemas.vocabulary import Side
from tasks.common.signal import magnitude
from tasks.common.spool import Spool
from tasks.files.names import Kind
from tasks.read.raw import ClockKind, DeviceKind, Unit
from tasks.read.tables.cells import Ints

ACCELERATIONS: tuple[Kind, ...] = ("acc", "raw_acc", "linear")  # the best first
UNNAMED = "sensor"
_PROBE_ROWS = 10_000


class NoSamples(UploadError):
    """A file without rows. Apps leave these beside the sensors that did record."""


class NoAcceleration(UploadError):
    """A sound file that holds something else."""


@dataclass
class Channel:
    """One quantity of one device."""

    kind: Kind
    device: str
    side: Side | None
    unit: Unit | None
    xyz: Spool
    time_ns: Spool | None
    dropped_rows: int = 0
    has_gravity: bool | None = None
    filled_rows: Spool | None = None  # as in RawSensor
    unit_is_set: bool = False  # by the user
    fallback: tuple[Unit, float] | None = None  # as in RawStream

    def typical_size(self, percentile: float = 50) -> float:
        """Give the magnitude of the first rows."""
        return float(np.percentile(magnitude(self.xyz.read(0, _PROBE_ROWS)), percentile))


@dataclass
class Reading:
    format: str
    clock: ClockKind = "none"
    channels: list[Channel] = field(default_factory=list)
    timezone: str | None = None
    warnings: list[str] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)
    device_kind: DeviceKind = "unknown"
    unit_is_certain: bool = False  # as in RawSensor
    arrival_stamps: bool = False
    is_plain: bool = False  # no app's export, so the settings have already been applied
    facts: dict[str, str] = field(default_factory=dict)  # the cells of `Layout.facts`
    stamps_are_numbers: bool = False  # so that `time_unit` has a say
    stated_rate_hz: float | None = None
    stated_start: tuple[ClockKind, int] | None = None  # as in RawRecording
    time_guess: str = ""  # these two are as in RawSensor
    time_advice: str = ""
    file: str = ""
    part: str = ""  # readings with different parts are different recordings
    # From a side file: what it tells about each of the other readings.
    amend: Callable[["Reading"], None] | None = None

    def claim_gravity(self) -> None:
        """Say that the format's acceleration has gravity, unless it is called linear."""
        for channel in self.channels:
            channel.has_gravity = channel.kind != "linear"

    def retime(self, clock: ClockKind, converter: Callable[[], Callable[[Ints], Ints]]) -> None:
        """Move to another clock. Each stream gets its own converter, which is fed in order."""
        converted: dict[Spool, Spool] = {}
        for channel in self.channels:
            if (old := channel.time_ns) is None:
                continue
            if old not in converted:
                converted[old], convert = Spool("int64"), converter()
                for block in old.blocks():
                    converted[old].append(convert(block))
            channel.time_ns = converted[old]
        self.clock = clock
