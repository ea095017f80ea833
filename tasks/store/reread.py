"""Reading what the lake knows: from the inbox while it is untouched there, else from the copy."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from schemas.errors import UploadError, UsageError
from schemas.settings import Settings, load_settings
from storage import originals
from storage.facts import Row, Seen, Session, Source
from tasks.discover.upload import Upload
from tasks.normalise.recording import Recording
from tasks.normalise.trim import trimmed
from tasks.pipeline import normalise_session
from tasks.plan.recipe import settings_of
from tasks.plan.register import Register
from tasks.read.raw import RawRecording
from tasks.read.sessions import RawSession, joined, read_raw, split_by_wearer


def is_untouched(seen: Seen) -> bool:
    return all(originals.is_untouched(Path(seen.inbox, file.path), file) for file in seen.files)


@contextmanager
def on_disk(lake: Path, seen: Seen) -> Iterator[Upload]:
    """Raises UploadChanged afterwards if the inbox's files were changed meanwhile."""
    paths = tuple(file.path for file in seen.files)
    if is_untouched(seen):
        yield Upload(Path(seen.inbox), seen.path, seen.stem, paths)
        if not is_untouched(seen):
            raise originals.UploadChanged(seen.path)
        return
    with tempfile.TemporaryDirectory(prefix="footfall-") as folder:
        originals.unpack(lake, seen.files, Path(folder))
        yield Upload(Path(folder), seen.path, seen.stem, paths)


class SessionReader:
    """Puts sessions together from their sources, reading an upload once for all its sessions."""

    def __init__(self, lake: Path, uploads: Sequence[Seen], settings: Settings) -> None:
        self._lake, self._settings = lake, settings
        self._uploads = {seen.upload: seen for seen in uploads}
        self._read: dict[tuple[int, str], tuple[Upload, list[RawRecording]]] = {}

    def raw_session(self, session: Session) -> RawSession:
        named = [
            (self._uploads[each.ref.upload].stem, self._part(each)) for each in session.sources
        ]
        return joined(named) if named[1:] else named[0][1]

    def _part(self, source: Source) -> RawSession:
        seen = self._uploads[source.ref.upload]
        try:
            upload, raws = self._raws(seen, [*source.rows, source.overrides])
            for each in split_by_wearer(raws, upload, list(source.rows), source.overrides):
                if each.part == source.ref.part:
                    return each
            raise UploadError(
                "It no longer holds the recording that it did.", "Name it to `footfall rerun`."
            )
        except UploadError as error:
            if len(self._uploads) == 1:
                raise
            raise UploadError(f"In {seen.path}: {error.cause}", error.remedy) from None

    def _raws(self, seen: Seen, rows: list[Row]) -> tuple[Upload, list[RawRecording]]:
        key = seen.upload, repr(rows)
        if key not in self._read:
            with on_disk(self._lake, seen) as upload:
                self._read[key] = upload, read_raw(upload, rows, self._settings)
        return self._read[key]


def reread_session(lake: Path, session_id: str, register: Register) -> Recording:
    """Give a stored session's recording, as it was stored."""
    session = register.sessions.get(session_id)
    if session is None or session.state != "counted":
        raise UsageError(
            f"The lake has no session {session_id!r}.", "Give a session_id from the sessions view."
        )
    settings = settings_of(session.recipe, load_settings())
    uploads = [register.uploads[source.ref.upload].seen for source in session.sources]
    raw_session = SessionReader(lake, uploads, settings).raw_session(session)
    recording, _ = normalise_session(raw_session, settings)
    return trimmed(recording, *session.trim_s) if session.trim_s else recording
