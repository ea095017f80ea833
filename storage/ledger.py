"""The ledger: what became of every upload, and what a later run needs to know about it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from schemas.vocabulary import UploadStatus
from storage.manifest import Manifest, read_manifest


class FileRecord(NamedTuple):
    path: str
    sha256: str | None
    size_bytes: int
    # Modification and change times: while they and the size hold, the file is not read again.
    stamp: str


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_mtime_ns} {status.st_ctime_ns}"


class UploadRecord(NamedTuple):
    path: str
    name: str
    digest: str  # of the content of all its files
    files: tuple[FileRecord, ...]


class SessionRecord(NamedTuple):
    session_id: str
    part: str
    participant: str | None
    # What tells a corrected or grown recording from another one under the same name.
    sketch: str
    span_s: tuple[float, float] | None  # on the wall clock


@dataclass(frozen=True)
class Entry:
    """One content of one upload, or of a left/right pair of uploads."""

    uploads: tuple[UploadRecord, ...]
    status: UploadStatus
    name: str = ""  # the session id that it holds in reserve
    error: str | None = None
    note: str | None = None
    sessions: tuple[SessionRecord, ...] = ()
    participant: str | None = None
    cohort: str | None = None
    # Its lines of sessions.csv as JSON, kept so that a rerun works once the inbox is cleared.
    sheet_rows: str = "[]"
    # The settings and versions that shaped it, as JSON. When they change, it is stale.
    recipe: str = "{}"
    copy: str | None = None  # folder of the lake's copy, under originals/
    failure_id: str | None = None  # lasts as long as the same failure does
    passing_fault: bool = False  # failed on I/O, so the next run tries again
    former_digests: tuple[str, ...] = ()  # contents that it replaced
    dropped_parts: tuple[str, ...] = ()  # its recordings that were replaced or erased since

    @property
    def path(self) -> str:
        return self.uploads[0].path

    @property
    def key(self) -> str:
        return entry_key(self.uploads)

    @property
    def files(self) -> Iterator[FileRecord]:
        return (file for upload in self.uploads for file in upload.files)


def entry_key(uploads: tuple[UploadRecord, ...]) -> str:
    return "|".join(f"{upload.digest} {upload.path}" for upload in uploads)


@dataclass
class Ledger:
    entries: dict[str, Entry] = field(default_factory=dict)
    # The last run's inbox and flags: `rerun`, `status` and a Retry go on from them.
    inbox: str | None = None
    flags: dict[str, Any] = field(default_factory=dict)
    # Hashes of erased participants' ids and uploads, which are never taken in again.
    erased: set[str] = field(default_factory=set)

    def put(self, entry: Entry, *, is_latest: bool = True) -> None:
        """Add or replace an entry. Of several contents of one path, the latest stands last."""
        if is_latest:
            self.entries.pop(entry.key, None)
        self.entries[entry.key] = entry

    def failures(self) -> list[Entry]:
        failed = (entry for entry in self.entries.values() if entry.status == "failed")
        return sorted(failed, key=lambda entry: entry.path)


@cache
def _adapter() -> TypeAdapter[Ledger]:
    return TypeAdapter(Ledger)


def encode_ledger(ledger: Ledger) -> bytes:
    return _adapter().dump_json(ledger, exclude_defaults=True)


def load_ledger(lake: Path, manifest: Manifest) -> Ledger:
    if manifest.ledger is None:
        return Ledger()
    return _adapter().validate_json((lake / manifest.ledger).read_bytes())


def read_ledger(lake: Path) -> Ledger:
    """Read the last committed ledger, without waiting for a run in progress."""
    while True:
        manifest = read_manifest(lake)
        try:
            return load_ledger(lake, manifest)
        except FileNotFoundError:
            if read_manifest(lake).ledger == manifest.ledger:  # so no commit came between
                raise


def upload_rows(ledger: Ledger) -> list[dict[str, Any]]:
    """Give the rows of the `uploads` table."""
    return [
        {
            "path": file.path,
            "sha256": file.sha256,
            "size_bytes": file.size_bytes,
            "status": entry.status,
            "error": entry.error,
            "note": entry.note,
            "upload": upload.path,
            "session_id": entry.sessions[0].session_id if entry.sessions else None,
            "participant": entry.participant,
            "cohort": entry.cohort,
        }
        for entry in sorted(ledger.entries.values(), key=lambda entry: (entry.path, entry.key))
        for upload in entry.uploads
        for file in upload.files
    ]
