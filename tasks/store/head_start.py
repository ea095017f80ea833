"""Workers that begin on a run's first jobs in the seconds that Prefect takes to start.

No reader sees what they write. The flow takes over the open lake and the workers, and commits.
"""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib import import_module

from schemas.settings import Settings
from tasks.common.batches import in_batches
from tasks.plan.jobs import size_bytes
from tasks.store.dispatch import Workers, local_workers
from tasks.store.run import Run, job_key, plan
from tasks.store.workload import Results, Workload

# A larger run gains little, and is better served by the flow's own order of batches.
_MOST_BYTES = 2 * 2**30
_NEEDED_BY_A_COMMIT = (
    *("storage.parquet", "storage.catalogue", "storage.views", "schemas.views"),
    "pandera.backends.polars.builtin_checks",
)


class HeadStart:
    def __init__(self, run: Run, holding: ExitStack) -> None:
        """`holding` has the run's lake open. Closing it also stops the workers."""
        self.run, self.holding = run, holding
        self._pool = holding.enter_context(ExitStack())
        self._workers: Workers | None = None
        self._begun: dict[object, Future[Results]] = {}
        jobs = plan(run)
        sizes_bytes = [size_bytes(job) for job in jobs]
        if run.settings.dask_address or sum(sizes_bytes) > _MOST_BYTES:
            return
        run.lake.begin()
        self._workers = self._pool.enter_context(local_workers(run.settings, len(jobs)))
        threads = ThreadPoolExecutor(self._workers.slots)
        self._pool.callback(threads.shutdown, wait=False, cancel_futures=True)
        for batch in in_batches(jobs, sizes_bytes, self._workers.slots):
            load = Workload(tuple(batch.items), run.lake.root, run.settings)
            self._begun[_key(load)] = threads.submit(self._workers.run, load)

    def open_workers(self, settings: Settings, jobs: int) -> AbstractContextManager[Workers]:
        """Give the workers that have begun, and new ones for any later round."""
        workers, self._workers = self._workers, None
        return self._handed_over(workers) if workers else local_workers(settings, jobs)

    @contextmanager
    def _handed_over(self, workers: Workers) -> Iterator[Workers]:
        def run(load: Workload) -> Results:
            begun = self._begun.pop(_key(load), None)
            return begun.result() if begun else workers.run(load)

        with self._pool:
            for module in _NEEDED_BY_A_COMMIT:  # while the workers are still busy
                import_module(module)
            yield Workers(workers.slots, run)


def _key(load: Workload) -> object:
    return tuple(map(job_key, load.jobs))
