"""The rows of the views `uploads`, `history` and `originals`, which follow from the journal."""

import json
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from schemas.vocabulary import UploadStatus
from storage.facts import Cells, Labels, now
from storage.originals import kept_path
from tasks.discover.sheet import is_sheet
from tasks.plan.arrange import PlannedSession, arrange
from tasks.plan.register import KnownUpload, Register

Rows = list[dict[str, Any]]


class Fate(NamedTuple):
    """What became of an upload."""

    status: UploadStatus
    note: str | None = None
    session_id: str | None = None
    participant: str | None = None
    cohort: str | None = None


def fates(register: Register, planned: Mapping[str, PlannedSession]) -> dict[int, Fate]:
    """Leave out what was replaced, what is not read yet, and a failure that was taken away."""
    known = _fates_of_recordings(register, planned)
    latest = {(each.seen.inbox, each.seen.path): each.since for each in _by_age(register)}
    result = {}
    for number, upload in register.uploads.items():
        seen, fate = upload.seen, known.get(number)
        ignored = seen.ignored or (upload.read and upload.read.ignored)
        if upload.failure:
            fate = (fate or _unplaced(upload, "failed"))._replace(status="failed", note=None)
        elif ignored and latest[seen.inbox, seen.path] == upload.since:
            fate = _unplaced(upload, "ignored", ignored)
        if fate:
            result[number] = fate
    return result


def file_counts(register: Register) -> Counter[str]:
    """Count the files by what became of them. The user's two sheets are no uploads."""
    return Counter(
        fate.status
        for number, fate in fates(register, arrange(register, now())).items()
        for file in register.uploads[number].seen.files
        if not is_sheet(file.path)
    )


def _by_age(register: Register) -> list[KnownUpload]:
    return sorted(register.uploads.values(), key=lambda upload: upload.since)


def _unplaced(upload: KnownUpload, status: UploadStatus, note: str | None = None) -> Fate:
    cells = upload.cells()
    return Fate(status, note, None, cells.get("participant"), cells.get("cohort"))


def _fates_of_recordings(
    register: Register, planned: Mapping[str, PlannedSession]
) -> dict[int, Fate]:
    result: dict[int, Fate] = {}
    for session in register.sessions.values():
        whose = session.labels.participant, session.labels.cohort
        for source in session.sources if session.state == "counted" else ():
            fate = result.setdefault(
                source.ref.upload, Fate("done", None, session.session_id, *whose)
            )
            if fate[3:] != whose:
                result[source.ref.upload] = fate._replace(participant=None, cohort=None)
    for each in planned.values():
        for versions in each.members:
            chosen = register.uploads[versions.chosen.upload].seen
            if each.session.state == "excluded":
                reason = versions.exclusion_reason or "All of it is left out."
                labels = each.session.labels
                whose = labels.participant, labels.cohort
                fate = Fate("ignored", f"Excluded: {reason}", None, *whose)
                result.setdefault(chosen.upload, fate)
            for ref in versions.refs:
                upload = register.uploads[ref.upload]
                was_replaced = upload.left is not None and ref in register.ever_counted
                if ref != versions.chosen and not was_replaced:
                    same = "bytes" if upload.seen.digest == chosen.digest else "samples"
                    what = "A part of" if ref in versions.parts else f"The same {same} as"
                    note = f"{what} {chosen.path}."
                    result.setdefault(ref.upload, _unplaced(upload, "duplicate", note))
    return result


def lake_tables(
    register: Register, planned: Mapping[str, PlannedSession], kept: Collection[str]
) -> dict[str, Rows]:
    """Give the rows of the tables that follow from the journal alone, such as `uploads`."""
    return {
        "uploads": sorted(_uploads(register, planned), key=lambda row: row["upload"]),
        "uncounted": list(_uncounted(register, planned)),
        "history": [
            {
                "changed_at": row.at,
                "session_id": row.session_id,
                "participant": row.participant,
                "cohort": row.cohort,
                "change": row.change,
                "reason": row.reason,
                "undo": row.undo,
                "path": row.path,
            }
            for row in register.history
        ],
        "originals": [
            {
                "path": file.path,
                "inbox": upload.seen.inbox,
                "seen_at": upload.first_seen.at,
                "participant": upload.cells().get("participant"),
                "sha256": file.sha256,
                "size_bytes": file.size_bytes,
                "copy": kept_path(file.sha256),
            }
            for upload in register.uploads.values()
            for file in upload.seen.files
            if file.sha256 is not None and file.sha256 in kept
        ],
    }


def _uncounted(
    register: Register, planned: Mapping[str, PlannedSession]
) -> Iterator[dict[str, Any]]:
    def row(status: str, path: str | None, cells: Cells) -> dict[str, Any]:
        listed = register.participants.get(cells.get("participant", ""), {})
        cohort = listed.get("cohort") or cells.get("cohort")
        labels = Labels("", cells.get("participant"), cohort, register.attributes(cells))
        return {**label_cells(labels), "status": status, "path": path}

    present = {each.session.labels.participant for each in planned.values()}
    for session in (each.session for each in planned.values() if each.session.state == "excluded"):
        yield label_cells(session.labels) | {"status": "excluded", "session_id": session.session_id}
    counted = {each.ref.upload for own in register.sessions.values() for each in own.sources}
    for number, upload in register.uploads.items():
        if upload.failure and number not in counted:
            present.add(upload.cells().get("participant"))
            yield row("failed", upload.seen.path, upload.cells())
    for participant in sorted(register.participants.keys() - present):
        yield row("absent", None, {"participant": participant})


def label_cells(labels: Labels) -> dict[str, str | None]:
    return {
        "participant": labels.participant,
        "cohort": labels.cohort,
        "path": labels.path,
        "attributes": json.dumps(labels.attributes, ensure_ascii=False),
    }


def _uploads(register: Register, planned: Mapping[str, PlannedSession]) -> Iterator[dict[str, Any]]:
    for number, fate in fates(register, planned).items():
        upload = register.uploads[number]
        for file in upload.seen.files:
            yield {
                "path": file.path,
                "sha256": file.sha256,
                "size_bytes": file.size_bytes,
                "error": upload.failure and upload.failure.error,
                "upload": upload.seen.path,
                **fate._asdict(),
            }
