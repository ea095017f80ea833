"""The versions of each recording, of which one is counted, and whose that one is.

1. Whole copies become one `Versions`, whoever they lie under.
2. Its participant is what an amendment says, else what sessions.csv or the folders do.
3. A part is hidden behind a longer recording, but only one of the same participant.
4. A file that grew and was given to someone else afterwards takes its parts along, with a warning.
"""

import datetime as dt
import math
from collections import defaultdict
from dataclasses import dataclass, field

from schemas.vocabulary import Side
from storage.facts import Cells, LeftOut, Match, Omission, RecordingInfo, Ref
from tasks.discover.details import side_in_name, side_of
from tasks.discover.sheet import WHOSE_COLUMNS
from tasks.plan.register import KnownUpload, Register, wearers

# A clock that was never set starts on 1 January of this year or an earlier one.
_LAST_DEFAULT_YEAR = 2015


@dataclass(eq=False)
class Versions:
    """One recording, in all the files that hold it."""

    chosen: Ref
    info: RecordingInfo
    path: str
    night: int  # the moment at which it first came
    wholes: list[Ref]  # the chosen one among them
    stated: Cells  # what the folders and sessions.csv say of it
    last_wearer: str | None = None  # whom they named last, if they name nobody now
    # Other people under whom a whole copy lies, each with that copy.
    rivals: dict[str, Ref] = field(default_factory=dict)
    parts: list[Ref] = field(default_factory=list)
    # Those of its parts that lay under someone else. They may be that person's only copy.
    disputed_parts: list["Versions"] = field(default_factory=list)
    holders: list["Link"] = field(default_factory=list)  # to those in which its samples start
    held: list["Link"] = field(default_factory=list)  # the same links, seen from the other end
    # What users have said of it.
    amended: Cells = field(default_factory=dict)
    left_out: dict[Omission, list[LeftOut]] = field(default_factory=lambda: defaultdict(list))
    exclusion_reason: str = ""

    @property
    def refs(self) -> list[Ref]:
        return self.wholes + self.parts

    @property
    def cells(self) -> Cells:
        return self.stated | self.amended

    @property
    def participant(self) -> str | None:
        return self.amended.get("participant") or self.stated.get("participant")

    @property
    def owner(self) -> str | None:
        """Give whose it is or last was. A row that leaves the sheet makes it nobody else's."""
        return self.participant or self.last_wearer

    @property
    def stated_side(self) -> Side | None:
        sides = set(self.info.sides)
        return (side_of(self.cells) or sides.pop()) if len(sides) == 1 else None

    @property
    def side(self) -> Side | None:
        """A name gives the side only of one sensor on a leg: `turn_left` may be a phone's walk."""
        is_lone_leg = self.info.on_leg and self.info.sides == (None,)
        return self.stated_side or (side_in_name(self.path) if is_lone_leg else None)


@dataclass(frozen=True)
class Link:
    """Two recordings that share samples, and are not whole copies."""

    inner: Versions
    outer: Versions
    match: Match
    has_grown: bool  # `outer` took the place of `inner` at its own path, as the same person's.


def is_dated(info: RecordingInfo) -> bool:
    """Tell whether its clock gives a date, and one that was set."""
    if info.start_s is None or info.clock == "time_of_day":
        return False
    day = dt.date(1970, 1, 1) + dt.timedelta(seconds=info.start_s)
    return day.year > _LAST_DEFAULT_YEAR or (day.month, day.day) not in ((1, 1), (12, 31))


def group_versions(register: Register) -> tuple[list[Versions], dict[Ref, Versions]]:
    """Give the recordings to count, in the order in which they came, and each file's own."""
    infos = dict(register.recordings())
    apart = _lines_set_apart(register, infos)
    matches = [
        match
        for match in register.matches()
        if match.inner in infos and match.outer in infos
        if apart.get(match.inner) == apart.get(match.outer)
    ]
    counted = {
        source.ref
        for session in register.sessions.values()
        if session.state != "superseded"
        for source in session.sources
    }
    paths = {register.path_of(ref.upload) for ref in counted}

    def standing(ref: Ref) -> tuple[bool, ...]:
        """Sort first what is counted, then what lies in the place of something that is."""
        return ref not in counted, register.path_of(ref.upload) not in paths

    recordings = [
        _versions(register, wholes, min(wholes, key=standing))
        for wholes in _whole_copies(infos, matches)
    ]
    by_ref = {ref: versions for versions in recordings for ref in versions.wholes}
    _link(register, matches, by_ref)
    _reassign(register, by_ref)
    return _hide_parts(recordings), by_ref


def _lines_set_apart(register: Register, infos: dict[Ref, RecordingInfo]) -> dict[Ref, Ref]:
    """Give what a user has counted on its own, and what each became when moved or overwritten."""
    lines = {ref: ref for ref in register.set_apart}
    for ref in infos if lines else ():
        ours = register.uploads[ref.upload]
        for earlier in list(lines):
            theirs = register.uploads[earlier.upload]
            is_kin = theirs.seen.digest == ours.seen.digest or theirs.file_paths & ours.file_paths
            if is_kin and theirs.left == ours.since > register.set_apart[lines[earlier]]:
                lines.setdefault(ref, lines[earlier])
    return lines


def _whole_copies(infos: dict[Ref, RecordingInfo], matches: list[Match]) -> list[list[Ref]]:
    copies = {ref: [ref] for ref in infos}
    for match in matches:
        if match.is_whole and copies[match.inner] is not copies[match.outer]:
            merged = sorted(copies[match.inner] + copies[match.outer])
            copies |= dict.fromkeys(merged, merged)
    return [group for ref, group in copies.items() if ref == group[0]]


def _versions(register: Register, wholes: list[Ref], first: Ref) -> Versions:
    cells = {ref: register.uploads[ref.upload].cells(register.infos[ref]) for ref in wholes}
    chosen = _choose(register, cells, first) if wholes[1:] else first
    path, night = register.path_of(chosen.upload), register.uploads[wholes[0].upload].since
    versions = Versions(chosen, register.infos[chosen], path, night, wholes, cells[chosen])
    versions.last_wearer = ", ".join(sorted(register.uploads[chosen.upload].last_wearers)) or None
    named = {ref: own["participant"] for ref, own in cells.items() if "participant" in own}
    if named:
        _inherit_wearer(versions, cells[max(named, key=lambda r: (r in register.ever_counted, r))])
    digest = register.uploads[chosen.upload].seen.digest
    for ref, participant in named.items():
        upload = register.uploads[ref.upload]
        was_replaced = upload.left is not None and (
            ref in register.ever_counted or upload.seen.digest == digest
        )
        if participant != versions.participant and not was_replaced:
            versions.rivals.setdefault(participant, ref)
    return versions


def _inherit_wearer(versions: Versions, earlier: Cells) -> None:
    """A place that names nobody takes nothing from one that did."""
    if "participant" not in versions.stated and "participant" in earlier:
        whose = {name: cell for name, cell in earlier.items() if name in WHOSE_COLUMNS}
        versions.stated = whose | versions.stated


def _choose(register: Register, cells: dict[Ref, Cells], kept: Ref) -> Ref:
    """Follow the copy that is counted to its latest place. Only one that says more beats it."""

    def upload(ref: Ref) -> KnownUpload:
        return register.uploads[ref.upload]

    def whose(ref: Ref) -> tuple[str | None, ...]:
        return tuple(map(cells[ref].get, WHOSE_COLUMNS))

    def shortcomings(ref: Ref) -> tuple[float, ...]:
        info = register.infos[ref]
        rounding = max((each.rounding for each in info.fingerprints), default=math.inf)
        lacks = (not is_dated(info), info.start_s is None, not info.has_gyro)
        return (*lacks, rounding, info.start_s or 0, "participant" not in cells[ref])

    while (left := upload(kept).left) is not None:
        later = [ref for ref in cells if upload(ref).since >= max(left, upload(kept).since + 1)]
        twins = [ref for ref in cells if upload(ref).seen.digest == upload(kept).seen.digest]
        corrected = [ref for ref in later if upload(ref).file_paths & upload(kept).file_paths]
        moved = [ref for ref in later if ref in twins]
        # A copy that was there all along changes nothing, unless it names someone else.
        handed_over = [
            ref
            for ref in twins
            if upload(ref).left is None and whose(ref) not in (whose(kept), (None, None))
        ]
        if not (successors := corrected or moved or handed_over):
            break
        kept = min(successors, key=shortcomings)
    keeper = cells[kept].get("participant")
    challengers = [
        ref
        for ref in cells
        if upload(ref).left is None
        if keeper is None or cells[ref].get("participant") in (keeper, None)
    ]
    return min([kept, *challengers], key=shortcomings)


def _link(register: Register, matches: list[Match], by_ref: dict[Ref, Versions]) -> None:
    for match in sorted(matches, key=lambda match: register.infos[match.outer].duration_s):
        inner, outer = by_ref[match.inner], by_ref[match.outer]
        if inner is outer:
            continue
        earlier, later = (register.uploads[ref.upload] for ref in match[:2])
        named_then = wearers(later.first_seen.rows)
        has_grown = (
            not match.is_partial
            and earlier.left is not None
            and earlier.left <= later.since
            and not earlier.file_paths.isdisjoint(later.file_paths)
            and (not named_then or inner.owner in (*named_then, None))
            and outer.rivals.keys().isdisjoint(wearers(later.rows))
        )
        link = Link(inner, outer, match, has_grown)
        inner.holders.append(link)
        outer.held.append(link)
        if has_grown:
            _inherit_wearer(outer, inner.stated)


def _reassign(register: Register, by_ref: dict[Ref, Versions]) -> None:
    for fact in register.amendments:
        if "participant" in fact.cells and fact.refs[0] in by_ref:
            for versions in _same_session(by_ref[fact.refs[0]]):
                versions.amended["participant"] = fact.cells["participant"]


def _same_session(origin: Versions) -> list[Versions]:
    """Give a recording, what it has grown into, and the parts that are hidden behind those."""
    found = [origin]
    for versions in found:
        grown = (link.outer for link in versions.holders if link.has_grown)
        parts = (link.inner for link in versions.held if _hides(link))
        found += [each for each in dict.fromkeys((*grown, *parts)) if each not in found]
    return found


def _hides(link: Link) -> bool:
    is_same_person = link.inner.owner in (link.outer.owner, None)
    return link.has_grown or (is_same_person and not link.match.is_partial)


def _hide_parts(recordings: list[Versions]) -> list[Versions]:
    """A part goes to what it grew into, or else to the longest recording that may hide it."""
    hidden_by: dict[Versions, Versions] = {}

    def on_top(versions: Versions) -> Versions:
        while versions in hidden_by:
            versions = hidden_by[versions]
        return versions

    for part in recordings:
        links = [link for link in part.holders if _hides(link) and on_top(link.outer) is not part]
        if links:
            best = max(links, key=lambda link: (link.has_grown, link.outer.info.duration_s))
            hidden_by[part] = best.outer
    for part in hidden_by:
        whole = on_top(part)
        whole.parts += part.wholes
        # A name that now stands in another column, as when `folders` is mended, was nobody's.
        if part.owner not in (None, whole.owner, *whole.stated.values()):
            whole.disputed_parts.append(part)
    return list(dict.fromkeys(map(on_top, recordings)))
