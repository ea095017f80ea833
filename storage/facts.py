"""What the journal holds. Facts are only added, and every table can be rebuilt from them."""

import datetime as dt
import os
from typing import Literal, NamedTuple

from msgspec import Struct

from schemas.vocabulary import Side

Row = dict[str, str]  # the cells that are not empty, of a row of sessions.csv or of the folders
TrimS = tuple[float, float | None]  # from and to, from the untrimmed start; None is the end


class File(NamedTuple):
    path: str
    sha256: str | None  # None if it could not be read
    size_bytes: int
    # Modification and change times: while they and the size hold, the file is not read again.
    stamp: str


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_mtime_ns} {status.st_ctime_ns}"


class Ref(NamedTuple):
    """Names one recording: an upload, and which of its recordings if it has several."""

    upload: int
    part: str


class Record(Struct, frozen=True, omit_defaults=True, gc=False):
    pass


class Fingerprint(Record, frozen=True):
    """A few of one sensor's samples, by which they are known in another file."""

    rows: int
    rounding: float  # the last decimal's worth, in the file's own unit
    landmarks: bytes


class Found(Record, frozen=True):
    """What reading showed of one recording."""

    part: str
    clock: str = "none"
    start_s: float | None = None  # on that clock, if it is a date or a time of day
    duration_s: float = 0.0
    sides: tuple[Side | None, ...] = ()  # per sensor
    on_leg: bool = False
    cells: Row | None = None  # its own, where rows speak of single devices
    fingerprints: tuple[Fingerprint, ...] = ()
    has_gyro: bool = False


class Match(NamedTuple):
    """All samples of `inner` are in `outer`."""

    inner: Ref
    outer: Ref
    is_whole: bool  # and `outer` has no others


class Source(Record, frozen=True):
    """A recording that a session is counted from."""

    ref: Ref
    rows: tuple[Row, ...] = ()
    overrides: Row = {}  # cells that win over the rows, as those of `footfall amend` do


class Labels(Record, frozen=True):
    """What a session's row says that counting has no part in."""

    path: str
    participant: str | None = None
    cohort: str | None = None
    attributes: Row = {}
    warnings: tuple[str, ...] = ()


class Dated(Record, frozen=True, tag_field="fact", tag=str.lower):
    at: dt.datetime


class Ran(Dated, frozen=True):
    """A run's inbox and flags. `rerun`, `status` and a Retry go on from the last."""

    inbox: str
    flags: dict[str, object] = {}


class Ruled(Dated, frozen=True):
    """The study's rules for days, which the views follow from now on."""

    protocol: dict[str, object]


class Seen(Dated, frozen=True):
    """An upload is in an inbox. A later fact of the same number says what changed about it."""

    upload: int
    inbox: str
    path: str
    stem: str
    digest: str  # of the content of all its files
    files: tuple[File, ...]
    rows: tuple[Row, ...] = ()
    name: str = ""  # the session id that it holds in reserve
    ignored: str | None = None  # why its name shows that it is no recording


class Left(Dated, frozen=True):
    """An upload was removed, moved or overwritten."""

    upload: int


class Described(Dated, frozen=True):
    """sessions.csv says something else of an upload."""

    upload: int
    rows: tuple[Row, ...]


class Read(Dated, frozen=True):
    """An upload was kept, and read with these rows."""

    upload: int
    rows: tuple[Row, ...] = ()
    recipe: str = ""  # empty if an earlier format did the reading, and left no fingerprints
    found: tuple[Found, ...] = ()
    matches: tuple[Match, ...] = ()
    ignored: str | None = None  # why its content shows that it is no recording


class Failed(Dated, frozen=True):
    """Uploads could not be read or, with `session_id`, counted. What was stored of them stays."""

    uploads: tuple[int, ...]
    error: str
    attempt: str  # a hash of what was tried: the same is not tried again unasked
    failure_id: str  # lasts as long as the same failure does
    session_id: str | None = None
    may_pass: bool = False  # an I/O fault, so the next run tries again


class Session(Dated, frozen=True):
    """What a session is from now on. Only a counted one has rows in the tables."""

    session_id: str
    sources: tuple[Source, ...]
    labels: Labels
    state: Literal["counted", "excluded", "superseded"] = "counted"
    trim_s: TrimS | None = None
    recipe: str = "{}"  # the settings and versions that shaped it, as JSON


class Amended(Dated, frozen=True):
    """What a user said of some recordings. It wins over sessions.csv and over every guess."""

    refs: tuple[Ref, ...]
    cells: Row = {}  # an empty one takes an earlier amendment back
    excluded: str | None = None  # the reason; empty to include them again
    trim_s: TrimS | None = None
    stands_alone: bool = False  # although its samples are also in another recording


class Changed(Dated, frozen=True):
    """A row of the view `history`."""

    session_id: str
    change: str
    reason: str
    path: str
    participant: str | None = None
    cohort: str | None = None
    undo: str | None = None
    hidden: Ref | None = None  # the recording that is not counted, if it is about one


class Erased(Dated, frozen=True):
    marks: tuple[str, ...]  # hashes of an id and of uploads, which are never taken in again
    files: tuple[str, ...] = ()  # hashes of the kept files to delete
    uploads: tuple[int, ...] = ()  # others' uploads that lost their copy, since they shared it


Fact = Ran | Ruled | Seen | Left | Described | Read | Failed | Session | Amended | Changed | Erased


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)
