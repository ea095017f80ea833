"""Deciding what each upload needs: nothing, a line in the ledger, or a worker."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from storage.ledger import Entry, Ledger, UploadRecord, entry_key
from tasks.discover.bundles import Bundle
from tasks.discover.sheet import Row
from tasks.inbox.erased import is_erased
from tasks.inbox.job import Job
from tasks.inbox.outcome import RunOutcome
from tasks.inbox.recipe import Recipe

Identified = tuple[Bundle, tuple[UploadRecord, ...]]


@dataclass
class Plan:
    jobs: list[Job] = field(default_factory=list)
    # Copies of a job's bytes: duplicates if it succeeds, so they are planned after it.
    deferred: list[Identified] = field(default_factory=list)
    seen_keys: set[str] = field(default_factory=set)
    changed_ledger: bool = False


def rows_json(rows: tuple[list[Row], ...]) -> str:
    return json.dumps(rows, ensure_ascii=False) if any(rows) else "[]"


def stored_rows(entry: Entry) -> tuple[list[Row], ...]:
    return tuple(json.loads(entry.sheet_rows) or ([] for _ in entry.uploads))


class Planner:
    """Plans one round. What needs no worker is written straight into the ledger."""

    def __init__(self, ledger: Ledger, inbox: Path, recipe: Recipe, outcome: RunOutcome) -> None:
        self._ledger = ledger
        self._inbox = inbox
        self._recipe = recipe
        self._outcome = outcome
        self._plan = Plan()
        self._keys_by_file: dict[str, list[str]] = defaultdict(list)
        self._holders: dict[str, Entry] = {}
        self._names: set[str] = set()
        for key, entry in ledger.entries.items():
            for file in entry.files:
                self._keys_by_file[file.path].append(key)
            if entry.sessions:
                for digest in (*entry.former_digests, *(each.digest for each in entry.uploads)):
                    self._holders[digest] = entry
            self._names.add(entry.name)
            self._names.update(session.session_id for session in entry.sessions)
        self._planned_digests: set[tuple[str, ...]] = set()
        self._offered_ids: set[str] = set()

    def plan(self, identified: list[Identified], forced: Collection[str] = ()) -> Plan:
        for bundle, records in identified:
            if self._ledger.erased and is_erased(self._ledger, bundle, records):
                self._outcome.erased += 1
            else:
                self._plan_bundle(bundle, records, forced)
        return self._plan

    def _plan_bundle(
        self, bundle: Bundle, records: tuple[UploadRecord, ...], forced: Collection[str]
    ) -> None:
        key = entry_key(records)
        self._plan.seen_keys.add(key)
        known = self._ledger.entries.get(key)
        earlier = self._earlier(key, records)
        if known and not self._needs_work(known, bundle) and key not in forced:
            self._keep(known, records, earlier)
            return
        cells = bundle.cells
        blank = Entry(
            records, "ignored", participant=cells.get("participant"), cohort=cells.get("cohort")
        )
        if reason := bundle.uploads[0].ignored:
            self._note(replace(blank, note=reason), earlier)
            self._outcome.ignored.append(bundle.path)
        elif not (known and known.sessions) and (original := self._original(records, earlier)):
            note = f"The same bytes as {original.path}."
            self._note(replace(blank, status="duplicate", note=note), earlier)
            self._outcome.duplicates[bundle.path] = original.path
        elif not self._must_wait(bundle, records, known):
            entry = replace(known, uploads=records) if known else blank
            self._add_job(
                replace(entry, name=entry.name or self._name(bundle, key, earlier)), bundle, earlier
            )

    def _needs_work(self, known: Entry, bundle: Bundle) -> bool:
        if bundle.uploads[0].ignored:
            return False
        if known.status == "duplicate":
            return self._original(known.uploads, []) is None
        if known.status == "ignored" and not known.name:  # by a rule that no longer holds
            return True
        changed = self._recipe.differs_from(known.recipe) or known.sheet_rows != rows_json(
            bundle.rows
        )
        return changed or known.passing_fault

    def _earlier(self, key: str, records: tuple[UploadRecord, ...]) -> list[Entry]:
        keys = dict.fromkeys(
            other
            for record in records
            for file in record.files
            for other in self._keys_by_file.get(file.path, ())
            if other != key and other in self._ledger.entries
        )
        return [self._ledger.entries[other] for other in keys]

    def _original(self, records: tuple[UploadRecord, ...], earlier: list[Entry]) -> Entry | None:
        holders = [self._holders.get(record.digest) for record in records]
        # An older version put back in its own place is a correction, not a duplicate.
        return holders[0] if all(each and each not in earlier for each in holders) else None

    def _must_wait(
        self, bundle: Bundle, records: tuple[UploadRecord, ...], known: Entry | None
    ) -> bool:
        digests = tuple(record.digest for record in records)
        is_empty = not any(file.size_bytes for record in records for file in record.files)
        if digests in self._planned_digests and not is_empty and not (known and known.sessions):
            self._plan.deferred.append((bundle, records))
            return True
        self._planned_digests.add(digests)
        return False

    def _keep(self, known: Entry, records: tuple[UploadRecord, ...], earlier: list[Entry]) -> None:
        if known.uploads != records or any(not each.sessions for each in earlier):
            self._note(replace(known, uploads=records), earlier)

    def _note(self, entry: Entry, earlier: list[Entry]) -> None:
        for each in earlier:
            if not each.sessions:
                del self._ledger.entries[each.key]
        self._ledger.put(entry)
        self._plan.changed_ledger = True

    def _name(self, bundle: Bundle, key: str, earlier: list[Entry]) -> str:
        """Reserve a session id. Units come in path order, so an interrupted run gives the same."""
        freed = {each.name for each in earlier if not each.sessions} - self._offered_ids
        name = bundle.name
        if name in self._names and name not in freed:
            name += "-" + hashlib.sha256(key.encode()).hexdigest()[:8]
        self._names.add(name)
        self._offered_ids.add(name)
        return name

    def _add_job(self, entry: Entry, bundle: Bundle, earlier: list[Entry]) -> None:
        sessions = tuple(session for each in earlier for session in each.sessions)
        inheritable = frozenset(session.session_id for session in sessions) - self._offered_ids
        self._offered_ids |= inheritable
        keys = tuple(each.key for each in earlier)
        self._plan.jobs.append(Job(entry, bundle.rows, self._inbox, keys, sessions, inheritable))
