"""What a worker does with a batch: copy, count and write, returning only a summary."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import sleep

from schemas.errors import UploadError
from storage.durable import is_disk_full
from storage.ledger import Entry, SessionRecord
from storage.originals import UploadChanged, copy_folder, keep_copy, sync_copy
from tasks.discover.bundles import bundle_of, session_name
from tasks.discover.upload import NotARecording
from tasks.inbox.failure import attempted, failed
from tasks.inbox.job import Batch, BatchResult, Job, Outcome
from tasks.inbox.recipe import Recipe
from tasks.inbox.sketch import is_same_recording, sketch_of, wall_span_s
from tasks.pipeline import CountedBundle, CountedSession, StageRunner, count_bundle, run_plainly
from tasks.store.rows import SessionStore

RETRY_DELAYS_S = (0.5, 1.0, 2.0)


def work_batch(batch: Batch, stage: StageRunner = run_plainly) -> BatchResult:
    recipe = Recipe(batch.settings)
    store = SessionStore(batch.lake, recipe)
    outcomes, syncs = [], []
    with ThreadPoolExecutor(1) as disk:  # waits on the disk while the next upload is counted
        for job in batch.jobs:
            outcome = _work_job(job, batch, recipe, store, stage)
            outcomes.append(outcome)
            if outcome.entry and outcome.entry.copy:
                syncs.append(disk.submit(sync_copy, copy_folder(batch.lake, outcome.entry.copy)))
        files = store.close()
    for sync in syncs:
        sync.result()
    return BatchResult(outcomes, files)


def _work_job(
    job: Job, batch: Batch, recipe: Recipe, store: SessionStore, stage: StageRunner
) -> Outcome:
    entry = attempted(job, recipe)
    try:
        copy, counted = _count_patiently(job, batch, stage)
    except UploadChanged:
        return Outcome(job, None)
    except NotARecording as reason:
        return Outcome(job, replace(entry, status="ignored", note=str(reason), failure_id=None))
    except OSError as error:
        if is_disk_full(error):
            raise
        fault = UploadError(
            f"It could not be read or copied: {error.strerror or error}.",
            "Check the file's permissions and its disk. The next run tries again.",
        )
        return Outcome(job, replace(failed(job, entry, {"": fault}), passing_fault=True))

    records, replaced = _name_sessions(job, counted.sessions)
    for record, session in zip(records, counted.sessions, strict=True):
        stage("store", partial(store.add, record.session_id, entry.path, session))
    entry = replace(entry, copy=copy.name)
    if counted.errors:
        kept = [old for old in entry.sessions if old.session_id not in replaced]
        entry = failed(job, replace(entry, sessions=(*kept, *records)), counted.errors)
    else:
        replaced.update(old.session_id for old in entry.sessions)
        entry = _done(entry, records, counted.sessions, recipe)
    steps = {
        record.session_id: session.summary.steps
        for record, session in zip(records, counted.sessions, strict=True)
    }
    return Outcome(job, entry, tuple(sorted(replaced)), steps)


def _count_patiently(job: Job, batch: Batch, stage: StageRunner) -> tuple[Path, CountedBundle]:
    """Retry I/O faults, which may pass. Bad data comes back as a result and is not retried."""
    for delay_s in RETRY_DELAYS_S:
        try:
            return _count(job, batch, stage)
        except OSError as error:
            if is_disk_full(error):
                raise
            sleep(delay_s)
    return _count(job, batch, stage)


def _count(job: Job, batch: Batch, stage: StageRunner) -> tuple[Path, CountedBundle]:
    entry = job.entry
    if job.inbox is not None:
        copy = keep_copy(batch.lake, job.inbox, entry.uploads)
    elif entry.copy is not None:
        copy = copy_folder(batch.lake, entry.copy)
    else:
        raise FileNotFoundError("it has left the inbox, and the lake has no copy")
    unit = bundle_of(entry, copy, job.rows)
    return copy, count_bundle(unit, batch.settings, stage, skip=entry.dropped_parts)


def _name_sessions(
    job: Job, sessions: list[CountedSession]
) -> tuple[list[SessionRecord], set[str]]:
    """Give each session its id, which is that of the session it replaces if there is one."""
    own = {old.part: old.session_id for old in job.entry.sessions}
    records: list[SessionRecord] = []
    replaced: set[str] = set()
    for session in sessions:
        part = session.raw_session.part
        record = SessionRecord(
            session_name(job.entry.name, part),
            part,
            session.participant,
            sketch_of(session.raw_session.raw),
            wall_span_s(session.recording),
        )
        same = [old.session_id for old in job.earlier_sessions if is_same_recording(old, record)]
        heirs = [name for name in same if name in job.inheritable and name not in replaced]
        record = record._replace(session_id=own.get(part) or next(iter(heirs), record.session_id))
        replaced.update(same, [record.session_id])
        records.append(record)
    stored = {old.session_id for old in (*job.entry.sessions, *job.earlier_sessions)}
    return records, replaced & stored


def _done(
    entry: Entry, records: list[SessionRecord], sessions: list[CountedSession], recipe: Recipe
) -> Entry:
    unused = (
        frozenset.intersection(*(each.unused_settings for each in sessions)) if sessions else ()
    )
    wearers = {(each.participant, each.cohort) for each in sessions}
    participant, cohort = wearers.pop() if len(wearers) == 1 else (None, None)
    return replace(
        entry,
        status="done",
        sessions=tuple(records),
        participant=participant,
        cohort=cohort,
        recipe=recipe.as_json(unused),
        failure_id=None,
    )
