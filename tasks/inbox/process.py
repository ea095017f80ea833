"""A run: survey the inbox, hand the jobs to workers, and commit what they give back."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from schemas.settings import Settings
from storage.lake import LakeWriter, writing
from storage.ledger import Entry, Ledger
from storage.manifest import read_manifest
from tasks.inbox.dispatch import OpenWorkers, local_workers, run_batches
from tasks.inbox.job import Batch, BatchResult, Job, Outcome, in_batches
from tasks.inbox.outcome import RunOutcome
from tasks.inbox.survey import Selection, Survey, checked_inbox

# A commit costs a catalogue; between commits, a kill costs the work since the last one.
COMMIT_INTERVAL_S = 10.0

Progress = Callable[[int, int], None]  # jobs finished, jobs in all


def process_inbox(
    inbox: Path,
    settings: Settings,
    *,
    open_workers: OpenWorkers = local_workers,
    progress: Progress | None = None,
) -> RunOutcome:
    """Store what is new or changed in the inbox."""
    inbox = checked_inbox(inbox, settings)
    with writing(settings.lake) as lake:
        survey = Survey(lake, settings, inbox)
        return _work(lake, survey, survey.whole_inbox(), open_workers, progress)


def settle_without_workers(inbox: Path, settings: Settings) -> RunOutcome | None:
    """Do the run if it is mere bookkeeping. Give None, storing nothing, if there are jobs."""
    inbox = checked_inbox(inbox, settings)
    with writing(settings.lake) as lake:
        survey = Survey(lake, settings, inbox)
        jobs = survey.whole_inbox()
        return None if jobs else _work(lake, survey, jobs, local_workers, None)


def redo(
    settings: Settings,
    selection: Selection,
    *,
    open_workers: OpenWorkers = local_workers,
    progress: Progress | None = None,
) -> RunOutcome:
    """Count stored uploads again, from the inbox if they are there, else from the lake's copy."""
    read_manifest(settings.lake)
    with writing(settings.lake) as lake:
        survey = Survey(lake, settings)
        return _work(lake, survey, survey.selected(selection), open_workers, progress)


def _work(
    lake: LakeWriter,
    survey: Survey,
    jobs: list[Job],
    open_workers: OpenWorkers,
    progress: Progress | None,
) -> RunOutcome:
    if jobs:
        lake.begin()
        with open_workers(survey.settings, len(jobs)) as workers:
            while jobs:
                groups = in_batches([job.size_bytes for job in jobs], workers.slots)
                batches = [
                    Batch(tuple(jobs[index] for index in group), lake.root, survey.settings)
                    for group in groups
                ]
                with closing(run_batches(batches, workers)) as results:
                    _commit_as_they_come(lake, survey, results, len(jobs), progress)
                jobs = survey.deferred()
    if survey.has_uncommitted_notes:
        lake.commit()
    lake.compact()
    return survey.conclusion()


def _commit_as_they_come(
    lake: LakeWriter,
    survey: Survey,
    results: Iterator[BatchResult],
    total: int,
    progress: Progress | None,
) -> None:
    finished = 0
    pending = BatchResult()
    committed_s = time.monotonic()
    if progress:
        progress(0, total)
    for result in results:
        pending.extend(result)
        finished += len(result.outcomes)
        if finished == total or time.monotonic() - committed_s > COMMIT_INTERVAL_S:
            for outcome in pending.outcomes:
                _record(lake.ledger, outcome, survey.outcome)
            replaced = {name for outcome in pending.outcomes for name in outcome.replaced}
            lake.commit(pending.files, replaced)
            survey.has_uncommitted_notes = False
            pending, committed_s = BatchResult(), time.monotonic()
        if progress:
            progress(finished, total)


def _record(ledger: Ledger, outcome: Outcome, run: RunOutcome) -> None:
    entry = outcome.entry
    if entry is None:
        run.waiting.append(outcome.job.entry.path)
        return
    former = list(entry.former_digests)
    for key in outcome.job.earlier_keys:
        if earlier := ledger.entries.get(key):
            former += _give_way(ledger, earlier, outcome.replaced)
    entry = replace(entry, former_digests=tuple(dict.fromkeys(former)))
    ledger.put(entry, is_latest=outcome.job.inbox is not None)
    run.steps |= outcome.steps
    if entry.error:
        run.failed[entry.path] = entry.error
    elif entry.status == "ignored":
        run.ignored.append(entry.path)


def _give_way(ledger: Ledger, earlier: Entry, replaced: Collection[str]) -> list[str]:
    """Take the replaced sessions from an earlier content. Give its digests if nothing is left."""
    kept = tuple(each for each in earlier.sessions if each.session_id not in replaced)
    if kept:
        dropped = (each.part for each in earlier.sessions if each not in kept)
        parts = (*earlier.dropped_parts, *dropped)
        ledger.put(replace(earlier, sessions=kept, dropped_parts=parts), is_latest=False)
        return []
    del ledger.entries[earlier.key]
    digests = [*earlier.former_digests, *(upload.digest for upload in earlier.uploads)]
    return digests if earlier.sessions else []
