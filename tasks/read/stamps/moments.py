"""One written stamp: a time of day, with or without a date and an offset."""

import re
import unicodedata
from typing import Literal, NamedTuple

from tasks.read.stamps.dates import SPREADSHEET_DAY_ZERO, DateReader

SECOND_NS = 10**9
HOUR_NS = 3600 * SECOND_NS
DAY_NS = 24 * HOUR_NS
MISSING_NS = -(2**63)
OFFSET_CHANGES = (
    "The stamps' UTC offset changes on the way. Local times follow the change only if the time "
    "zone is given."
)

# minutes: `56:05.8`, all that a spreadsheet keeps of a stamp with a fraction.
MomentKind = Literal["local", "utc", "time_of_day", "elapsed", "minutes"]

_TIMES = tuple(
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?<![\d+])(?P<h>\d{1,3}):(?P<m>\d\d?):(?P<s>\d\d?)(?:[.,:](?P<f>\d+))?",
        r"(?<=[ T_])(?P<h>\d\d?)([-._])(?P<m>\d\d)\2(?P<s>\d\d)(?!\d)(?:[.,_](?P<f>\d+))?",
        r"(?<=\d{8})[ T_-]?(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)(?:[.,_]?(?P<f>\d+))?",
        r"(?P<h>\d\d?) ?[h时時시] ?(?P<m>\d\d?) ?[m分분] ?(?P<s>\d\d?)(?:[.,](?P<f>\d+))?",
        r"(?<![\d+])(?P<h>\d\d?):(?P<m>\d\d)(?P<s>)(?P<f>)(?![\d.,:])",
    )
)
_MINUTES = re.compile(r"(\d{1,4}):(\d\d)[.,](\d+)", re.ASCII)
_OFFSET = re.compile(r"(?<![\d/.-])([+-])(\d\d?)(?::?(\d\d))?(?![\d/.-])", re.ASCII)
_UTC = re.compile(r"(?<![^\W\d])(z|utc|gmt)(?![^\W\d])", re.IGNORECASE)
_HALF_DAY = re.compile(
    r"(?<![a-z])(?:(a\.? ?m)|p\.? ?m)(?![a-z])\.?|(上午|午前|오전)|下午|午後|오후", re.I
)
_DAYS = re.compile(r"(\d{1,4}) days?,?")


class Moment(NamedTuple):
    kind: MomentKind
    ns: int
    offset: str | None = None  # None also for UTC itself, which says nothing of the place


def parse_moment(text: str, dates: DateReader) -> Moment | None:
    if len(text) > 100:
        return None
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip(" '\"")
    if short := _MINUTES.fullmatch(text):
        seconds = int(short[1]) * 60 + int(short[2])
        return Moment("minutes", seconds * SECOND_NS + _fraction_ns(short[3]))
    if not (time := next(filter(None, (pattern.search(text) for pattern in _TIMES)), None)):
        return None
    hour, minute, second = int(time["h"]), int(time["m"]), int(time["s"] or 0)
    before, after = text[: time.start()], text[time.end() :]
    offset = _OFFSET.search(after)
    in_utc = bool(offset or _UTC.search(after))
    rest = _UTC.sub("", f"{before} {_OFFSET.sub('', after)}")
    if half := _HALF_DAY.search(rest):
        hour = hour % 12 + (0 if half[1] or half[2] else 12)
        rest = _HALF_DAY.sub("", rest)
    if minute > 59 or second > 60:
        return None
    ns = (hour * 3600 + minute * 60 + second) * SECOND_NS + _fraction_ns(time["f"] or "")

    if not any(map(str.isdigit, rest)):
        return Moment("time_of_day", ns)
    if elapsed := _DAYS.fullmatch(rest.strip()):
        return Moment("elapsed", int(elapsed[1]) * DAY_NS + ns)
    if hour > 24 or (days := dates.days(rest)) is None:
        return None
    if days in SPREADSHEET_DAY_ZERO:
        return Moment("time_of_day", ns)
    ns += days * DAY_NS
    if not offset:
        return Moment("utc" if in_utc else "local", ns)
    hours, minutes = int(offset[2]), int(offset[3] or 0)
    if hours > 14 or minutes > 59:
        return None
    offset_ns = (hours * 60 + minutes) * 60 * SECOND_NS * (-1 if offset[1] == "-" else 1)
    return Moment("utc", ns - offset_ns, offset_name(offset_ns))


def offset_name(offset_ns: int) -> str | None:
    hours, minutes = divmod(abs(offset_ns) // (60 * SECOND_NS), 60)
    return f"{'-' if offset_ns < 0 else '+'}{hours:02}:{minutes:02}" if offset_ns else None


def _fraction_ns(digits: str) -> int:
    return int(digits[:9].ljust(9, "0"))
