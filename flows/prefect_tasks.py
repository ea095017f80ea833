"""The thin Prefect tasks around the plain functions that do the work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TypeVar, cast

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import opaque

from flows.watch import watcher
from schemas.settings import Settings
from tasks.common.workers import exit_after
from tasks.store.dispatch import Workers, local_workers
from tasks.store.workload import Results, Workload

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


def stage(name: str) -> Callable[[Callable[Arguments, Result]], Task[Arguments, Result]]:
    """Declare a task whose result is the lake itself, so that Prefect caches and keeps nothing."""
    return lambda work: Task(
        work, name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False
    )


def unseen(value: Result) -> Result:
    """Pass a value to a task without Prefect walking through all of it."""
    return cast(Result, opaque(value))


@stage("process batch")
def process_batch(workers: Workers, workload: Workload) -> Results:
    """Keep, read, count and write some uploads, in a worker."""
    return workers.run(workload)


def as_task(name: str, work: Callable[[], Result], /) -> Result:
    """Run work as a named task. Prefect sees neither its signals nor its result."""
    results: list[Result] = []

    @task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)
    def visible() -> None:
        results.append(work())

    visible()
    return results[0]


@contextmanager
def batch_tasks(settings: Settings, jobs: int) -> Iterator[Workers]:
    """A task per batch, on this machine's cores or on the Dask cluster in the settings."""
    if settings.dask_address:
        from flows.dask_workers import dask_workers

        with dask_workers(settings.dask_address) as workers:
            yield workers
    else:
        begun = watcher().head_start
        with (begun.open_workers if begun else local_workers)(settings, jobs) as pool:
            yield Workers(pool.slots, lambda load: process_batch(unseen(pool), unseen(load)))


@contextmanager
def stage_tasks(settings: Settings, jobs: int) -> Iterator[Workers]:
    """A task per stage, in the flow run's own process."""
    from tasks.store.work import work_batch

    def run(batch: Workload) -> Results:
        # A hung run would hold the lake for ever. Prefect shows this exit as a crash.
        with exit_after(batch.timeout_s):
            return work_batch(batch, as_task)

    yield Workers(1, run)
