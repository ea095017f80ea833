"""Run every case, on all cores when there are enough to be worth it."""

from collections.abc import Callable
from dataclasses import dataclass

from schemas.settings import Settings
from schemas.vocabulary import Placement
from tasks.common.batches import in_batches, run_batches
from tasks.common.workers import usable_cores, worker_pool
from tasks.count.registry import method_version
from tasks.evaluate.cases import Case
from tasks.evaluate.trials import Trial, blank_trials, run_case

WORTH_WORKERS_CASES = 200


@dataclass(frozen=True)
class _Work:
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

    def count(batch: list[Case]) -> tuple[int, list[Trial]]:
        timeout_s = len(batch) * len(settings.method) * settings.session_timeout_s
        work = _Work(batch, settings, placement)
        return len(batch), run(f"{__name__}:run_batch", work, timeout_s)

    def lost(case: Case, error: Exception) -> tuple[int, list[Trial]]:
        return 1, blank_trials(case, settings, f"Its worker {error}. Try again with --jobs 1.")

    batches = in_batches(cases, [0] * len(cases), workers)
    finished = 0
    with worker_pool(min(workers, len(batches))) as run:
        for size, result in run_batches(batches, count, lost, workers):
            trials += result
            finished += size
            progress(finished, len(cases))
    return trials


def run_batch(work: _Work) -> list[Trial]:
    return [trial for case in work.cases for trial in run_case(case, work.settings, work.placement)]
