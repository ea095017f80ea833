"""What a run takes up: all that is new in an inbox, or a choice of what the lake has."""

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from schemas.errors import UsageError
from schemas.settings import SETTINGS_FILE, Settings
from schemas.text import counted
from storage import facts
from storage.originals import kept_hashes
from tasks.discover.find import find_uploads
from tasks.discover.sheet import is_sheet, read_sheet
from tasks.discover.upload import Upload
from tasks.plan.arrange import arrange
from tasks.plan.jobs import is_counted_as
from tasks.plan.outcome import some_of
from tasks.plan.recipe import Recipe
from tasks.plan.register import KnownUpload, Register
from tasks.plan.scan import News, Scanner, scan_participants
from tasks.store.lake_run import LakeRun
from tasks.store.lake_settings import settings_to_remember

SET_FOLDERS = (
    'set `folders` in footfall.toml, as in folders = ["participant", "visit"], and run again'
)


@dataclass(frozen=True)
class Redo:
    """What to count again. With neither names nor `failed`, the stale sessions."""

    names: tuple[str, ...] = ()  # session ids, or uploads' paths
    failed: bool = False
    paths: tuple[str, ...] = ()  # uploads' paths only


def checked_inbox(inbox: Path, settings: Settings) -> Path:
    """Give the inbox's full path, or refuse a call that cannot work."""
    if not inbox.is_dir():
        raise UsageError(
            f"The inbox {inbox} is not a folder.",
            "Give the folder that holds the uploads. For a single file, use `footfall count`.",
        )
    if inbox.resolve() == settings.lake.resolve():
        raise UsageError("The lake and the inbox are one folder.", "Give --lake another folder.")
    Recipe(settings)  # An unknown method is refused before a lake is made.
    return inbox.resolve()


def require_text(*given: str) -> None:
    """Refuse words from the command line that the lake could not store."""
    for text in filter(_is_misspelt, given):
        raise UsageError(f"{_escaped(text)} is not valid UTF-8.", "Check the terminal's encoding.")


def _is_misspelt(text: str) -> bool:
    return not text.isascii() and any("\ud800" <= each <= "\udfff" for each in text)


def _escaped(text: str) -> str:
    return os.fsencode(text).decode(errors="backslashreplace")


def _uploads_in(run: LakeRun, inbox: Path) -> list[Upload]:
    """List an inbox, less a lake that lies inside it and the names that cannot be stored."""
    lake, uploads = run.lake.root, []
    own = lake.relative_to(inbox).as_posix() + "/" if lake.is_relative_to(inbox) else "/"
    for upload in find_uploads(inbox) if inbox.is_dir() else ():
        if upload.files[0].startswith(own):
            continue
        if not any(map(_is_misspelt, upload.files)):
            uploads.append(upload)
        elif not upload.ignored:
            path = _escaped(upload.path)
            run.outcome.failed[path] = f"{path}: Its name is not valid UTF-8. Rename it."
    return uploads


def is_quiet(run: LakeRun, inbox: Path) -> bool:
    """Tell whether a night has nothing to do. It opens no upload, and is then a whole scan."""
    return scan_inbox(run, inbox, gives_up_at_news=True) and run.is_idle and not run.jobs()


def scan_inbox(run: LakeRun, inbox: Path, *, gives_up_at_news: bool = False) -> bool:
    """Note what has come, changed and gone, and ask for the stale sessions that are still there."""
    register, settings, last = run.register, run.settings, run.register.last_run
    is_first = not any(upload.read for upload in register.uploads.values())
    started = facts.RunStarted(
        facts.now(), str(inbox), settings.shaping_flags, settings_to_remember(last)
    )
    if last is None or replace(started, at=last.at) != last:
        run.add([started])
    if run.recalled_settings:
        run.outcome.notes.append(
            f"There is no {SETTINGS_FILE} in {Path.cwd()}, so the lake's last settings were used: "
            f"{', '.join(run.recalled_settings)}. To change them, run beside such a file."
        )
    sheet, uploads = read_sheet(inbox, settings.read), _uploads_in(run, inbox)
    scanner = Scanner(register, inbox, sheet, settings)
    if gives_up_at_news and not all(scanner.identifier.knows(f) for u in uploads for f in u.files):
        return False
    scan_participants(run, inbox)
    news = scanner.scan(uploads, settings.settle_s)
    _take(run, news)
    run.outcome.unmatched_rows = sheet.unused_paths()
    here = {
        number: upload
        for number, upload in register.uploads.items()
        if upload.left is None and upload.seen.inbox == str(inbox)
    }
    for session in outdated_sessions(register, run.recipe):
        if all(source.ref.upload in here for source in session.sources):
            run.asked.sessions.add(session.session_id)
            run.asked.uploads.update(source.ref.upload for source in session.sources)
    if news.facts:
        recordings = [upload for upload in here.values() if not upload.seen.ignored]
        if is_first:
            run.outcome.notes += _folder_notes(recordings, settings)
        if sheet.file is None and any("path" in row for each in recordings for row in each.rows):
            run.outcome.notes.append(
                "The inbox has no sessions.csv any more. Its uploads keep the details that they "
                "had."
            )
    if lost := uploads_without_copy(register, run.lake.root):
        run.outcome.notes.append(missing_copies_note(lost))
    return True


def choose(run: LakeRun, redo: Redo) -> None:
    """Ask for these to be counted again, taking up what was mended in their place in the inbox."""
    register, inbox = run.register, last_inbox(run.register, run.lake.root)
    numbers = chosen_uploads(register, run.settings, redo)
    paths = {path for number in numbers for path in register.uploads[number].file_paths}
    in_place = [each for each in _uploads_in(run, inbox) if not paths.isdisjoint(each.files)]
    paths.update(path for upload in in_place for path in upload.files)
    only = {number for number, each in register.uploads.items() if each.file_paths & paths}
    scanner = Scanner(register, inbox, read_sheet(inbox, run.settings.read), run.settings)
    _take(run, scanner.scan(in_place, run.settings.settle_s, only))
    for number in numbers:
        upload = register.uploads[number]
        is_replaced = any(not upload.file_paths.isdisjoint(each.files) for each in in_place)
        if upload.left is None or upload.recordings or (redo.names and not is_replaced):
            run.asked.uploads.add(number)
    run.asked.is_insistent = True
    run.asked.sessions.update(
        session.session_id
        for session in register.sessions.values()
        if any(source.ref.upload in numbers for source in session.sources)
    )


def _take(run: LakeRun, news: News) -> None:
    outcome, uploads = run.outcome, run.register.uploads
    left = [uploads[fact.upload] for fact in news.facts if isinstance(fact, facts.UploadGone)]
    arrived = {fact.path for fact in news.facts if isinstance(fact, facts.UploadSeen)}
    withdrawn = [u.seen.path for u in left if u.failure and not u.recordings]
    if withdrawn := [path for path in withdrawn if path not in arrived]:
        outcome.notes.append(
            f"No longer listed as failed, since they have left the inbox: {some_of(withdrawn)}. "
            "The view `originals` lists their copies."
        )
    outcome.ignored += [
        fact.path
        for fact in news.facts
        if isinstance(fact, facts.UploadSeen) and fact.ignored and fact.upload not in uploads
        if not is_sheet(fact.path)
    ]
    outcome.waiting += news.waiting
    outcome.erased += news.erased
    run.add(news.facts)


def _folder_notes(recordings: list[KnownUpload], settings: Settings) -> Iterator[str]:
    """Say what the inbox's folders were taken for, and which were not used."""
    if not any("/" in upload.seen.path for upload in recordings):
        return
    is_set = "folders" in settings.model_fields_set
    remedy = "correct `folders` and run again" if is_set else SET_FOLDERS
    from_folders = [row for upload in recordings for row in upload.rows[:1] if "path" not in row]
    layout = "".join(f"<{level or 'any'}>/" for level in settings.folders)
    names = dict.fromkeys(name for row in from_folders for name in row)
    levels = "; ".join(
        f"{name} {some_of(sorted({row[name] for row in from_folders if name in row}))}"
        for name in names
    )
    found = levels or "none is deep enough for that"
    advice = "" if is_set and levels else f" If that is wrong, {remedy}."
    yield f"The folders were read as INBOX/{layout}: {found}.{advice}"

    depth = len(settings.folders)
    folders = (upload.seen.path.split("/")[:-1] for upload in recordings)
    if not is_set and (deeper := sorted({own[depth] for own in folders if own[depth:]})):
        names_them = json.dumps([*settings.folders, "visit"])
        yield (
            f"The folders below those were not used: {some_of(deeper)}. If they are visits, "
            f"set folders = {names_them}."
        )


def last_inbox(register: Register, lake: Path) -> Path:
    """Give the last run's inbox, or a folder that does not exist if there was no run."""
    return Path(register.last_run.inbox) if register.last_run else lake / "no-inbox"


def outdated_sessions(register: Register, recipe: Recipe) -> list[facts.Session]:
    return [each for each in _countable(register) if recipe.differs_from(each.recipe)]


def _countable(register: Register) -> Iterable[facts.Session]:
    return (
        session
        for session in register.sessions.values()
        if session.state == "counted"
        if all(register.uploads[source.ref.upload].has_copy for source in session.sources)
    )


def stale_sessions(register: Register, settings: Settings) -> list[facts.Session]:
    """Give the sessions that today's settings, sessions.csv or methods would count otherwise."""
    inbox, recipe = last_inbox(register, settings.lake), Recipe(settings)
    scanner = Scanner(register, inbox, read_sheet(inbox, settings.read), settings)
    planned = arrange(register, facts.now())

    def is_stale(session: facts.Session) -> bool:
        uploads = [register.uploads[source.ref.upload] for source in session.sources]
        if any(upload.failure for upload in uploads):
            return False
        if recipe.differs_from(session.recipe) or session.session_id not in planned:
            return True
        is_due = not is_counted_as(register, session, planned[session.session_id].session)
        return is_due or any(scanner.rows_now(upload) != upload.rows for upload in uploads)

    return list(filter(is_stale, _countable(register)))


def chosen_uploads(register: Register, settings: Settings, redo: Redo) -> set[int]:
    """Give the numbers of the uploads to redo: those asked for, or else the stale ones."""
    if not (redo.names or redo.failed or redo.paths):
        stale = stale_sessions(register, settings)
        return {source.ref.upload for session in stale for source in session.sources}
    numbers = {n for each in register.failures() for n in each.uploads} if redo.failed else set()
    oldest_first = sorted(
        register.uploads.values(), key=lambda each: (each.left is None, each.since)
    )
    by_path = {upload.seen.path: [upload.seen.upload] for upload in oldest_first}
    by_name = by_path | {each.seen.name: [each.seen.upload] for each in oldest_first}
    for session_id, session in register.sessions.items():
        by_name[session_id] = [source.ref.upload for source in session.sources]
    asked = [(name, by_name.get(name)) for name in redo.names]
    for name, own in asked + [(path, by_path.get(path)) for path in redo.paths]:
        if not (name and own):
            raise UsageError(
                f"The lake has no session or upload {name!r}.",
                "Give a session_id from the sessions view, or a path that `footfall status` lists.",
            )
        if not all(register.uploads[number].has_copy for number in own):
            raise shared_with_erased(name)
        numbers.update(own)
    return numbers


def shared_with_erased(name: str) -> UsageError:
    return UsageError(
        f"{name} shared its file with a participant who was erased, so its copy is gone.",
        "It stays as it was counted.",
    )


def uploads_without_copy(register: Register, lake: Path) -> list[str]:
    if (lake / "ledger").is_dir():  # Format 1 keeps them otherwise.
        return []
    kept = kept_hashes(lake)
    return [
        upload.seen.path
        for upload in register.uploads.values()
        if upload.read and upload.has_copy
        if not kept.issuperset(file.sha256 for file in upload.seen.files)
    ]


def missing_copies_note(paths: list[str]) -> str:
    return (
        f"The lake is damaged: it has lost its copy of {counted(len(paths), 'upload')} "
        f"({some_of(paths)}). Run `footfall verify --repair`."
    )
