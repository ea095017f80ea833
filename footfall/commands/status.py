"""`footfall status`."""

from collections import Counter

from footfall.commands.options import LakeOption
from footfall.terminal import say

_STALE_SHOWN = 20


def status(lake: LakeOption = None) -> None:
    """Show what failed, why, and what to do, and which sessions are stale."""
    from schemas.errors import UsageError
    from schemas.text import counted
    from storage.facts import now
    from storage.manifest import LakeDamaged
    from storage.snapshot import whole_manifest
    from tasks.plan.arrange import arrange
    from tasks.plan.listing import fates
    from tasks.plan.register import read_register
    from tasks.store.intake import missing_copies_note, stale_sessions, uploads_without_copy
    from tasks.store.lake_settings import settings_for_lake
    from tasks.store.outcome import with_wearer

    settings = settings_for_lake(lake=lake)
    if whole_manifest(settings.lake).to_rebuild:
        raise LakeDamaged.at(settings.lake, "a repair is not finished")
    register = read_register(settings.lake)
    known = fates(register, arrange(register, now()))
    files = Counter(
        fate.status for number, fate in known.items() for _ in register.uploads[number].seen.files
    )
    states = Counter(session.state for session in register.sessions.values())
    excluded = f", and {states['excluded']:,} excluded" if states["excluded"] else ""
    say(
        f"{settings.lake}: {counted(states['counted'], 'session')}{excluded}. "
        f"Files: {files['done']} done, {files['failed']} failed, "
        f"{files['duplicate']} duplicate, {files['ignored']} ignored."
    )
    if lost := uploads_without_copy(register, settings.lake):
        say(missing_copies_note(lost))
    if failures := register.failures():
        say()
        say("Failed:")
        for failure in failures:
            say(f"  {failure.error}")
        say("Mend the file or sessions.csv, then run `footfall rerun --failed`.")
    try:
        stale = stale_sessions(register, settings)
    except UsageError as error:
        say(f"Stale sessions cannot be told. {error}")
        return
    if names := sorted(with_wearer(each.session_id, each.labels.participant) for each in stale):
        say()
        say(f"Stale, since the settings, sessions.csv or a method changed: {len(names):,}")
        for name in names[:_STALE_SHOWN] + ["..."] * (len(names) > _STALE_SHOWN):
            say(f"  {name}")
        say("Run `footfall rerun` to redo them.")
