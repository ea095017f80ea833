"""Looking over the inbox and the ledger to find a run's jobs."""

import os
from dataclasses import dataclass
from pathlib import Path

from schemas.errors import UsageError
from schemas.settings import Settings
from storage.lake import LakeWriter
from storage.ledger import Entry, Ledger
from tasks.discover.bundles import Bundle, form_bundles
from tasks.discover.find import find_uploads
from tasks.discover.sheet import read_sheet
from tasks.discover.upload import Upload
from tasks.inbox.identify import Identifier
from tasks.inbox.job import Job
from tasks.inbox.outcome import RunOutcome
from tasks.inbox.plan import Identified, Planner
from tasks.inbox.recipe import Recipe
from tasks.inbox.stale import Staleness


@dataclass(frozen=True)
class Selection:
    """What to redo. With neither names nor `failed`, the stale sessions."""

    names: tuple[str, ...] = ()  # session ids, or uploads' paths
    failed: bool = False
    paths: tuple[str, ...] = ()  # uploads' paths only


def checked_inbox(inbox: Path, settings: Settings) -> Path:
    if not inbox.is_dir():
        raise UsageError(
            f"The inbox {inbox} is not a folder.",
            "Give the folder that holds the uploads. For a single file, use `footfall count`.",
        )
    if inbox.resolve() == settings.lake.resolve():
        raise UsageError("The lake and the inbox are one folder.", "Give --lake another folder.")
    Recipe(settings)  # An unknown method is refused before a lake is made.
    return inbox.resolve()


class Survey:
    def __init__(self, lake: LakeWriter, settings: Settings, inbox: Path | None = None) -> None:
        self.settings = settings
        self.outcome = RunOutcome()
        self.has_uncommitted_notes = False
        self._lake = lake.root
        self._ledger = lake.ledger
        if inbox is not None:
            flags = settings.shaping_flags
            self.has_uncommitted_notes = (lake.ledger.inbox, lake.ledger.flags) != (
                str(inbox),
                flags,
            )
            lake.ledger.inbox, lake.ledger.flags = str(inbox), flags
        self._inbox = inbox_of(lake.ledger, lake.root)
        self._sheet = read_sheet(self._inbox, settings.read)
        self._recipe = Recipe(settings)
        self._deferred: list[Identified] = []
        self._seen_keys: set[str] = set()
        self._is_whole = inbox is not None

    def whole_inbox(self) -> list[Job]:
        return self._plan(self._identify(self._bundles()))

    def selected(self, selection: Selection) -> list[Job]:
        staleness = Staleness(self._ledger, self._inbox, self._sheet, self._recipe)
        entries = select(self._ledger, selection, staleness)
        # A failed upload may have been mended in the inbox. A stored one is redone as it was.
        in_inbox = {
            entry.key: entry
            for entry in entries
            if entry.status != "done" or staleness.is_in_inbox(entry)
        }
        wanted = {file.path for entry in in_inbox.values() for file in entry.files}
        bundles = [bundle for bundle in self._bundles() if not wanted.isdisjoint(bundle.files)]
        jobs = self._plan(self._identify(bundles), {entry.key for entry in entries})
        covered = {path for bundle in bundles for path in bundle.files}
        planned = {
            key for key, entry in in_inbox.items() if any(f.path in covered for f in entry.files)
        }
        # An entry without a name is a duplicate or litter, with nothing of its own to redo.
        copied = (entry for entry in entries if entry.name and entry.key not in planned)
        return jobs + [Job(entry, staleness.rows_now(entry), None) for entry in copied]

    def deferred(self) -> list[Job]:
        return self._plan(self._deferred) if self._deferred else []

    def conclusion(self) -> RunOutcome:
        outcome, entries = self.outcome, self._ledger.entries.values()
        outcome.earlier_failures = sum(
            entry.status == "failed" and entry.path not in outcome.failed for entry in entries
        )
        unseen = [entry for entry in entries if entry.key not in self._seen_keys]
        if unseen:
            staleness = Staleness(self._ledger, self._inbox, self._sheet, self._recipe)
            outcome.stale = sum(len(each.sessions) for each in unseen if staleness.is_stale(each))
        if self._is_whole:
            outcome.unmatched_rows = self._sheet.unused_paths()
        return outcome

    def _bundles(self) -> list[Bundle]:
        if not self._inbox.is_dir():
            return []
        uploads = find_uploads(self._inbox)
        if self._lake.is_relative_to(self._inbox):
            own = self._lake.relative_to(self._inbox).as_posix() + "/"
            uploads = [upload for upload in uploads if not upload.files[0].startswith(own)]
        return form_bundles(
            [upload for upload in uploads if self._has_valid_names(upload)], self._sheet
        )

    def _has_valid_names(self, upload: Upload) -> bool:
        try:
            "".join(upload.files).encode()
        except UnicodeEncodeError:
            path = os.fsencode(upload.path).decode(errors="backslashreplace")
            if not upload.ignored:
                self.outcome.failed[path] = f"{path}: Its name is not valid UTF-8. Rename it."
            return False
        return True

    def _identify(self, bundles: list[Bundle]) -> list[Identified]:
        found = Identifier(self._inbox, self._ledger).identify(bundles, self.settings.settle_s)
        pairs = list(zip(bundles, found, strict=True))
        self.outcome.waiting += [bundle.path for bundle, records in pairs if records is None]
        return [(bundle, records) for bundle, records in pairs if records is not None]

    def _plan(self, identified: list[Identified], forced: set[str] | None = None) -> list[Job]:
        planner = Planner(self._ledger, self._inbox, self._recipe, self.outcome)
        plan = planner.plan(identified, forced or ())
        self._seen_keys |= plan.seen_keys
        self._deferred = plan.deferred
        self.has_uncommitted_notes |= plan.changed_ledger
        return plan.jobs


def inbox_of(ledger: Ledger, lake: Path) -> Path:
    """Give the last run's inbox, or a folder that does not exist if there was no run."""
    return Path(ledger.inbox) if ledger.inbox else lake / "no-inbox"


def select(ledger: Ledger, selection: Selection, staleness: Staleness) -> list[Entry]:
    entries = list(ledger.entries.values())
    if not (selection.names or selection.failed or selection.paths):
        return [entry for entry in entries if staleness.is_stale(entry)]
    chosen = {entry.key: entry for entry in ledger.failures()} if selection.failed else {}
    by_path = {upload.path: entry for entry in entries for upload in entry.uploads}
    by_name = {
        **by_path,
        **{entry.name: entry for entry in entries if entry.name},
        **{session.session_id: entry for entry in entries for session in entry.sessions},
    }
    asked = [(name, by_name.get(name)) for name in selection.names]
    for name, entry in asked + [(path, by_path.get(path)) for path in selection.paths]:
        if entry is None:
            raise UsageError(
                f"The lake has no session or upload {name!r}.",
                "Give a session_id from the sessions view, or a path that `footfall status` lists.",
            )
        if entry.sessions and not entry.copy:
            raise UsageError(
                f"{name} shared its file with a participant who was erased, so its copy is gone.",
                "It stays as it was counted.",
            )
        chosen[entry.key] = entry
    return list(chosen.values())
