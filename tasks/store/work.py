"""What a worker does with a batch: keep, count and write, returning only a summary."""

from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from time import sleep

from msgspec.structs import replace

from schemas.errors import UploadError
from schemas.settings import Settings
from storage.durable import is_disk_full
from storage.facts import Labels, Ref, Session, Source, now
from storage.originals import UploadChanged, keep
from tasks.discover.bundles import Bundle, session_name
from tasks.discover.upload import NotARecording
from tasks.normalise.checks import check_recording
from tasks.pipeline import (
    CountedSession,
    StageRunner,
    as_upload_error,
    count_bundle,
    count_session,
    describe,
    io_fault,
    run_plainly,
)
from tasks.plan.fingerprints import fingerprint_of
from tasks.plan.jobs import CountJob, Job, ReadJob
from tasks.plan.recipe import Recipe, settings_of
from tasks.store.reread import SessionReader, is_untouched, on_disk
from tasks.store.rows import SessionStore
from tasks.store.workload import JobResult, Results, Workload, no_longer_a_recording

RETRY_DELAYS_S = (0.5, 1.0, 2.0)

Counted = list[tuple[Session, CountedSession]]


class _LakeIsFull(Exception):
    """Unlike a full temporary folder, this ends the run."""


def work_batch(workload: Workload, stage: StageRunner = run_plainly) -> Results:
    store, results = SessionStore(workload.lake), []
    todays = Recipe(workload.settings)
    with ThreadPoolExecutor(1) as disk:  # packs an upload while it is counted
        for job in workload.jobs:
            settings = (
                settings_of(job.recipe, workload.settings) if job.recipe else workload.settings
            )
            result, counted = _patiently(job, workload.lake, settings, disk, stage)
            recipe = Recipe(settings) if job.recipe and counted else todays
            for planned, each in counted:
                session = replace(planned, recipe=recipe.as_json(each.unused_settings))
                stage("store", partial(store.add, session, each))
                result.written.append((session, each.summary.steps))
            results.append(result)
    return Results(results, store.close())


def _patiently(
    job: Job, lake: Path, settings: Settings, disk: Executor, stage: StageRunner
) -> tuple[JobResult, Counted]:
    """Retry I/O faults, which may pass. Bad data comes back as a result and is not retried."""
    for delay_s in (*RETRY_DELAYS_S, None):
        try:
            if isinstance(job, ReadJob):
                return _read(job, lake, settings, disk, stage)
            return _count(job, lake, settings, stage)
        except UploadChanged:
            return JobResult(job, is_waiting=True), []
        except UploadError as error:  # The copy is damaged.
            return JobResult(job, errors={"": error}), []
        except OSError as error:
            fault = io_fault(error)
            if delay_s is None or is_disk_full(error):
                break
            sleep(delay_s)
    remedy = f"{fault.remedy} The next run tries again."
    return JobResult(job, errors={"": UploadError(fault.cause, remedy)}, may_pass=True), []


def _keep(job: ReadJob, lake: Path) -> None:
    try:
        keep(lake, Path(job.upload.inbox), job.upload.files)
    except FileNotFoundError:
        if not job.is_known:
            raise UploadChanged(job.upload.path) from None
    except UploadChanged:
        if not job.is_known:
            raise
    except OSError as error:
        if is_disk_full(error):
            raise _LakeIsFull(str(error)) from None
        raise


def _read(
    job: ReadJob, lake: Path, settings: Settings, disk: Executor, stage: StageRunner
) -> tuple[JobResult, Counted]:
    seen, result = job.upload, JobResult(job, is_kept=True)
    keeping = disk.submit(_keep, job, lake)
    try:
        if not is_untouched(seen):
            keeping.result()
        with on_disk(lake, seen) as upload:
            lone = Bundle((upload,), (list(job.rows),))
            bundle = count_bundle(lone, settings, stage, check_recording)
    except NotARecording as reason:
        result.ignored = str(reason)
        return result, []
    finally:
        keeping.result()
    result.errors = bundle.errors
    counted = []
    for each in bundle.sessions:
        sensors, details = each.raw_session.raw.sensors, each.raw_session.details
        prints = tuple(fingerprint_of(sensor.acc.xyz) for sensor in sensors)
        found = replace(describe(each), fingerprints=prints)
        result.found.append(found)
        if job.name is not None:
            session_id = job.ids.get(found.part) or session_name(job.name, found.part)
            source = Source(Ref(seen.upload, found.part), job.rows)
            labels = Labels(seen.path, details.participant, details.cohort, details.attributes)
            counted.append((Session(now(), session_id, (source,), labels), each))
    return result, counted


def _count(
    job: CountJob, lake: Path, settings: Settings, stage: StageRunner
) -> tuple[JobResult, Counted]:
    result, reader = JobResult(job), SessionReader(lake, job.uploads, settings)
    counted = []
    for session in job.sessions:
        name, path = session.session_id, session.labels.path
        try:
            raw_session = stage("read", partial(reader.raw_session, session))
            each = count_session(
                raw_session, name, path, settings, stage, check_recording, session.trim_s
            )
            counted.append((session, each))
        except UploadChanged:
            raise
        except NotARecording as reason:
            result.errors[session.sources[0].ref.part] = no_longer_a_recording(str(reason))
        except Exception as error:
            result.errors[session.sources[0].ref.part] = as_upload_error(error)
    return result, counted
