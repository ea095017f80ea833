"""The lake as last committed, read without waiting for a run in progress."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from storage import journal
from storage.facts import Fact
from storage.manifest import LakeDamaged, LakeForked, Manifest, read_manifest, size_fault

# Present from a writer's first change until it has tidied up.
UNFINISHED = ".unfinished"

Result = TypeVar("Result")


def whole_manifest(lake: Path) -> Manifest:
    """Give the manifest, or raise LakeDamaged if a file that it lists is missing or cut."""
    return _between_commits(lake, lambda manifest: manifest)


def read_journal(lake: Path) -> list[Fact]:
    return _between_commits(lake, lambda manifest: facts_of(lake, manifest))


def facts_of(lake: Path, manifest: Manifest, *, may_lag: bool = False) -> list[Fact]:
    """Read the lake's facts from its journal or, in format 1, from its ledger."""
    if manifest.format_version == 1:
        from storage.format_1 import facts_from_ledger

        return facts_from_ledger(lake, manifest.commit or "")
    may_lag = may_lag or (lake / UNFINISHED).exists()
    return journal.read_facts(lake, manifest.journal, may_lag=may_lag)


def _between_commits(lake: Path, read: Callable[[Manifest], Result]) -> Result:
    while True:
        manifest = read_manifest(lake)
        try:
            _require_whole(lake, manifest)
            return read(manifest)
        except LakeDamaged:
            now = read_manifest(lake)
            if (now.journal, now.tables) == (manifest.journal, manifest.tables):
                raise  # No commit came between, so the damage is real.


def require_one_chain(lake: Path, manifest: Manifest) -> None:
    if manifest.format_version == 2:  # It did not list what an erasure had yet to delete.
        manifest.forgotten = journal.names_before(lake, manifest.journal)
    if forked := journal.forked_files(lake, manifest.journal, manifest.forgotten):
        raise LakeForked.of(lake, forked)


def _require_whole(lake: Path, manifest: Manifest) -> None:
    require_one_chain(lake, manifest)
    may_lag = (lake / UNFINISHED).exists()
    files = map(journal.copy_of, manifest.journal) if may_lag else manifest.journal
    for file in (*manifest.table_files(), *files):
        if fault := size_fault(lake, file):
            raise LakeDamaged.at(lake, fault)
    if journal.is_ahead_of(lake, manifest.journal):
        raise LakeDamaged.at(lake, "lake.json is older than the journal")
