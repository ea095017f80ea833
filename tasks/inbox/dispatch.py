"""Running batches side by side, so that a lost worker fails only its own session."""

import contextvars
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace

from schemas.errors import FootfallError, UploadError
from schemas.settings import Settings
from storage.durable import is_disk_full
from tasks.common.workers import WorkerLost, preload_workers, usable_cores, worker_pool
from tasks.inbox.failure import attempted, failed
from tasks.inbox.job import Batch, BatchResult, Outcome
from tasks.inbox.recipe import Recipe


@dataclass(frozen=True)
class Workers:
    """Somewhere to run batches: `slots` at a time, each call blocking until its batch is done."""

    slots: int
    run: Callable[[Batch], BatchResult]


# Takes the settings and the number of jobs waiting.
OpenWorkers = Callable[[Settings, int], AbstractContextManager[Workers]]


def prepare_local_workers() -> None:
    preload_workers("tasks.inbox.preload")


@contextmanager
def local_workers(settings: Settings, jobs: int) -> Iterator[Workers]:
    slots = min(settings.jobs or usable_cores(), jobs)
    prepare_local_workers()
    with worker_pool(slots) as run:
        yield Workers(
            slots, lambda batch: run("tasks.inbox.work:work_batch", batch, batch.timeout_s)
        )


def run_batches(batches: list[Batch], workers: Workers) -> Generator[BatchResult]:
    threads = ThreadPoolExecutor(workers.slots)
    try:
        # Each thread gets the caller's context, which is how Prefect ties a task to its flow.
        futures = [
            threads.submit(contextvars.copy_context().run, _run_isolating, batch, workers)
            for batch in batches
        ]
        for future in as_completed(futures):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def _run_isolating(batch: Batch, workers: Workers, is_second_try: bool = False) -> BatchResult:
    """If a batch is lost, redo each of its jobs once, alone, to find the one at fault."""
    try:
        return workers.run(batch)
    except Exception as error:
        if isinstance(error, FootfallError | CancelledError) or is_disk_full(error):
            raise
        if is_second_try:
            return _lost(batch, error)
    result = BatchResult()
    for job in batch.jobs:
        result.extend(_run_isolating(replace(batch, jobs=(job,)), workers, is_second_try=True))
    return result


def _lost(batch: Batch, error: Exception) -> BatchResult:
    (job,) = batch.jobs
    if isinstance(error, WorkerLost):
        fault = UploadError(
            f"Its worker {error}.",
            "If memory ran out, lower --jobs; if time did, raise session_timeout_s. "
            "Then run `footfall rerun --failed`.",
        )
    else:
        fault = UploadError(
            f"It could not be stored ({type(error).__name__}: {str(error)[:300]}).",
            "Check the lake's disk, then run `footfall rerun --failed`.",
        )
    entry = failed(job, attempted(job, Recipe(batch.settings)), {"": fault})
    return BatchResult([Outcome(job, replace(entry, passing_fault=isinstance(error, OSError)))])
