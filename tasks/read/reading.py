"""What one file gives, before the files of a recording are put together."""

from collections.abc import Callable
from dataclasses import dataclass, field

from schemas.errors import UploadError
from schemas.vocabulary import Side
from tasks.common.spool import Spool
from tasks.files.names import Kind
from tasks.read.raw import ClockKind, DeviceKind, Unit
from tasks.read.tables.cells import Ints

ACCELERATIONS: tuple[Kind, ...] = ("acc", "raw_acc", "linear")  # the best first
UNNAMED = "sensor"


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


@dataclass
class Reading:
    format: str
    clock: ClockKind = "none"
    channels: list[Channel] = field(default_factory=list)
    timezone: str | None = None
    warnings: list[str] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)
    device_kind: DeviceKind = "unknown"
    arrival_stamps: bool = False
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
