"""Which recordings make one session: left and right, or one device's consecutive files.

1. Those that were joined before stay joined, unless their details now forbid it.
2. Those with one `pair` label join.
3. A left and a right one join if their paths differ only by the side.
4. The rest join if they are dated, and were recorded at the same time.
"""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from schemas.vocabulary import Side
from storage.facts import Found, Row
from tasks.discover.details import side_of

_SIDE_WORD = re.compile(r"(?i:left|right|(?<![a-z])[lr](?![a-z]))|(?<=[a-z])[LR](?![A-Za-z])")
# A logger may be off for a night, but a label that is used again weeks later is another session.
_LONGEST_BREAK_S = 24 * 3600
# The shorter recording's share that must overlap, where the time is the only evidence.
_ENOUGH_OVERLAP = 0.5
# The shorter over the longer of two feet's recordings that have no clock to compare.
_ALIKE_IN_LENGTH = 0.5
_ALIKE_WITHOUT_SIDES = 0.8
# A clock that was never set starts on 1 January of this year or an earlier one.
_LAST_DEFAULT_YEAR = 2015


@dataclass(frozen=True, eq=False)
class Piece:
    """A recording that may be a part of a session."""

    path: str
    cells: Row
    found: Found
    night: int = 0  # the number of the run that first saw it

    @property
    def stated_side(self) -> Side | None:
        sides = set(self.found.sides)
        return (side_of(self.cells) or sides.pop()) if len(sides) == 1 else None

    @property
    def side(self) -> Side | None:
        """A name gives the side only of one sensor on a leg: `turn_left` may be a phone's walk."""
        is_lone_leg = self.found.on_leg and self.found.sides == (None,)
        return self.stated_side or (side_in_name(self.path) if is_lone_leg else None)

    @property
    def end_s(self) -> float:
        return (self.found.start_s or 0.0) + self.found.duration_s


@dataclass
class Pairing:
    groups: list[tuple[Piece, ...]] = field(default_factory=list)  # of two or more, in path order
    reasons: dict[Piece, str] = field(default_factory=dict)  # for each piece that was joined
    warnings: dict[Piece, str] = field(default_factory=dict)  # for each that nearly was

    def add(self, group: Iterable[Piece], reason: str) -> None:
        self.groups.append(tuple(sorted(group, key=lambda piece: natural_order(piece.path))))
        self.reasons.update(dict.fromkeys(self.groups[-1], reason))


def natural_order(path: str) -> list[str]:
    """Sort `walk_2` before `walk_10`, and `walk` before `walk (1)`."""
    stem, _, suffix = path.rpartition(".") if "." in path.rpartition("/")[2] else (path, "", "")
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), stem), suffix, path]


def side_in_name(path: str) -> Side | None:
    words = _SIDE_WORD.findall(path)
    return None if not words else "L" if words[-1][0] in "lL" else "R"


def name_without_side(path: str) -> str:
    return _SIDE_WORD.sub("", path)


def side_cell(piece: Piece) -> Row:
    """Give the side that only its name told, to be counted with once it is one of a pair."""
    return {"side": piece.side} if piece.side and not piece.stated_side else {}


def pair_up(pieces: Sequence[Piece], joined_before: Iterable[Sequence[Piece]] = ()) -> Pairing:
    pairing = Pairing()
    together = {piece: tuple(group) for group in joined_before for piece in group}
    labelled = [piece for piece in pieces if "pair" in piece.cells]
    for bucket in _buckets(labelled, lambda each: (_wearer(each), each.cells["pair"])):
        groups = _by_label(bucket, together)
        for group in (group for group in groups if len(group) > 1):
            pairing.add(group, "they have one `pair` label")
        _warn(pairing, [group[0] for group in groups if len(group) == 1], bucket)

    def free() -> list[Piece]:
        return [p for p in pieces if "pair" not in p.cells and p not in pairing.reasons and p.side]

    loose = set(free())
    for earlier in dict.fromkeys(together.values()):
        if len(earlier) == 2 and loose.issuperset(earlier) and _still_a_pair(*earlier):
            pairing.add(earlier, "they were a pair before")
    namesakes = _buckets(free(), lambda each: (_wearer(each), name_without_side(each.path)))
    for bucket in namesakes:
        options = [(a, b) for a, b in _lefts_and_rights(bucket) if not _obstacle(a, b)]
        _take_best(pairing, filter(_are_alike, options), "their names differ only by the side")
    for bucket in _buckets(filter(_is_dated, free()), _wearer_or_folder):
        options = list(_simultaneous(bucket))
        if _wearer(bucket[0]) is None:  # Several people may have walked at once.
            choices = Counter(piece for option in options for piece in option)
            options = [(a, b) for a, b in options if choices[a] == choices[b] == 1]
        _take_best(pairing, options, "they were recorded at the same time")
    for bucket in namesakes:
        lone = [piece for piece in bucket if piece not in pairing.reasons and piece.stated_side]
        _warn(pairing, lone, lone)
    return pairing


def _wearer(piece: Piece) -> str | None:
    return piece.cells.get("participant")


def _wearer_or_folder(piece: Piece) -> Hashable:
    return _wearer(piece) or (piece.path.rpartition("/")[0], piece.cells.get("cohort"))


def _buckets(pieces: Iterable[Piece], key: Callable[[Piece], Hashable]) -> list[list[Piece]]:
    buckets: dict[Hashable, list[Piece]] = defaultdict(list)
    for piece in pieces:
        buckets[key(piece)].append(piece)
    return [bucket for bucket in buckets.values() if len(bucket) > 1]


def _by_label(bucket: list[Piece], together: dict[Piece, tuple[Piece, ...]]) -> list[list[Piece]]:
    """A name that is used again starts another session, which the later files then join."""
    groups: list[list[Piece]] = []
    for piece in sorted(bucket, key=lambda each: each not in together):
        if any(piece in group for group in groups):
            continue
        own = [
            each
            for each in together.get(piece, (piece,))
            if each in bucket and each.found.clock == piece.found.clock
        ]
        for group in groups[::-1]:
            is_reused = not {each.path for each in own}.isdisjoint(each.path for each in group)
            if not is_reused and any(_links(one, other) for one in own for other in group):
                groups.remove(group)
                own += group
        groups.append(own)
    return groups


def _links(one: Piece, other: Piece) -> bool:
    if one.found.clock != other.found.clock:
        return False
    longest_break_s = _LONGEST_BREAK_S if one.stated_side == other.stated_side else 0
    return one.found.start_s is None or _overlap_s(one, other) >= -longest_break_s


def _overlap_s(one: Piece, other: Piece) -> float:
    return min(one.end_s, other.end_s) - max(one.found.start_s or 0, other.found.start_s or 0)


def _obstacle(one: Piece, other: Piece) -> str | None:
    if one.found.clock != other.found.clock:
        return "the files keep time in different ways"
    return "the files were not recorded at the same time" if _overlap_s(one, other) < 0 else None


def _still_a_pair(one: Piece, other: Piece) -> bool:
    return _wearer(one) == _wearer(other) and one.side != other.side and not _obstacle(one, other)


def _lefts_and_rights(bucket: list[Piece]) -> Iterator[tuple[Piece, Piece]]:
    return ((a, b) for a in bucket if a.side == "L" for b in bucket if b.side == "R")


def _are_alike(option: tuple[Piece, Piece]) -> bool:
    shorter_s, longer_s = sorted(piece.found.duration_s for piece in option)
    least = _ALIKE_IN_LENGTH if all(p.stated_side for p in option) else _ALIKE_WITHOUT_SIDES
    return option[0].found.start_s is not None or shorter_s >= least * longer_s


def _is_dated(piece: Piece) -> bool:
    if piece.found.start_s is None or piece.found.clock == "time_of_day" or not piece.stated_side:
        return False
    day = dt.date(1970, 1, 1) + dt.timedelta(seconds=piece.found.start_s)
    return day.year > _LAST_DEFAULT_YEAR or (day.month, day.day) not in ((1, 1), (12, 31))


def _simultaneous(bucket: list[Piece]) -> Iterator[tuple[Piece, Piece]]:
    ordered = sorted(bucket, key=lambda piece: piece.found.start_s or 0)
    for index, one in enumerate(ordered):
        for later in range(index + 1, len(ordered)):
            other = ordered[later]
            if (other.found.start_s or 0) > one.end_s:
                break
            enough_s = _ENOUGH_OVERLAP * min(one.found.duration_s, other.found.duration_s)
            if _still_a_pair(one, other) and _overlap_s(one, other) >= enough_s:
                yield one, other


def _take_best(pairing: Pairing, options: Iterable[tuple[Piece, Piece]], reason: str) -> None:
    def distance(option: tuple[Piece, Piece]) -> tuple[float, ...]:
        one, other = option
        apart_s = one.found.duration_s + other.found.duration_s - 2 * _overlap_s(one, other)
        nights = abs(one.night - other.night)
        return (apart_s, nights) if _is_dated(one) else (nights, apart_s)

    for option in sorted(options, key=distance):
        if pairing.reasons.keys().isdisjoint(option):
            pairing.add(option, reason)


def _warn(pairing: Pairing, lone: list[Piece], others: list[Piece]) -> None:
    for piece in lone:
        rivals = [each for each in others if each.path != piece.path]
        if rivals:
            obstacle = _obstacle(piece, rivals[-1]) or "their lengths or sides do not fit"
            pairing.warnings[piece] = f"Not paired with the other side, since {obstacle}."
