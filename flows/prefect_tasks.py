"""The thin Prefect tasks around the plain functions that do the work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

from schemas.settings import Settings
from tasks.common.workers import exit_after
from tasks.inbox.dispatch import Workers, local_workers
from tasks.inbox.job import Batch, BatchResult

Result = TypeVar("Result")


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
        with local_workers(settings, jobs) as pool:
            yield Workers(pool.slots, lambda batch: as_task("batch", partial(pool.run, batch)))


@contextmanager
def stage_tasks(settings: Settings, jobs: int) -> Iterator[Workers]:
    """A task per stage, in the flow run's own process."""
    from tasks.inbox.work import work_batch

    def run(batch: Batch) -> BatchResult:
        # A hung run would hold the lake for ever. Prefect shows this exit as a crash.
        with exit_after(batch.timeout_s):
            return work_batch(batch, as_task)

    yield Workers(1, run)
