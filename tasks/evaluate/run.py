"""Run every case, on all cores when there are enough to be worth it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from schemas.errors import UsageError
from schemas.settings import Settings
from schemas.vocabulary import Placement
from tasks.common.workers import WorkerLost, usable_cores, worker_pool
from tasks.count.registry import method_version
from tasks.evaluate.cases import Case
from tasks.evaluate.trials import Trial, run_case

BATCH_CASES = 50
WORTH_WORKERS_CASES = 200


@dataclass(frozen=True)
class _Batch:
    cases: list[Case]
    settings: Settings
    placement: Placement | None


def run_cases(
    cases: list[Case],
    settings: Settings,
    placement: Placement | None = None,
    progress: Callable[[int, int], None] = lambda finished, total: None,
) -> list[Trial]:
    for method in settings.method:
        method_version(method, settings.parameters)  # refuses an unknown one before any work
    workers = settings.jobs or usable_cores()
    trials: list[Trial] = []
    if workers < 2 or len(cases) < WORTH_WORKERS_CASES:
        for finished, case in enumerate(cases, 1):
            trials += run_case(case, settings, placement)
            progress(finished, len(cases))
        return trials
    starts = range(0, len(cases), BATCH_CASES)
    batches = [_Batch(cases[start : start + BATCH_CASES], settings, placement) for start in starts]
    timeout_s = BATCH_CASES * len(settings.method) * settings.session_timeout_s
    threads = ThreadPoolExecutor(workers)
    with worker_pool(min(workers, len(batches))) as run:
        try:
            results = threads.map(
                lambda each: run(f"{__name__}:run_batch", each, timeout_s), batches
            )
            for start, result in zip(starts, results, strict=True):
                trials += result
                progress(min(start + BATCH_CASES, len(cases)), len(cases))
        except WorkerLost as error:
            raise UsageError(f"A worker {error}.", "Try again with --jobs 1.") from None
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
    return trials


def run_batch(batch: _Batch) -> list[Trial]:
    return [
        trial for case in batch.cases for trial in run_case(case, batch.settings, batch.placement)
    ]
