"""Stored sessions that today's settings, sessions.csv or methods would count otherwise."""

from pathlib import Path

from storage.ledger import Entry, Ledger
from tasks.discover.bundles import rows_of
from tasks.discover.sheet import Row, Sheet
from tasks.inbox.identify import Identifier
from tasks.inbox.plan import rows_json, stored_rows
from tasks.inbox.recipe import Recipe


class Staleness:
    def __init__(self, ledger: Ledger, inbox: Path, sheet: Sheet, recipe: Recipe) -> None:
        self._sheet = sheet
        self._recipe = recipe
        self._identifier = Identifier(inbox, ledger)
        self._latest = {entry.path: entry for entry in ledger.entries.values()}

    def is_stale(self, entry: Entry) -> bool:
        if not (entry.sessions and entry.copy and entry.status == "done"):
            return False
        if self._recipe.differs_from(entry.recipe):
            return True
        return rows_json(self.rows_now(entry)) != entry.sheet_rows

    def is_in_inbox(self, entry: Entry) -> bool:
        return all(self._identifier.holds(file) for file in entry.files)

    def rows_now(self, entry: Entry) -> tuple[list[Row], ...]:
        """Give the rows that speak of this entry today."""
        stored = stored_rows(entry)
        paths = [(each.path, tuple(file.path for file in each.files)) for each in entry.uploads]
        fresh = tuple(rows_of(path, files, self._sheet) for path, files in paths)
        if fresh == stored:
            return stored
        held = [self._identifier.holds(file) for file in entry.files]
        if all(held):
            return fresh
        if False in held or self._latest[entry.path] is not entry:
            return stored  # The name was reused, and its rows now speak of another recording.
        return tuple(
            self._after_clearing(old, new, {path, *files})
            for old, new, (path, files) in zip(stored, fresh, paths, strict=True)
        )

    def _after_clearing(self, stored: list[Row], fresh: list[Row], own: set[str]) -> list[Row]:
        """Follow edits to a cleared upload's rows, but no new glob: that is for newer uploads."""
        old_paths = {row.get("path") for row in stored}
        edited = [row for row in fresh if row.get("path") in old_paths | own]
        edited_paths = {row.get("path") for row in edited}
        rows: list[Row] = []
        for path in dict.fromkeys(row.get("path") for row in stored + edited):
            source = edited if path in edited_paths else stored
            rows += [row for row in source if row.get("path") == path]
        return rows
