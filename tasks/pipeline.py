"""The pipeline with a journal in memory: scan, read, arrange, count. No lake, no Prefect.

`count`, `evaluate` and the Python functions come here. They get the sessions that `run` would.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from schemas.errors import UploadError, UsageError
from schemas.settings import Settings
from storage.facts import Cells, Labels, Ref
from tasks.common.batches import run_batches
from tasks.common.workers import usable_cores, worker_pool
from tasks.discover.details import merged_cells
from tasks.discover.find import find_uploads
from tasks.discover.sheet import Sheet, with_their_sheet
from tasks.plan.arrange import name_by_files
from tasks.plan.jobs import Job, JobResult, Written, size_bytes
from tasks.plan.recipe import Recipe
from tasks.plan.register import Register
from tasks.plan.run import Run
from tasks.plan.scan import Scanner, scan_participants
from tasks.stages import CountedSession, io_fault
from tasks.worker import Worker

# Below this, starting workers takes longer than the counting.
_WORTH_WORKERS_BYTES = 48 * 2**20
_FILE_OVERHEAD_BYTES = 2**19

Kept = TypeVar("Kept")
log = logging.getLogger("footfall")


class Place(NamedTuple):
    """A file or folder to count. `sheet` stands in for its sessions.csv."""

    path: Path
    sheet: Sheet | None = None


@dataclass(frozen=True)
class Finding(Generic[Kept]):
    """A session of a place with what was kept of it, or else an upload's error."""

    name: str  # after its files
    part: str
    location: str  # on disk
    labels: Labels
    cells: Cells = field(default_factory=dict)
    kept: Kept | None = None
    error: UploadError | None = None


def count_places(
    places: Sequence[Place],
    settings: Settings,
    keep: Callable[[CountedSession], Kept],
    progress: Callable[[int, int], None] | None = None,
) -> list[list[Finding[Kept]]]:
    """Give each place's findings in the order of their paths. A place has a journal of its own.

    `keep` runs where the session was counted, which with `settings.jobs` of 1 is this process.
    """
    recipe = Recipe(settings)
    runs = [_scanned(place, Run(settings, Register(), recipe)) for place in places]
    written: dict[Run, dict[str, Written]] = defaultdict(dict)
    failed: dict[Run, list[JobResult]] = defaultdict(list)
    while due := [(run, job) for run in runs for job in run.jobs()]:
        results: dict[Run, list[JobResult]] = defaultdict(list)
        done = _do_all([job for _, job in due], settings, keep)
        for finished, ((run, _), result) in enumerate(zip(due, done, strict=True), 1):
            results[run].append(result)
            if progress:
                progress(finished, len(due))
        for run, own in results.items():
            written[run] |= run.take(own).accepted
            failed[run] += [result for result in own if result.errors]
    for run in runs:
        for path, whole in run.outcome.duplicates.items():
            log.info("%s is not listed, since %s has its samples.", path, whole)
    return [
        sorted(_findings(run, written[run], failed[run]), key=lambda each: each.labels.path)
        for run in runs
    ]


def _scanned(place: Place, run: Run) -> Run:
    if not place.path.exists():
        raise UsageError(f"There is no file or folder {place.path}.", "Check the path.")
    if uploads := [upload for upload in find_uploads(place.path) if not upload.ignored]:
        beside, settings, sheet = uploads[0].root, run.settings, place.sheet
        if sheet is None:
            uploads, sheet = with_their_sheet(uploads, settings.read)
        if (root := uploads[0].root) != beside:
            log.info("%s follows %s.", place.path, sheet.file)
        if place.path.is_dir():
            scan_participants(run, root)
            for fault in run.outcome.failed.values():
                log.warning("Not used: %s", fault)
        run.add(Scanner(run.register, root, sheet, settings).scan(uploads, settle_s=None).facts)
    return run


def _do_all(
    jobs: list[Job], settings: Settings, keep: Callable[[CountedSession], object]
) -> Iterator[JobResult]:
    sizes_bytes = list(map(size_bytes, jobs))
    slots = min(settings.jobs or usable_cores(), len(jobs))
    if slots < 2 or sum(sizes_bytes) + len(jobs) * _FILE_OVERHEAD_BYTES < _WORTH_WORKERS_BYTES:
        yield from (result for job in jobs for result in do_batch(([job], settings, keep)))
        return

    def work(batch: list[Job]) -> list[JobResult]:
        timeout_s = settings.timeout_s(sum(map(size_bytes, batch)))
        results: list[JobResult] = run(f"{__name__}:do_batch", (batch, settings, keep), timeout_s)
        return results

    def lost(job: Job, error: Exception) -> list[JobResult]:
        return [JobResult(job, errors={"": UploadError(f"Its worker {error}.", "Count it alone.")})]

    with worker_pool(slots, may_fork=True) as run:
        for results in run_batches(jobs, sizes_bytes, work, lost, slots, batches_per_slot=16):
            yield from results


def do_batch(
    batch: tuple[list[Job], Settings, Callable[[CountedSession], object]],
) -> list[JobResult]:
    """Do each job in turn. A file that cannot be read fails only its own job."""
    jobs, settings, keep = batch
    results = []
    for job in jobs:
        try:
            result, counted = Worker(settings).do(job)
            result.written = [Written(own, each.summary.steps, keep(each)) for own, each in counted]
        except OSError as error:
            result = JobResult(job, errors={"": io_fault(error)})
        results.append(result)
    return results


def _findings(
    run: Run, written: dict[str, Written], failed: list[JobResult]
) -> Iterator[Finding[Kept]]:
    def finding(refs: list[Ref], labels: Labels) -> Finding[Kept]:
        upload = run.register.uploads[refs[0].upload]
        location = str(Path(upload.seen.inbox, upload.seen.path))
        own = (run.register.uploads[ref.upload].cells(run.register.infos.get(ref)) for ref in refs)
        cells = merged_cells(own)
        return Finding(name_by_files(run.register, refs), refs[0].part, location, labels, cells)

    for session_id, session in run.register.sessions.items():
        if session.state == "counted":
            refs = [source.ref for source in session.sources]
            yield replace(finding(refs, session.labels), kept=written[session_id].kept)
    for result in failed:
        for part, error in result.errors.items():
            refs = [Ref(seen.upload, part) for seen in result.job.uploads]
            yield replace(finding(refs, Labels(result.job.uploads[0].path)), error=error)


def count_path(path: Path, settings: Settings, sheet: Sheet | None = None) -> list[CountedSession]:
    """Count every recording at a path in this process, raising for the first that fails."""
    here = settings.model_copy(update={"jobs": 1})
    (findings,) = count_places([Place(path, sheet)], here, lambda session: session)
    for each in findings:
        if each.error:
            where = f"{each.location}/{each.part}" if each.part else each.location
            raise UploadError(f"{where}: {each.error.cause}", each.error.remedy)
    if not findings:
        raise UploadError(f"{path}: It holds no recording.", "Give a motion-sensor export.")
    return [labelled(each.kept, each) for each in findings if each.kept]


def labelled(session: CountedSession, finding: Finding[Kept]) -> CountedSession:
    """Give a session the name and the labels that it got once all uploads were arranged."""
    labels, raw = finding.labels, session.raw_session
    details = replace(
        raw.details,
        participant=labels.participant,
        cohort=labels.cohort,
        attributes=labels.attributes,
    )
    summary = replace(session.summary, warnings=[*session.summary.warnings, *labels.warnings])
    raw = replace(raw, details=details)
    return replace(
        session, name=finding.name, path=finding.location, summary=summary, raw_session=raw
    )
