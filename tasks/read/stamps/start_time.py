"""Give a date to rows that have none, from a start time in the lines above the header."""

from collections.abc import Callable

from tasks.read.reading import Reading
from tasks.read.stamps.column import Unwrapper
from tasks.read.stamps.dates import DateReader
from tasks.read.stamps.moments import DAY_NS, parse_moment
from tasks.read.tables.cells import Ints


def stated_start(titles: list[str], label: str) -> int | None:
    """Find the local time after `label:`, in nanoseconds since 1970."""
    for title in titles:
        before, _, text = title.partition(":")
        if before.strip('#" ').lower() == label:
            moment = parse_moment(text.strip(',;\t" '), DateReader("year-first"))
            return moment.ns if moment and moment.kind == "local" else None
    return None


def anchor(reading: Reading, start_ns: int | None, zero_is_start: bool) -> None:
    """Put a reading on the local clock. Elapsed time starts at 0, or else at the first row."""
    if start_ns is None or reading.clock not in ("elapsed", "time_of_day"):
        return
    first_ns = min(int(c.time_ns.read(0, 1)[0]) for c in reading.channels if c.time_ns is not None)

    def from_elapsed() -> Callable[[Ints], Ints]:
        return lambda stamps: stamps + (start_ns - (0 if zero_is_start else first_ns))

    def from_time_of_day() -> Callable[[Ints], Ints]:
        return Unwrapper(DAY_NS, near_ns=start_ns)

    reading.retime("local", from_elapsed if reading.clock == "elapsed" else from_time_of_day)
