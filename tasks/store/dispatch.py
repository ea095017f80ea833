"""Handing jobs to workers, and gathering what they give back until it is worth a commit."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass

from schemas.errors import UploadError
from schemas.settings import Settings
from tasks.common.batches import in_batches, run_batches
from tasks.common.workers import WorkerLost, preload_workers, usable_cores, worker_pool
from tasks.plan.jobs import Job, size_bytes
from tasks.store.run import Run
from tasks.store.workload import JobResult, Results, Workload

# A commit costs a catalogue; between commits, a kill costs the work since the last one.
COMMIT_INTERVAL_S = 10.0

Progress = Callable[[int, int], None]  # jobs finished, jobs in all


@dataclass(frozen=True)
class Workers:
    """Somewhere to run batches: `slots` at a time, each call blocking until its batch is done."""

    slots: int
    run: Callable[[Workload], Results]


# Takes the settings and the number of jobs waiting.
OpenWorkers = Callable[[Settings, int], AbstractContextManager[Workers]]


@contextmanager
def local_workers(settings: Settings, jobs: int) -> Iterator[Workers]:
    slots = min(settings.jobs or usable_cores(), jobs)
    preload_workers("tasks.store.preload")
    with worker_pool(slots) as run:
        yield Workers(slots, lambda load: run("tasks.store.work:work_batch", load, load.timeout_s))


def process_batches(
    run: Run, jobs: list[Job], open_workers: OpenWorkers, progress: Progress | None = None
) -> Generator[Results]:
    """Give the jobs' results in order, as many at a time as some seconds bring."""
    run.lake.begin()
    progress = progress or (lambda finished, total: None)
    progress(0, len(jobs))
    with open_workers(run.settings, len(jobs)) as workers:

        def work(batch: list[Job]) -> Results:
            return workers.run(Workload(tuple(batch), run.lake.root, run.settings))

        batches = in_batches(jobs, [size_bytes(job) for job in jobs], workers.slots)
        pending, finished, given_s = Results(), 0, time.monotonic()
        with closing(run_batches(batches, work, _lost, workers.slots)) as results:
            for result in results:
                pending.extend(result)
                finished += len(result.jobs)
                progress(finished, len(jobs))
                if finished == len(jobs):
                    pending.is_last = True
                    yield pending
                elif time.monotonic() - given_s > COMMIT_INTERVAL_S:
                    yield pending
                    pending, given_s = Results(), time.monotonic()


def _lost(job: Job, error: Exception) -> Results:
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
    return Results([JobResult(job, errors={"": fault}, may_pass=isinstance(error, OSError))])
