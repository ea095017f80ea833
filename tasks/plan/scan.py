"""What has happened in an inbox since the journal last heard of it, as new facts."""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from schemas.errors import UsageError
from schemas.settings import Settings
from storage import facts
from storage.facts import Cells, Fact, File, UploadSeen
from tasks.discover.details import general_cells, rows_of
from tasks.discover.identify import Identifier, digest_of
from tasks.discover.sheet import KNOWN_COLUMNS, Sheet, read_participants
from tasks.discover.upload import Upload
from tasks.plan.arrange import free_name
from tasks.plan.pairing import natural_order
from tasks.plan.register import ERASED, KnownUpload, Register, wearers
from tasks.plan.run import Run


@dataclass
class News:
    facts: list[Fact] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)  # still being written
    erased: int = 0  # uploads of erased participants, left unread


def erasure_mark(participant: str) -> str:
    """Stand for an erased id in the journal, without giving it away."""
    return hashlib.sha256(f"participant {participant}".encode()).hexdigest()


def path_marks(paths: Iterable[str], folder_name: str) -> set[str]:
    """Stand for these paths as an erased participant's, while only their folder names anyone."""
    return {erasure_mark(f"{folder_name}\0{path}") for path in paths}


def folder_wearer(rows: tuple[Cells, ...]) -> str:
    return next((row.get("participant", "") for row in rows if "path" not in row), "")


def without_erased(rows: tuple[Cells, ...], marks: Container[str]) -> tuple[Cells, ...]:
    """Give the rows with a stand-in for each erased id, and nothing else that is said of them."""
    return tuple(
        {name: cell for name, cell in row.items() if name in KNOWN_COLUMNS}
        | {"participant": ERASED}
        if "participant" in row and erasure_mark(row["participant"]) in marks
        else row
        for row in rows
    )


def scan_participants(run: Run, inbox: Path) -> None:
    """Note what participants.csv lists. A sheet that is missing or wrong takes nothing away."""
    try:
        listed = read_participants(inbox, run.settings.read)
    except UsageError as error:
        run.outcome.failed["participants.csv"] = str(error)
        return
    if listed is not None:
        erased = run.register.erased
        rows = {name: row for name, row in listed.items() if erasure_mark(name) not in erased}
        if rows != run.register.participants:
            run.add([facts.ParticipantsListed(facts.now(), rows)])


class Scanner:
    """Compares an inbox with the journal."""

    def __init__(self, register: Register, inbox: Path, sheet: Sheet, settings: Settings) -> None:
        self._register = register
        self._inbox = str(inbox)
        self._sheet = sheet
        self._settings = settings
        self._at: dt.datetime = facts.now()
        self._by_file: dict[str, list[KnownUpload]] = defaultdict(list)
        hashed: list[File] = []
        for known in register.uploads.values():
            for file in known.seen.files:
                self._by_file[file.path].append(known)
                if file.sha256 or known.seen.ignored:
                    hashed.append(file)
        self.identifier = Identifier(inbox, hashed)

    def scan(
        self, uploads: list[Upload], settle_s: float | None, only: Collection[int] | None = None
    ) -> News:
        """Compare the journal with the inbox's uploads: all, or those in the place of `only`."""
        news, there = News(), set[int]()
        arrivals: list[UploadSeen] = []
        for upload, files in zip(uploads, self.identifier.identify(uploads, settle_s), strict=True):
            if files is None:
                news.waiting.append(upload.path)
                there.update(known.seen.upload for known in self._at_paths(upload.files))
                continue
            stated = tuple(rows_of(upload.path, upload.files, self._sheet, self._settings.folders))
            rows, digest = self._without_erased(stated), digest_of(files)
            if known := self._recognised(upload.path, digest, files, rows):
                there.add(known.seen.upload)
                news.facts += self._seen_again(known, upload, files, rows)
            elif whole := self._remains_of(files):
                if not upload.ignored and whole.seen.upload not in there:
                    there.add(whole.seen.upload)
                    news.facts += self._described(whole, self._rows_in_place(whole))
            elif self._is_erased(upload, stated, digest):
                news.erased += 1
                marks = path_marks(upload.files, "") - self._register.erased
                news.facts += [facts.Erased(self._at, tuple(sorted(marks)))] if marks else []
            else:
                # An erased device stays known, in whatever file comes next at its path.
                earlier = [row for each in self._at_paths(upload.files) for row in each.rows]
                rows = _with_devices(rows, [r for r in earlier if r.get("participant") == ERASED])
                place = self._inbox, upload.path, upload.name
                arrivals.append(
                    UploadSeen(self._at, 0, *place, digest, files, rows, "", upload.ignored)
                )
        gone = list(self._gone(there, only))
        news.facts += [facts.UploadGone(self._at, known.seen.upload) for known in gone]
        in_use = {file for upload in uploads for file in upload.files}
        for number, known in self._register.uploads.items():
            if number not in there and (only is None or number in only):
                news.facts += self._described(known, self._rows_after_leaving(known, in_use))
        news.facts += self._numbered(arrivals, gone)
        return news

    def rows_now(self, known: KnownUpload) -> tuple[Cells, ...]:
        """Give the rows that a scan would, looking at this upload's files alone."""
        if known.seen.inbox != self._inbox:
            return known.rows
        in_place = self._allowed(known, self._rows_in_place(known))
        if in_place == known.rows:
            return in_place
        held = [self.identifier.holds(file) for file in known.seen.files]
        if True in held and False not in held:
            return in_place
        in_use = known.file_paths if False in held else set()
        return self._allowed(known, self._rows_after_leaving(known, in_use))

    def _at_paths(self, paths: Iterable[str]) -> Iterator[KnownUpload]:
        for path in paths:
            yield from (k for k in self._by_file.get(path, ()) if k.seen.inbox == self._inbox)

    def _recognised(
        self, path: str, digest: str, files: tuple[File, ...], rows: tuple[Cells, ...]
    ) -> KnownUpload | None:
        """In another inbox, such as a copy, it is the same upload if it is the same person's."""
        known = self._by_file.get(files[0].path, ())
        same = [each for each in known if (each.seen.path, each.seen.digest) == (path, digest)]
        if own := [each for each in same if each.seen.inbox == self._inbox]:
            return own[0]
        return next((each for each in same if wearers(each.rows) == wearers(rows)), None)

    def _remains_of(self, files: tuple[File, ...]) -> KnownUpload | None:
        """Find the upload that these files are what is left of."""
        content = {file[:2] for file in files}
        for known in self._at_paths([files[0].path]):
            if known.recordings and content < {file[:2] for file in known.seen.files}:
                return known
        return None

    def _seen_again(
        self, known: KnownUpload, upload: Upload, files: tuple[File, ...], rows: tuple[Cells, ...]
    ) -> list[Fact]:
        rows = self._allowed(known, rows)
        ignored = None if known.recordings else upload.ignored
        seen = known.seen
        is_as_it_was = (seen.files, seen.inbox, seen.ignored) == (files, self._inbox, ignored)
        if is_as_it_was and known.left is None:
            return self._described(known, rows)
        return [
            replace(seen, at=self._at, inbox=self._inbox, files=files, rows=rows, ignored=ignored)
        ]

    def _allowed(self, known: KnownUpload, rows: tuple[Cells, ...]) -> tuple[Cells, ...]:
        """Give the rows that a stored upload may take of those that the inbox now has for it."""
        if rows == known.rows:
            return rows
        if self._sheet.file is None:  # A lost sheet must not make every session nobody's.
            rows = tuple(row for row in rows if "path" not in row)
            rows += tuple(row for row in known.rows if "path" in row)
        if len(wearers(known.rows)) > 1:  # Without its row, a device would go to the other wearer.
            rows = _with_devices(rows, known.rows)
        rows = self._without_erased(rows)
        # A row that gives it to someone who is erased is a mistake, and would hide it.
        return known.rows if ERASED in wearers(rows) - wearers(known.rows) else rows

    def _described(self, known: KnownUpload, rows: tuple[Cells, ...]) -> list[Fact]:
        if rows == known.rows or (rows := self._allowed(known, rows)) == known.rows:
            return []
        return [facts.RowsChanged(self._at, known.seen.upload, rows)]

    def _rows_in_place(self, known: KnownUpload) -> tuple[Cells, ...]:
        files = tuple(file.path for file in known.seen.files)
        return tuple(rows_of(known.seen.path, files, self._sheet, self._settings.folders))

    def _rows_after_leaving(self, known: KnownUpload, in_use: set[str]) -> tuple[Cells, ...]:
        """Once its name has been used again, the rows for that name speak of something else."""
        if not self._sheet.rows or known.seen.inbox != self._inbox or known.file_paths & in_use:
            return known.rows
        if any(other.since > known.since for other in self._at_paths(known.file_paths)):
            return known.rows
        return self._sheet.edited(known.rows, (known.seen.path, *sorted(known.file_paths)))

    def _without_erased(self, rows: tuple[Cells, ...]) -> tuple[Cells, ...]:
        return without_erased(rows, self._register.erased) if self._register.erased else rows

    def _is_erased(self, upload: Upload, rows: tuple[Cells, ...], digest: str) -> bool:
        """Hold back their samples, and what lies at their paths until a row names someone else."""
        erased = self._register.erased
        if not erased:
            return False
        if digest in erased or wearers(self._without_erased(rows)) == {ERASED}:
            return True
        is_named = any("path" in row and "participant" in row for row in rows)
        return not is_named and not erased.isdisjoint(path_marks(upload.files, folder_wearer(rows)))

    def _gone(self, there: set[int], only: Collection[int] | None) -> Iterator[KnownUpload]:
        for number, known in self._register.uploads.items():
            if known.left is None and number not in there and (only is None or number in only):
                seen = known.seen
                # Another inbox is not read, but a file may have been moved here from it.
                if seen.inbox == self._inbox or not Path(seen.inbox, seen.files[0].path).exists():
                    yield known

    def _numbered(
        self, arrivals: list[UploadSeen], gone: list[KnownUpload]
    ) -> Iterator[UploadSeen]:
        """Reserve names in path order, so that a run that was interrupted gives the same ids."""
        if not arrivals:
            return
        uploads, leaving = self._register.uploads, {known.seen.upload for known in gone}
        taken = {name for each in self._register.sessions for name in (each, each.split("/")[0])}
        taken.update(
            known.seen.name
            for number, known in uploads.items()
            if known.left is None and number not in leaving
        )
        ordered = sorted(arrivals, key=lambda seen: natural_order(seen.path))
        for number, seen in enumerate(ordered, max(uploads, default=0) + 1):
            name = ""
            if not seen.ignored:
                name = free_name(seen.stem, seen.path, general_cells(seen.rows), self._at, taken)
            taken.add(name)
            yield replace(seen, upload=number, name=name)


def _with_devices(rows: tuple[Cells, ...], earlier: Iterable[Cells]) -> tuple[Cells, ...]:
    """Put back the rows that gave a device to someone, unless the sheet now says whose it is."""
    spoken_of = {
        row.get("device", "").casefold() for row in rows if "path" in row and "participant" in row
    }
    lost = {
        row["device"]: row
        for row in earlier
        if "device" in row and "participant" in row
        if spoken_of.isdisjoint({"", row["device"].casefold()})
    }
    return (*rows, *lost.values())
