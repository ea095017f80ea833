"""Reading a stored session again, from the lake's copy and as it was stored."""

from pathlib import Path

from schemas.errors import UsageError
from schemas.settings import Settings, load_settings
from storage.ledger import Ledger, read_ledger
from storage.originals import copy_folder
from tasks.inbox.drafts import Draft, read_drafts
from tasks.inbox.plan import stored_rows
from tasks.inbox.recipe import settings_of
from tasks.inbox.units import unit_of
from tasks.normalise.recording import Recording
from tasks.session import CountedSession, count_draft, normalise_draft


def recount_session(lake: Path, session_id: str, ledger: Ledger | None = None) -> CountedSession:
    draft, path, settings = _stored_draft(lake, session_id, ledger or read_ledger(lake))
    return count_draft(draft, session_id, path, settings)


def reread_session(lake: Path, session_id: str, ledger: Ledger | None = None) -> Recording:
    """Pass the ledger when reading many sessions, so that it is loaded once."""
    draft, _, settings = _stored_draft(lake, session_id, ledger or read_ledger(lake))
    return normalise_draft(draft, settings)[0]


def _stored_draft(lake: Path, session_id: str, ledger: Ledger) -> tuple[Draft, str, Settings]:
    for entry in ledger.entries.values():
        parts = [each.part for each in entry.sessions if each.session_id == session_id]
        if parts and entry.copy:
            settings = load_settings(**settings_of(entry.recipe))
            unit = unit_of(entry, copy_folder(lake, entry.copy), stored_rows(entry))
            for draft in read_drafts(unit, settings):
                if draft.part == parts[0]:
                    return draft, entry.path, settings
    raise UsageError(
        f"The lake has no copy of a session {session_id!r}.",
        "Give a session_id from the sessions view.",
    )
