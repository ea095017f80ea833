"""What has happened in an inbox since the journal last heard of it, as new facts."""

import datetime as dt
import hashlib
import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from schemas.settings import Settings
from storage import facts
from storage.facts import Fact, File, Row, Seen
from tasks.discover.bundles import rows_of
from tasks.discover.details import general_cells
from tasks.discover.find import find_uploads
from tasks.discover.identify import Identifier, digest_of
from tasks.discover.pairing import natural_order
from tasks.discover.sheet import Sheet
from tasks.discover.upload import Upload
from tasks.plan.names import free_name
from tasks.plan.register import KnownUpload, Register


@dataclass
class News:
    facts: list[Fact] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)  # still being written
    misnamed: list[str] = field(default_factory=list)  # whose names are not valid text
    erased: int = 0  # uploads of erased participants, left unread


def erasure_mark(participant: str) -> str:
    return hashlib.sha256(f"participant {participant}".encode()).hexdigest()


def uploads_in(inbox: Path, lake: Path) -> list[Upload]:
    uploads = find_uploads(inbox) if inbox.is_dir() else []
    if not lake.is_relative_to(inbox):
        return uploads
    own = lake.relative_to(inbox).as_posix() + "/"
    return [upload for upload in uploads if not upload.files[0].startswith(own)]


class Scanner:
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
        self._identifier = Identifier(inbox, hashed)

    def scan(self, uploads: list[Upload], only: Collection[int] | None = None) -> News:
        """Compare the journal with the inbox's uploads: all, or those in the place of `only`."""
        news, there = News(), set[int]()
        valid = [upload for upload in uploads if self._has_valid_names(upload, news)]
        arrivals: list[Seen] = []
        identified = self._identifier.identify(valid, self._settings.settle_s)
        for upload, files in zip(valid, identified, strict=True):
            if files is None:
                news.waiting.append(upload.path)
                there.update(known.seen.upload for known in self._at_paths(upload.files))
                continue
            rows = tuple(rows_of(upload.path, upload.files, self._sheet, self._settings.folders))
            digest = digest_of(files)
            if known := self._recognised(upload.path, digest, files, rows):
                there.add(known.seen.upload)
                news.facts += self._seen_again(known, upload, files, rows)
            elif whole := self._remains_of(files):
                if not upload.ignored and whole.seen.upload not in there:
                    there.add(whole.seen.upload)
                    news.facts += self._described(whole, self._rows_in_place(whole))
            elif self._is_erased(rows, digest):
                news.erased += 1
            else:
                place = self._inbox, upload.path, upload.name
                arrivals.append(Seen(self._at, 0, *place, digest, files, rows, "", upload.ignored))
        gone = list(self._gone(there, only))
        news.facts += [facts.Left(self._at, known.seen.upload) for known in gone]
        in_use = {file for upload in uploads for file in upload.files}
        for number, known in self._register.uploads.items():
            if number not in there and (only is None or number in only):
                news.facts += self._described(known, self._rows_after_leaving(known, in_use))
        news.facts += self._numbered(arrivals, gone)
        return news

    def rows_now(self, known: KnownUpload) -> tuple[Row, ...]:
        """Give the rows that a scan would, looking at this upload's files alone."""
        if known.seen.inbox != self._inbox:
            return known.rows
        in_place = self._allowed(known, self._rows_in_place(known))
        if in_place == known.rows:
            return in_place
        held = [self._identifier.holds(file) for file in known.seen.files]
        if True in held and False not in held:
            return in_place
        in_use = known.file_paths if False in held else set()
        return self._allowed(known, self._rows_after_leaving(known, in_use))

    def _has_valid_names(self, upload: Upload, news: News) -> bool:
        try:
            "".join(upload.files).encode()
        except UnicodeEncodeError:
            if not upload.ignored:
                news.misnamed.append(os.fsencode(upload.path).decode(errors="backslashreplace"))
            return False
        return True

    def _at_paths(self, paths: Iterable[str]) -> Iterator[KnownUpload]:
        for path in paths:
            yield from (k for k in self._by_file.get(path, ()) if k.seen.inbox == self._inbox)

    def _recognised(
        self, path: str, digest: str, files: tuple[File, ...], rows: tuple[Row, ...]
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
            if known.found and content < {file[:2] for file in known.seen.files}:
                return known
        return None

    def _seen_again(
        self, known: KnownUpload, upload: Upload, files: tuple[File, ...], rows: tuple[Row, ...]
    ) -> list[Fact]:
        if self._sheet.file is None or self._register.erased:
            rows = self._allowed(known, rows)
        ignored = None if known.found else upload.ignored
        seen = known.seen
        if (seen.files, seen.inbox, seen.ignored, known.left) == (
            files,
            self._inbox,
            ignored,
            None,
        ):
            return self._described(known, rows)
        return [
            replace(seen, at=self._at, inbox=self._inbox, files=files, rows=rows, ignored=ignored)
        ]

    def _allowed(self, known: KnownUpload, rows: tuple[Row, ...]) -> tuple[Row, ...]:
        """A sheet that is missing takes nothing away, and an erased id is given to nothing."""
        if self._sheet.file is None:
            rows = tuple(row for row in rows if "path" not in row)
            rows += tuple(row for row in known.rows if "path" in row)
        return known.rows if rows != known.rows and self._is_erased(rows) else rows

    def _described(self, known: KnownUpload, rows: tuple[Row, ...]) -> list[Fact]:
        if rows == known.rows or (rows := self._allowed(known, rows)) == known.rows:
            return []
        return [facts.Described(self._at, known.seen.upload, rows)]

    def _rows_in_place(self, known: KnownUpload) -> tuple[Row, ...]:
        files = tuple(file.path for file in known.seen.files)
        return tuple(rows_of(known.seen.path, files, self._sheet, self._settings.folders))

    def _rows_after_leaving(self, known: KnownUpload, in_use: set[str]) -> tuple[Row, ...]:
        """Once its name has been used again, the rows for that name speak of something else."""
        if not self._sheet.rows or known.seen.inbox != self._inbox or known.file_paths & in_use:
            return known.rows
        if any(other.since > known.since for other in self._at_paths(known.file_paths)):
            return known.rows
        return self._sheet.edited(known.rows, (known.seen.path, *sorted(known.file_paths)))

    def _is_erased(self, rows: tuple[Row, ...], digest: str = "") -> bool:
        erased = self._register.erased
        return bool(erased) and not erased.isdisjoint({digest, *map(erasure_mark, wearers(rows))})

    def _gone(self, there: set[int], only: Collection[int] | None) -> Iterator[KnownUpload]:
        for number, known in self._register.uploads.items():
            if known.left is None and number not in there and (only is None or number in only):
                seen = known.seen
                # Another inbox is not read, but a file may have been moved here from it.
                if seen.inbox == self._inbox or not Path(seen.inbox, seen.files[0].path).exists():
                    yield known

    def _numbered(self, arrivals: list[Seen], gone: list[KnownUpload]) -> Iterator[Seen]:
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


def wearers(rows: tuple[Row, ...]) -> set[str]:
    own = [row for row in rows if "device" in row]
    return {row["participant"] for row in (general_cells(rows), *own) if "participant" in row}
