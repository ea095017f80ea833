"""Reading a stored session again, from the lake's copy and as it was stored."""

from pathlib import Path

from schemas.errors import UsageError
from schemas.settings import load_settings
from storage.ledger import Ledger
from storage.originals import copy_folder
from tasks.discover.bundles import bundle_of
from tasks.inbox.plan import stored_rows
from tasks.inbox.recipe import settings_of
from tasks.normalise.recording import Recording
from tasks.pipeline import normalise_session
from tasks.read.sessions import read_sessions


def reread_session(lake: Path, session_id: str, ledger: Ledger) -> Recording:
    for entry in ledger.entries.values():
        parts = [each.part for each in entry.sessions if each.session_id == session_id]
        if parts and entry.copy:
            settings = load_settings(**settings_of(entry.recipe))
            unit = bundle_of(entry, copy_folder(lake, entry.copy), stored_rows(entry))
            for raw_session in read_sessions(unit, settings):
                if raw_session.part == parts[0]:
                    return normalise_session(raw_session, settings)[0]
    raise UsageError(
        f"The lake has no copy of a session {session_id!r}.",
        "Give a session_id from the sessions view.",
    )
