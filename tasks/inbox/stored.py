"""Reading a stored session again, from the lake's copy and as it was stored."""

from pathlib import Path

from schemas.errors import UsageError
from schemas.settings import load_settings
from storage.ledger import Ledger
from storage.originals import copy_folder
from tasks.inbox.drafts import read_drafts
from tasks.inbox.plan import stored_rows
from tasks.inbox.recipe import settings_of
from tasks.inbox.units import unit_of
from tasks.normalise.recording import Recording
from tasks.session import normalise_draft


def reread_session(lake: Path, session_id: str, ledger: Ledger) -> Recording:
    for entry in ledger.entries.values():
        parts = [each.part for each in entry.sessions if each.session_id == session_id]
        if parts and entry.copy:
            settings = load_settings(**settings_of(entry.recipe))
            unit = unit_of(entry, copy_folder(lake, entry.copy), stored_rows(entry))
            for draft in read_drafts(unit, settings):
                if draft.part == parts[0]:
                    return normalise_draft(draft, settings)[0]
    raise UsageError(
        f"The lake has no copy of a session {session_id!r}.",
        "Give a session_id from the sessions view.",
    )
