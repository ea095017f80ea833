"""Making a run's work last: its facts, and the rows of the sessions that follow from them."""

import uuid
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from msgspec.structs import replace

from schemas.errors import UploadError
from storage import facts
from storage.facts import Fact, Labels, Session
from storage.manifest import DataFile
from storage.originals import kept_hashes
from tasks.discover.pairing import Piece
from tasks.plan import changes
from tasks.plan.arrange import Wanted
from tasks.plan.jobs import CountJob, ReadJob, is_counted_as
from tasks.plan.listing import lake_tables
from tasks.store.intake import count_outdated
from tasks.store.labels import relabelled
from tasks.store.outcome import RunOutcome
from tasks.store.run import Run, job_key
from tasks.store.workload import JobResult, Results, no_longer_a_recording

Tables = dict[str, list[DataFile]]


@dataclass
class RowChanges:
    accepted: set[str] = field(default_factory=set)  # sessions whose new rows are wanted
    removed: set[str] = field(default_factory=set)  # sessions whose stored rows give way
    relabelled: dict[str, tuple[Labels, Labels]] = field(default_factory=dict)


def commit(run: Run, results: Results) -> None:
    run.tried.update(job_key(result.job) for result in results.jobs)
    failures = list(_failures(run, results.jobs))  # before a reading clears the earlier ones
    run.add(_readings(run, results.jobs))
    run.add([each for each in failures if each.session_id is None])
    rows = settle(run, results)
    run.add([each for each in failures if each.session_id is not None])
    counted = (result.job for result in results.jobs if isinstance(result.job, CountJob))
    rebuilt = rows.removed | {each.session_id for job in counted for each in job.sessions}
    publish(run, tables_after(run, rows, results), rebuilt)


def compact(run: Run) -> RunOutcome:
    """Commit what needed no worker, merge small files, and give the run's outcome."""
    if not run.is_idle and (run.unrecorded or run.lake.is_behind or not run.tried):
        commit(run, Results(is_last=True))
    tables = run.lake.merged_tables(run.lake.manifest.tables)
    if tables != run.lake.manifest.tables:
        run.lake.commit(tables, is_settled=run.lake.manifest.is_settled)
    outcome, register = run.outcome, run.register
    failed = {register.path_of(failure.uploads[0]) for failure in register.failures()}
    outcome.earlier_failures = len(failed - outcome.failed.keys())
    outcome.stale = count_outdated(register, run.recipe)
    return outcome


def _readings(run: Run, results: list[JobResult]) -> list[Fact]:
    read: dict[int, facts.Read] = {}
    for result in results:
        job = result.job
        if result.is_waiting:
            run.outcome.waiting.append(job.uploads[0].path)
        elif isinstance(job, ReadJob) and result.is_kept:
            upload = run.register.uploads[job.upload.upload]
            if upload.found and not result.found:
                continue  # A failure deletes nothing.
            if result.ignored:
                run.outcome.ignored.append(job.upload.path)
            found = (*result.found, *(each for each in upload.found if each.part in result.errors))
            own = job.rows, run.recipe.as_json(), found
            fact = facts.Read(facts.now(), job.upload.upload, *own, ignored=result.ignored)
            old = upload.read
            if (
                not (old and old.found and old.recipe)
                or upload.read_failure
                or upload.count_failure
                or (old.rows, old.found) != (fact.rows, fact.found)
            ):
                read[fact.upload] = fact
    if not read:
        return []
    from tasks.plan.matching import find_matches

    matches = find_matches(run.register, {number: fact.found for number, fact in read.items()})
    return [replace(fact, matches=tuple(matches[number])) for number, fact in read.items()]


def _failures(run: Run, results: list[JobResult]) -> Iterator[facts.Failed]:
    for result in results:
        job = result.job
        upload = run.register.uploads[job.uploads[0].upload]
        errors = result.errors
        if result.ignored and upload.found:
            errors = {"": no_longer_a_recording(result.ignored)}
        if errors:
            message = run.outcome.failed[upload.seen.path] = _message(upload.seen.path, errors)
            old = upload.read_failure or upload.count_failure
            failure_id = old.failure_id if old and old.error == message else uuid.uuid4().hex
            session_id = job.sessions[0].session_id if isinstance(job, CountJob) else None
            numbers = tuple(each.upload for each in job.uploads)
            yield facts.Failed(
                facts.now(), numbers, message, job.attempt, failure_id, session_id, result.may_pass
            )


def _message(path: str, errors: dict[str, UploadError]) -> str:
    parts = (f"{path}{f' ({part})' if part else ''}: {error}" for part, error in errors.items())
    # A name in an archive may not be valid Unicode.
    return " ".join(parts).encode(errors="backslashreplace").decode()


def settle(run: Run, results: Results) -> RowChanges:
    """Record each wanted session that is now counted, or needs no counting."""
    register, rows, new = run.register, RowChanges(), list[Fact]()
    written = {each.session_id: (each, steps) for r in results.jobs for each, steps in r.written}
    guessed = {
        each.session_id for r in results.jobs if isinstance(r.job, ReadJob) for each, _ in r.written
    }
    for session_id, wanted in run.wanted.items():
        session, stored = wanted.session, register.sessions.get(session_id)
        fresh, steps = written.get(session_id, (None, None))
        if session_id in guessed and not results.is_last and _may_yet_pair(wanted):
            fresh = None
        if session.state == "excluded":
            rows.removed.update([session_id] if stored and stored.state == "counted" else [])
        elif fresh and is_counted_as(register, fresh, session):
            rows.accepted.add(session_id)
            rows.removed.update([session_id] if stored else [])
            run.asked.sessions.discard(session_id)
            run.outcome.steps[session_id] = steps
            run.outcome.participants[session_id] = session.labels.participant
        elif is_counted_as(register, stored, session):
            fresh = None
        else:
            continue
        holder = fresh or stored
        if holder and session.state == "counted" and holder.labels != session.labels:
            rows.relabelled[session_id] = holder.labels, session.labels
        recipe = holder.recipe if holder else run.recipe.as_json()
        if stored is None or replace(session, at=stored.at, recipe=recipe) != stored:
            session = replace(session, at=facts.now(), recipe=recipe)
            new += [*changes.changes_to(register, wanted, session), session]
        new += _giving_way(run, wanted, rows)
    run.add(new)
    return rows


def _may_yet_pair(wanted: Wanted) -> bool:
    """Its partner may be among the uploads not yet read, and then it would get another id."""
    (versions, *_) = wanted.members
    return Piece(wanted.session.labels.path, versions.cells, versions.found).side is not None


def _giving_way(run: Run, wanted: Wanted, rows: RowChanges) -> Iterator[Fact]:
    for old in (run.register.sessions[session_id] for session_id in wanted.absorbs):
        if old.state != "superseded":
            rows.removed.add(old.session_id)
            gone: Session = replace(old, at=facts.now(), state="superseded")
            yield from (changes.absorbed(gone, wanted), gone)
    if any(each.parts or each.wholes[1:] for each in wanted.members):
        for row, whole in changes.newly_hidden(run.register, wanted):
            run.outcome.duplicates[row.path] = whole
            yield row


def tables_after(run: Run, rows: RowChanges, results: Results) -> Tables:
    from schemas.lake_tables import RESULT_TABLES
    from storage.parquet import without_sessions

    root, stored = run.lake.root, run.lake.manifest.tables
    run.lake.begin()
    unwanted = {each.session_id for r in results.jobs for each, _ in r.written} - rows.accepted
    tables = {
        table: without_sessions(root, table, stored.get(table, []), rows.removed)
        + without_sessions(root, table, results.files.get(table, []), unwanted)
        for table in RESULT_TABLES
    }
    tables["sessions"] = relabelled(root, tables["sessions"], rows.relabelled)
    return tables


def publish(
    run: Run, tables: Tables, rebuilt: Collection[str] = (), *, forgets: bool = False
) -> None:
    import polars as pl

    from schemas.lake_tables import LAKE_TABLES
    from schemas.tables import polars_schema
    from storage.parquet import write_table

    root, register = run.lake.root, run.register
    for table, rows in lake_tables(register, run.wanted, kept_hashes(root)).items():
        frame = pl.DataFrame(rows, polars_schema(LAKE_TABLES[table]))
        tables[table] = write_table(root, table, [frame])
    is_settled = all(
        each.session.state == "excluded"
        or is_counted_as(register, register.sessions.get(session_id), each.session)
        for session_id, each in run.wanted.items()
    )
    run.lake.commit(tables, run.unrecorded, is_settled=is_settled, rebuilt=rebuilt, forgets=forgets)
    run.unrecorded = []
