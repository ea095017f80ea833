"""What the journal's facts add up to."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from storage import facts
from storage.facts import Fact, Found, Match, Ref, Row, TrimS
from storage.snapshot import read_journal


@dataclass(slots=True)
class KnownUpload:
    """One content at one path. Moments count the scans, so that no wrong clock can upset them."""

    seen: facts.Seen
    rows: tuple[Row, ...]
    first_seen_at: dt.datetime
    since: int  # the moment from which it has been in its place
    left: int | None = None  # the moment at which it was gone
    read: facts.Read | None = None
    read_failure: facts.Failed | None = None
    count_failure: facts.Failed | None = None
    has_copy: bool = True  # unless it was shared with someone who was erased

    @property
    def found(self) -> tuple[Found, ...]:
        return self.read.found if self.read else ()

    @property
    def file_paths(self) -> set[str]:
        return {file.path for file in self.seen.files}

    @property
    def failure(self) -> facts.Failed | None:
        """Its standing failure. An upload that gave nothing and was taken away has none."""
        is_given_up = self.left is not None and not self.found
        return None if is_given_up else self.read_failure or self.count_failure


@dataclass
class Amendment:
    """All that users have said of a recording."""

    cells: Row = field(default_factory=dict)
    excluded: str = ""
    trim_s: TrimS | None = None

    def add(self, fact: facts.Amended) -> None:
        self.cells = {name: cell for name, cell in (self.cells | fact.cells).items() if cell}
        self.excluded = self.excluded if fact.excluded is None else fact.excluded
        if fact.trim_s is not None:
            self.trim_s = None if fact.trim_s == (0, None) else fact.trim_s


class Register:
    def __init__(self, journal: Iterable[Fact] = ()) -> None:
        self.uploads: dict[int, KnownUpload] = {}
        self.sessions: dict[str, facts.Session] = {}
        self.history: list[facts.Changed] = []
        self.amendments: list[facts.Amended] = []
        self.erased: set[str] = set()
        self.last_run: facts.Ran | None = None
        self.protocol: dict[str, object] = {}
        self.ever_counted: set[Ref] = set()  # the sources of any session, past or present
        self.announced: dict[Ref, int] = {}  # when each hidden recording was last said aloud
        self.set_apart: dict[Ref, int] = {}  # when a user had each version counted on its own
        self.moment = 0
        self._matches: dict[int, set[Match]] = defaultdict(set)
        self._last_at: dt.datetime | None = None
        self.add(journal)

    def add(self, new: Iterable[Fact]) -> None:
        for fact in new:
            match fact:
                case facts.Seen() | facts.Left():
                    self._add_sighting(fact)
                case facts.Read():
                    self._add_reading(fact)
                case facts.Session():
                    self.sessions[fact.session_id] = fact
                    for source in fact.sources:
                        self.ever_counted.add(source.ref)
                        self.uploads[source.ref.upload].count_failure = None
                case facts.Changed():
                    self.history.append(fact)
                    if fact.hidden:
                        self.announced[fact.hidden] = self.moment
                case _:
                    self._add_other(fact)

    def matches(self) -> list[Match]:
        return sorted({match for own in self._matches.values() for match in own})

    def recordings(self) -> Iterator[tuple[Ref, Found]]:
        for number, upload in self.uploads.items():
            for found in upload.found:
                yield Ref(number, found.part), found

    def failures(self) -> list[facts.Failed]:
        uploads = sorted(
            (upload for upload in self.uploads.values() if upload.failure),
            key=lambda upload: upload.seen.path,
        )
        standing = (upload.failure for upload in uploads)
        return list({each.failure_id: each for each in standing if each}.values())

    def path_of(self, upload: int) -> str:
        return self.uploads[upload].seen.path

    def _add_sighting(self, fact: facts.Seen | facts.Left) -> None:
        self.moment += fact.at != self._last_at
        self._last_at = fact.at
        known = self.uploads.get(fact.upload)
        if isinstance(fact, facts.Left):
            self.uploads[fact.upload].left = self.moment
        elif known is None:
            self.uploads[fact.upload] = KnownUpload(fact, fact.rows, fact.at, self.moment)
        else:
            if known.left is not None:
                known.since, known.read_failure = self.moment, known.failure and known.read_failure
            known.seen, known.rows, known.left = fact, fact.rows, None

    def _add_reading(self, fact: facts.Read) -> None:
        upload = self.uploads[fact.upload]
        upload.read, upload.read_failure, upload.count_failure = fact, None, None
        for match in self._matches.pop(fact.upload, ()):
            for ref in match[:2]:
                self._matches[ref.upload].discard(match)
        for match in fact.matches:
            self._matches[match.inner.upload].add(match)
            self._matches[match.outer.upload].add(match)

    def _add_other(self, fact: Fact) -> None:
        match fact:
            case facts.Described():
                self.uploads[fact.upload].rows = fact.rows
            case facts.Failed():
                for upload in (self.uploads[number] for number in fact.uploads):
                    if fact.session_id is None:
                        upload.read_failure = fact
                    else:
                        upload.count_failure = fact
            case facts.Amended():
                self.amendments.append(fact)
                for ref in fact.refs:
                    if fact.stands_alone:
                        self.set_apart[ref] = self.moment
                    self.uploads[ref.upload].count_failure = None
            case facts.Erased():
                self.erased.update(fact.marks)
                for number in fact.uploads:
                    self.uploads[number].has_copy = False
            case facts.Ran():
                self.last_run = fact
            case facts.Ruled():
                self.protocol = fact.protocol


def read_register(lake: Path) -> Register:
    """Read the lake as last committed, without waiting for a run in progress."""
    return Register(read_journal(lake))
