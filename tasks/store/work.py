"""What a lake's worker does with a batch: keep, count and write, returning only a summary."""

from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from time import sleep

from msgspec.structs import replace

from schemas.errors import UploadError
from storage.durable import is_disk_full
from storage.originals import UploadChanged, keep
from tasks.normalise.checks import RecordingChecks
from tasks.plan.jobs import Job, JobResult, ReadJob, Written
from tasks.plan.recipe import Recipe, settings_of
from tasks.plan.register import ERASED, wearers
from tasks.stages import StageRunner, io_fault, run_plainly
from tasks.store.dispatch import Results, Workload
from tasks.store.reread import is_untouched, on_disk
from tasks.store.rows import SessionStore
from tasks.worker import Counted, Worker

RETRY_DELAYS_S = (0.5, 1.0, 2.0)


class _LakeIsFull(Exception):
    """Unlike a full temporary folder, this ends the run."""


def work_batch(workload: Workload, stage: StageRunner = run_plainly) -> Results:
    """Do each job, and write the batch's sessions to files that wait for a commit."""
    lake, results = workload.lake, []
    store, checks, todays = SessionStore(lake), RecordingChecks(), Recipe(workload.settings)
    with ThreadPoolExecutor(1) as disk:  # packs an upload while it is counted
        for job in workload.jobs:
            settings = settings_of(job.recipe or "{}", workload.settings)
            worker = Worker(settings, partial(on_disk, lake), stage, checks.add)
            result, counted = _patiently(worker, job, lake, disk)
            recipe = Recipe(settings) if job.recipe and counted else todays
            for planned, each in counted:
                session = replace(planned, recipe=recipe.as_json(each.unused_settings))
                stage("store", partial(store.add, session, each))
                summary = each.summary
                result.written.append(Written(session, summary.steps, warnings=summary.warnings))
            results.append(result)
    checks.validate()
    return Results(results, store.close())


def _patiently(worker: Worker, job: Job, lake: Path, disk: Executor) -> tuple[JobResult, Counted]:
    """Retry I/O faults, which may pass. Bad data comes back as a result and is not retried."""
    for delay_s in (*RETRY_DELAYS_S, None):
        try:
            if isinstance(job, ReadJob):
                return _read_and_keep(worker, job, lake, disk)
            return worker.do(job)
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


def _read_and_keep(
    worker: Worker, job: ReadJob, lake: Path, disk: Executor
) -> tuple[JobResult, Counted]:
    if ERASED in wearers(job.rows) and not job.is_known:
        # Only reading it shows whether the erased participant's device is in this file.
        result, counted = worker.do(job)
        if not (result.holds_erased or "" in result.errors):
            _keep(job, lake)
        return result, counted
    keeping = disk.submit(_keep, job, lake)
    try:
        if not is_untouched(job.upload):
            keeping.result()
        return worker.do(job)
    finally:
        keeping.result()


def _keep(job: ReadJob, lake: Path) -> None:
    try:
        keep(lake, Path(job.upload.inbox), job.upload.files)
    except (FileNotFoundError, UploadChanged):
        if not job.is_known:
            raise UploadChanged(job.upload.path) from None
    except OSError as error:
        if is_disk_full(error):
            raise _LakeIsFull(str(error)) from None
        raise
