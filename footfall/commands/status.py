"""`footfall status`."""

from collections import Counter

from footfall.commands.options import LakeOption
from footfall.terminal import say

_STALE_SHOWN = 20


def status(lake: LakeOption = None) -> None:
    """Show what failed, why, and what to do, and which sessions are stale."""
    from schemas.errors import UsageError
    from schemas.text import counted
    from storage.ledger import read_ledger
    from tasks.inbox.lake_settings import settings_for_lake
    from tasks.inbox.standing import chosen_entries
    from tasks.inbox.survey import Selection

    settings = settings_for_lake(lake=lake)
    ledger = read_ledger(settings.lake)
    entries = ledger.entries.values()
    files = Counter(entry.status for entry in entries for _ in entry.files)
    sessions = counted(sum(len(entry.sessions) for entry in entries), "session")
    say(
        f"{settings.lake}: {sessions}. Files: {files['done']} done, {files['failed']} failed, "
        f"{files['duplicate']} duplicate, {files['ignored']} ignored."
    )
    if failures := ledger.failures():
        say()
        say("Failed:")
        for entry in failures:
            say(f"  {entry.error}")
        say("Mend the file or sessions.csv, then run `footfall rerun --failed`.")
    try:
        stale = chosen_entries(settings, Selection(), ledger)
    except UsageError as error:
        say(f"Stale sessions cannot be told. {error}")
        return
    if names := sorted(session.session_id for entry in stale for session in entry.sessions):
        say()
        say(f"Stale, since the settings, sessions.csv or a method changed: {len(names):,}")
        for name in names[:_STALE_SHOWN] + ["..."] * (len(names) > _STALE_SHOWN):
            say(f"  {name}")
        say("Run `footfall rerun` to redo them.")
