"""What a run has to do: read the uploads that are new, and then count the sessions that differ."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from schemas.errors import UploadError
from storage.facts import Cells, Failed, RecordingInfo, Session, UploadSeen
from tasks.discover.details import counting_cells
from tasks.discover.sheet import COUNTING_COLUMNS
from tasks.plan.arrange import PlannedSession
from tasks.plan.recipe import Recipe
from tasks.plan.register import KnownUpload, Register


@dataclass(frozen=True)
class ReadJob:
    """Keep an upload and see what it holds."""

    upload: UploadSeen
    rows: tuple[Cells, ...]
    attempt: str
    is_known: bool  # It was read before, so the lake should have its copy.
    recipe: str | None = None  # the settings to use, if not today's
    # Most uploads turn out to be sessions of their own, so they are stored at once, under this
    # name or these ids by part. What the plan then does not want is dropped.
    name: str | None = None
    ids: dict[str, str] = field(default_factory=dict)
    # Its wearer has other uploads, so a lone foot is not counted yet.
    may_have_partner: bool = False

    @property
    def uploads(self) -> tuple[UploadSeen, ...]:
        return (self.upload,)


@dataclass(frozen=True)
class CountJob:
    """Count sessions that are made of the same uploads, with the settings of `recipe` if given."""

    uploads: tuple[UploadSeen, ...]
    sessions: tuple[Session, ...]
    attempt: str
    recipe: str | None = None


Job = ReadJob | CountJob


class Written(NamedTuple):
    """A session that a worker has counted. The plan may yet turn out not to want it."""

    session: Session
    steps: int | None
    kept: Any = None  # what a count without a lake keeps of it
    warnings: Sequence[str] = ()  # of its count, for a run to tell of


@dataclass
class JobResult:
    """What comes back from a worker."""

    job: Job
    is_waiting: bool = False  # A file changed under us, and waits for the next run.
    is_read: bool = False
    holds_erased: bool = False
    recordings: list[RecordingInfo] = field(default_factory=list)
    ignored: str | None = None
    errors: dict[str, UploadError] = field(default_factory=dict)  # by part; "" for the whole
    may_pass: bool = False
    written: list[Written] = field(default_factory=list)


def no_longer_a_recording(reason: str) -> UploadError:
    return UploadError(
        f"It is no longer read as a recording. {reason}", "Its session stays as it was counted."
    )


@dataclass
class ToRedo:
    """What a run is to do again although nothing new has come."""

    uploads: set[int] = field(default_factory=set)  # read them with today's settings
    sessions: set[str] = field(default_factory=set)  # count them with today's settings
    is_insistent: bool = False  # even what has failed in just this way before


def size_bytes(job: Job) -> int:
    return sum(file.size_bytes for upload in job.uploads for file in upload.files)


def inputs_of(register: Register, session: Session) -> object:
    """Give all but the settings that decides a session's counts."""
    inputs = []
    for source in session.sources:
        seen = register.uploads[source.ref.upload].seen
        overrides = sorted(item for item in source.overrides.items() if item[0] in COUNTING_COLUMNS)
        cells = counting_cells(source.rows, len(seen.files) == 1)
        inputs.append((seen.digest, source.ref.part, cells, overrides, source.left_out))
    return inputs


def is_counted_as(register: Register, stored: Session | None, planned: Session) -> bool:
    if stored is None or stored.state != "counted":
        return False
    if stored.sources == planned.sources:
        return True
    return inputs_of(register, stored) == inputs_of(register, planned)


def _attempt(*what: object) -> str:
    return hashlib.sha256(ascii(what).encode()).hexdigest()[:16]


def _is_worth_trying(failure: Failed | None, attempt: str, is_insistent: bool) -> bool:
    return failure is None or failure.may_pass or failure.attempt != attempt or is_insistent


def read_jobs(
    register: Register, recipe: Recipe, asked: ToRedo, kept: Collection[str]
) -> list[ReadJob]:
    """List the uploads that have to be read, less those that would only fail as before."""
    due = []
    # Format 2 did not note where a part lies in its whole. Reading both again tells.
    old_parts = (m for m in register.matches() if m.offset_s is None and not m.is_whole)
    unplaced = {ref.upload for match in old_parts for ref in match[:2]}
    for number, upload in register.uploads.items():
        is_asked = number in asked.uploads
        if _can_be_read(upload, kept) and (
            is_asked or number in unplaced or _needs_reading(upload, recipe)
        ):
            attempt = _attempt(upload.seen.digest, upload.rows, recipe.as_json())
            if _is_worth_trying(upload.read_failure, attempt, is_asked and asked.is_insistent):
                due.append((upload, attempt))
    if not due:
        return []
    guesser = _Guesser(register, asked)
    return [guesser.job(upload, attempt) for upload, attempt in due]


def _can_be_read(upload: KnownUpload, kept: Collection[str]) -> bool:
    if upload.seen.ignored or not upload.has_copy:
        return False
    is_there = upload.left is None or bool(upload.recordings)
    return is_there or all(file.sha256 in kept for file in upload.seen.files)


def _needs_reading(upload: KnownUpload, recipe: Recipe) -> bool:
    read = upload.read
    if upload.read_failure:
        return upload.failure is not None or upload.read_failure.may_pass
    if read is None or not read.recipe or not (read.found or read.ignored or read.holds_erased):
        return True
    if read.ignored and upload.left is None and recipe.differs_from(read.recipe):
        return True
    return read.rows != upload.rows and _reads_otherwise(upload, read.rows)


def _reads_otherwise(upload: KnownUpload, rows: tuple[Cells, ...]) -> bool:
    is_one_file = len(upload.seen.files) == 1
    return counting_cells(rows, is_one_file) != counting_cells(upload.rows, is_one_file)


class _Guesser:
    """Guesses the ids under which an upload will be planned. A wrong guess only costs time."""

    def __init__(self, register: Register, asked: ToRedo) -> None:
        self._register, self._asked = register, asked
        self._sessions: dict[int, list[Session]] = defaultdict(list)
        for session in register.sessions.values():
            for source in session.sources if session.state != "superseded" else ():
                self._sessions[source.ref.upload].append(session)
        uploads = register.uploads.values()
        self._first = {each.seen.digest: each for each in reversed(uploads) if not each.failure}
        self._counted_at = {register.path_of(n): register.uploads[n] for n in self._sessions}
        self._per_wearer = Counter(
            each.cells().get("participant") for each in uploads if not each.seen.ignored
        )
        self._offered: set[str] = set()

    def job(self, upload: KnownUpload, attempt: str) -> ReadJob:
        seen, cells = upload.seen, upload.cells()
        own = self._sessions.get(seen.upload, [])
        is_asked = seen.upload in self._asked.uploads
        recipe = own[0].recipe if own and not is_asked else None
        if own:
            is_due = is_asked or bool(upload.read and upload.read.recipe)
            is_worth = is_due and all(_is_plain(each) for each in own)
        else:
            is_copy = self._first.get(seen.digest, upload) is not upload or bool(upload.recordings)
            is_worth = not is_copy
            earlier = self._counted_at.get(seen.path)
            if earlier and earlier.seen.files[0].size_bytes < seen.files[0].size_bytes:
                own = self._sessions[earlier.seen.upload]  # It may have grown.
        ids = {each.sources[0].ref.part: each.session_id for each in own}
        name = seen.name or seen.stem
        job = ReadJob(seen, upload.rows, attempt, upload.read is not None, recipe)
        if not is_worth or not self._offered.isdisjoint({name, *ids.values()}):
            return job
        self._offered |= {name, *ids.values()}
        has_others = self._per_wearer[cells.get("participant")] > 1
        return replace(job, name=name, ids=ids, may_have_partner=has_others and not own)


def _is_plain(session: Session) -> bool:
    first = session.sources[0]
    overrides = first.overrides.keys() & COUNTING_COLUMNS
    return session.state == "counted" and not (session.sources[1:] or first.left_out or overrides)


def count_jobs(
    register: Register,
    planned: Mapping[str, PlannedSession],
    recipe: Recipe,
    asked: ToRedo,
    to_rebuild: Collection[str],
) -> Iterator[CountJob]:
    """Unless it is asked for, a session that is counted again keeps the settings that it had."""
    alike: dict[tuple[tuple[int, ...], str | None], list[Session]] = defaultdict(list)
    for session_id, each in planned.items():
        session, stored = each.session, register.sessions.get(session_id)
        is_asked = session_id in asked.sessions
        is_due = is_asked or session_id in to_rebuild
        if session.state == "counted" and (is_due or not is_counted_as(register, stored, session)):
            numbers = tuple(dict.fromkeys(source.ref.upload for source in session.sources))
            had = {source.ref.upload for source in stored.sources} if stored else set()
            own = stored.recipe if stored and had.issuperset(numbers) and not is_asked else None
            alike[numbers, own].append(session)
    for (numbers, own), sessions in alike.items():
        uploads = [register.uploads[number] for number in numbers]
        inputs = [inputs_of(register, session) for session in sessions]
        attempt = _attempt(inputs, own or recipe.as_json())
        ids = {session.session_id for session in sessions}
        is_insistent = not ids.isdisjoint(to_rebuild) or (
            asked.is_insistent and not asked.uploads.isdisjoint(numbers)
        )
        if all(_is_worth_trying(each.count_failure, attempt, is_insistent) for each in uploads):
            yield CountJob(tuple(each.seen for each in uploads), tuple(sessions), attempt, own)
