"""Handing jobs to workers, and gathering what they give back until it is worth a commit."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from schemas.errors import BrokenRule, UploadError
from schemas.settings import Settings
from storage.manifest import DataFile
from tasks.common.batches import run_batches
from tasks.common.workers import WorkerLost, preload_workers, usable_cores, worker_pool
from tasks.plan.jobs import Job, JobResult, size_bytes
from tasks.store.lake_run import LakeRun

# A commit costs a catalogue; between commits, a kill costs the work since the last one.
COMMIT_INTERVAL_S = 10.0

Progress = Callable[[int, int], None]  # jobs finished, jobs in all


@dataclass(frozen=True)
class Workload:
    """What is sent to a worker."""

    jobs: tuple[Job, ...]
    lake: Path
    settings: Settings

    @property
    def timeout_s(self) -> float:
        return self.settings.timeout_s(sum(map(size_bytes, self.jobs)))


@dataclass
class Results:
    """Jobs' results, and the Parquet files of their sessions, which no reader sees yet."""

    jobs: list[JobResult] = field(default_factory=list)
    files: dict[str, list[DataFile]] = field(default_factory=dict)

    def extend(self, other: "Results") -> None:
        self.jobs += other.jobs
        for table, files in other.files.items():
            self.files.setdefault(table, []).extend(files)


@dataclass(frozen=True)
class Workers:
    """Somewhere to run batches: `slots` at a time, each call blocking until its batch is done."""

    slots: int
    run: Callable[[Workload], Results]


# Takes the settings and the number of jobs waiting.
OpenWorkers = Callable[[Settings, int], AbstractContextManager[Workers]]


@contextmanager
def local_workers(settings: Settings, jobs: int) -> Iterator[Workers]:
    """Start worker processes on this machine, at most one for each job."""
    slots = min(settings.jobs or usable_cores(), jobs)
    preload_workers("tasks.store.preload")
    with worker_pool(slots) as run:
        yield Workers(slots, lambda load: run("tasks.store.work:work_batch", load, load.timeout_s))


def process_batches(
    run: LakeRun, jobs: list[Job], open_workers: OpenWorkers, progress: Progress
) -> Generator[Results]:
    """Give the jobs' results in order, as many at a time as some seconds bring."""
    run.lake.begin()
    progress(0, len(jobs))
    with open_workers(run.settings, len(jobs)) as workers:

        def work(batch: list[Job]) -> Results:
            return workers.run(Workload(tuple(batch), run.lake.root, run.settings))

        sizes_bytes = list(map(size_bytes, jobs))
        pending, finished, given_s = Results(), 0, time.monotonic()
        with closing(run_batches(jobs, sizes_bytes, work, _lost, workers.slots)) as results:
            for result in results:
                pending.extend(result)
                finished += len(result.jobs)
                progress(finished, len(jobs))
                if finished == len(jobs) or time.monotonic() - given_s > COMMIT_INTERVAL_S:
                    yield pending
                    pending, given_s = Results(), time.monotonic()


def _lost(job: Job, error: Exception) -> Results:
    if isinstance(error, WorkerLost):
        fault = UploadError(
            f"Its worker {error}.",
            "If memory ran out, lower --jobs; if time did, raise session_timeout_s. "
            "Then run `footfall rerun --failed`.",
        )
    elif isinstance(error, BrokenRule):
        fault = UploadError(
            f"Footfall's own reading of this file breaks a rule ({error}).",
            "Please report it, with the file if you may share it.",
        )
    else:
        fault = UploadError(
            f"It could not be stored ({type(error).__name__}: {str(error)[:300]}).",
            "Check the lake's disk, then run `footfall rerun --failed`. If it fails again, please "
            "report it, with the file if you may share it.",
        )
    return Results([JobResult(job, errors={"": fault}, may_pass=isinstance(error, OSError))])
