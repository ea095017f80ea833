"""Erasing a participant, and keeping them erased."""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path

from schemas.errors import UsageError
from storage.lake import writing
from storage.ledger import Entry, Ledger, UploadRecord
from storage.manifest import read_manifest
from tasks.discover.bundles import Bundle


@dataclass(frozen=True)
class Erasure:
    session_ids: list[str]
    upload_paths: list[str]


def _mark(participant: str) -> str:
    return hashlib.sha256(f"participant {participant}".encode()).hexdigest()


def is_erased(ledger: Ledger, bundle: Bundle, records: tuple[UploadRecord, ...]) -> bool:
    wearers = {
        row["participant"]
        for rows in bundle.rows
        for row in rows
        if "device" in row and "participant" in row
    }
    if "participant" in bundle.cells:
        wearers.add(bundle.cells["participant"])
    marks = {*map(_mark, wearers), *(record.digest for record in records)}
    return not ledger.erased.isdisjoint(marks)


def erase_participant(root: Path, participant: str) -> Erasure:
    """Remove their rows, their uploads' copies and every superseded file that may hold either."""
    read_manifest(root)
    with writing(root) as lake:
        ledger = lake.ledger
        theirs = [entry for entry in ledger.entries.values() if _involves(entry, participant)]
        if not theirs and _mark(participant) not in ledger.erased:
            raise UsageError(
                f"The lake has no participant {participant!r}.",
                'See who is there with: footfall sql "select distinct participant from uploads"',
            )
        digests = {
            digest
            for entry in theirs
            if entry.sessions or entry.status == "duplicate"
            for digest in (*entry.former_digests, *(upload.digest for upload in entry.uploads))
        }
        # Their bytes may also be someone else's stored upload, which is not theirs to erase.
        digests -= {
            upload.digest
            for entry in ledger.entries.values()
            if entry.sessions and not _involves(entry, participant)
            for upload in entry.uploads
        }
        theirs += [
            entry
            for entry in ledger.entries.values()
            if entry.uploads[0].digest in digests and not _involves(entry, participant)
        ]
        removed = [name for entry in theirs for name in _drop(ledger, entry, participant)]
        ledger.erased |= {_mark(participant), *digests}
        lake.commit(removed_sessions=removed, keep_superseded=False)
    return Erasure(removed, sorted({entry.path for entry in theirs}))


def _involves(entry: Entry, participant: str) -> bool:
    return participant in (entry.participant, *(each.participant for each in entry.sessions))


def _drop(ledger: Ledger, entry: Entry, participant: str) -> list[str]:
    """Take the entry out. Other wearers of one shared file keep their rows, but not its copy."""
    del ledger.entries[entry.key]
    kept = tuple(each for each in entry.sessions if each.participant not in (participant, None))
    if kept:
        rows = [
            [row for row in rows if row.get("participant") != participant]
            for rows in json.loads(entry.sheet_rows)
        ]
        ledger.put(
            replace(entry, sessions=kept, copy=None, participant=None, sheet_rows=json.dumps(rows))
        )
    return [each.session_id for each in entry.sessions if each not in kept]
