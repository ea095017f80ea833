"""The engine's state: a journal, the jobs that it calls for, and what their results add to it.

A lake's run and a count without one go round the same way: `jobs`, do them, `take` the results.
"""

import uuid
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from schemas.errors import UploadError
from schemas.settings import Settings
from storage import facts
from storage.facts import Fact, Labels
from tasks.plan import changes
from tasks.plan.arrange import PlannedSession, arrange
from tasks.plan.jobs import (
    CountJob,
    Job,
    JobResult,
    ReadJob,
    ToRedo,
    Written,
    count_jobs,
    is_counted_as,
    no_longer_a_recording,
    read_jobs,
)
from tasks.plan.outcome import RunOutcome, with_wearer
from tasks.plan.recipe import Recipe
from tasks.plan.register import Register

# These record what was done about the sessions, and so do not change which are planned.
_CONSEQUENCES = (facts.Session, facts.Changed, facts.Failed, facts.RunStarted, facts.ProtocolSet)


@dataclass
class RowChanges:
    """What some results mean for the tables."""

    accepted: dict[str, Written] = field(default_factory=dict)  # whose new rows are wanted
    removed: set[str] = field(default_factory=set)  # sessions whose stored rows give way
    relabelled: dict[str, tuple[Labels, Labels]] = field(default_factory=dict)


class Run:
    """One turn at a journal, and what has been done so far."""

    def __init__(self, settings: Settings, register: Register, recipe: Recipe) -> None:
        self.settings, self.register, self.recipe = settings, register, recipe
        self.asked = ToRedo()
        self.outcome = RunOutcome()
        self.unrecorded: list[Fact] = []
        self.tried: set[tuple[object, ...]] = set()
        self._planned: dict[str, PlannedSession] | None = None

    def add(self, new: Sequence[Fact]) -> None:
        self.register.add(new)
        self.unrecorded += new
        self.outcome.changes += [fact for fact in new if isinstance(fact, facts.Changed)]
        if not all(isinstance(fact, _CONSEQUENCES) for fact in new):
            self._planned = None

    @property
    def planned(self) -> dict[str, PlannedSession]:
        if self._planned is None:
            self._planned = arrange(self.register, facts.now())
        return self._planned

    def jobs(self) -> list[Job]:
        """Give the next round's jobs: uploads to read or, once all are read, sessions to count."""
        return self._to_read(kept=()) or self._to_count(to_rebuild=())

    def _to_read(self, kept: Collection[str]) -> list[Job]:
        return self._untried(read_jobs(self.register, self.recipe, self.asked, kept))

    def _to_count(self, to_rebuild: Collection[str]) -> list[Job]:
        return self._untried(
            count_jobs(self.register, self.planned, self.recipe, self.asked, to_rebuild)
        )

    def _untried(self, jobs: Iterable[Job]) -> list[Job]:
        return [job for job in jobs if _key(job) not in self.tried]

    def take(self, results: Sequence[JobResult]) -> RowChanges:
        """Note what was read and what failed, and record each session that is now counted."""
        self.tried.update(_key(result.job) for result in results)
        self.outcome.waiting += [each.job.uploads[0].path for each in results if each.is_waiting]
        failures = list(self._failures(results))  # before a reading clears the earlier ones
        self.add(self._readings(results))
        self.add([each for each in failures if each.session_id is None])
        rows = self._settle({w.session.session_id: w for each in results for w in each.written})
        self.add([each for each in failures if each.session_id is not None])
        return rows

    def _readings(self, results: Sequence[JobResult]) -> list[Fact]:
        read: dict[int, facts.UploadRead] = {}
        for result in results:
            if not (isinstance(job := result.job, ReadJob) and result.is_read):
                continue
            upload = self.register.uploads[job.upload.upload]
            if upload.recordings and not result.recordings:
                continue  # A failure deletes nothing.
            if result.ignored:
                self.outcome.ignored.append(job.upload.path)
            failed_now = (each for each in upload.recordings if each.part in result.errors)
            own = job.rows, self.recipe.as_json(), (*result.recordings, *failed_now), ()
            fact = facts.UploadRead(
                facts.now(), job.upload.upload, *own, result.ignored, result.holds_erased
            )
            old = upload.read
            is_same = old and old.recipe and (old.rows, old.found) == (fact.rows, fact.found)
            if not (is_same and fact.found) or upload.read_failure or upload.count_failure:
                read[fact.upload] = fact
        if not read:
            return []
        from tasks.plan.fingerprints import find_matches

        matches = find_matches(self.register, {number: fact.found for number, fact in read.items()})
        return [replace(fact, matches=tuple(matches[number])) for number, fact in read.items()]

    def _failures(self, results: Sequence[JobResult]) -> Iterator[facts.Failed]:
        for result in results:
            job, errors = result.job, result.errors
            upload = self.register.uploads[job.uploads[0].upload]
            if result.ignored and upload.recordings:
                errors = {"": no_longer_a_recording(result.ignored)}
            if errors:
                message = self.outcome.failed[upload.seen.path] = _message(upload.seen.path, errors)
                old = upload.read_failure or upload.count_failure
                failure_id = old.failure_id if old and old.error == message else uuid.uuid4().hex
                session_id = job.sessions[0].session_id if isinstance(job, CountJob) else None
                numbers = tuple(each.upload for each in job.uploads)
                how = message, job.attempt, failure_id, session_id, result.may_pass
                yield facts.Failed(facts.now(), numbers, *how)

    def _settle(self, written: dict[str, Written]) -> RowChanges:
        register, rows, new = self.register, RowChanges(), list[Fact]()
        for session_id, planned in self.planned.items():
            session, stored = planned.session, register.sessions.get(session_id)
            holder = stored  # the session whose rows the tables are to have
            fresh = written.get(session_id)
            if session.state == "excluded":
                rows.removed.update([session_id] if stored and stored.state == "counted" else [])
            elif fresh and is_counted_as(register, fresh.session, session):
                holder, rows.accepted[session_id] = fresh.session, fresh
                rows.removed.update([session_id] if stored else [])
                self.asked.sessions.discard(session_id)
                self.outcome.steps[session_id] = fresh.steps
                self.outcome.participants[session_id] = session.labels.participant
                self.outcome.warnings[session_id] = [*fresh.warnings, *session.labels.warnings]
            elif not is_counted_as(register, stored, session):
                continue  # It is yet to be counted.
            if holder and session.state == "counted" and holder.labels != session.labels:
                rows.relabelled[session_id] = holder.labels, session.labels
            recipe = holder.recipe if holder else self.recipe.as_json()
            if stored is None or replace(session, at=stored.at, recipe=recipe) != stored:
                session = replace(session, at=facts.now(), recipe=recipe)
                new += [*changes.changes_to(register, planned, session), session]
                self._say_doubts(planned, stored)
            new += self._giving_way(planned, rows)
        self.add(new)
        return rows

    def _say_doubts(self, planned: PlannedSession, stored: facts.Session | None) -> None:
        session = planned.session
        name = with_wearer(session.session_id, session.labels.participant)
        known = stored.labels.warnings if stored else ()
        self.outcome.notes += [f"Warning: {name}: {w}" for w in planned.doubts if w not in known]

    def _giving_way(self, planned: PlannedSession, rows: RowChanges) -> Iterator[Fact]:
        for old in (self.register.sessions[session_id] for session_id in planned.absorbs):
            if old.state != "superseded":
                rows.removed.add(old.session_id)
                self.outcome.steps.pop(old.session_id, None)
                gone = replace(old, at=facts.now(), state="superseded")
                reason = f"Its recording is now counted in {planned.session.session_id}."
                yield from (changes.change_row(gone, "superseded", reason), gone)
        if any(each.refs[1:] for each in planned.members):
            for row, whole in changes.newly_hidden(self.register, planned):
                self.outcome.duplicates[row.path] = whole
                yield row


def _key(job: Job) -> tuple[object, ...]:
    return job.attempt, *(upload.upload for upload in job.uploads)


def _message(path: str, errors: dict[str, UploadError]) -> str:
    parts = (f"{path}{f' ({part})' if part else ''}: {error}" for part, error in errors.items())
    # A name in an archive may not be valid Unicode.
    return " ".join(parts).encode(errors="backslashreplace").decode()
