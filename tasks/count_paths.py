"""Counting many uploads on all cores, with no lake."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.results import FailedUpload, SessionResult
from schemas.settings import Settings
from tasks.discover.bundles import Bundle, bundles_at, session_name
from tasks.discover.upload import NotARecording
from tasks.inbox.job import in_batches
from tasks.inbox.recipe import Recipe

if TYPE_CHECKING:
    from tasks.pipeline import CountedSession

# Below this, starting workers takes longer than the counting.
_WORTH_WORKERS_BYTES = 48 * 2**20
_FILE_OVERHEAD_BYTES = 2**19

Result = SessionResult | FailedUpload


@dataclass(frozen=True)
class _Work:
    bundles: list[Bundle]
    settings: Settings


def count_paths(
    paths: Sequence[Path],
    settings: Settings,
    progress: Callable[[int, int], None] | None = None,
    *,
    kept: "list[CountedSession] | None" = None,
    keep: int = 0,
) -> list[Result]:
    """Give a result per session or failed upload, in the order of the paths.

    Bundles are counted in this process, and their sessions added to `kept`, until it has `keep`.
    """
    Recipe(settings)  # An unknown method is refused before any work.
    found = [(path, bundles_at(path, settings.read)) for path in paths]
    bundles = [bundle for _, each in found for bundle in each]
    counted: dict[int, list[Result]] = {}
    while kept is not None and len(kept) < keep and len(counted) < len(bundles):
        counted[len(counted)] = count_to_results(bundles[len(counted)], settings, kept)
    first = len(counted)
    for indices, per_bundle in _count_bundles(bundles[first:], settings):
        counted.update(zip((first + index for index in indices), per_bundle, strict=True))
        if progress:
            progress(len(counted), len(bundles))
    in_order = (counted[index] for index in range(len(bundles)))
    results: list[Result] = []
    for path, each in found:
        own = [result for _ in each for result in next(in_order)]
        error = f"{path}: It holds no recording. Give a motion-sensor export."
        results += own or [FailedUpload(path.stem, str(path), error)]
    return results


def _count_bundles(
    bundles: list[Bundle], settings: Settings
) -> Iterator[tuple[list[int], list[list[Result]]]]:
    from tasks.common.workers import WorkerLost, usable_cores, worker_pool

    sizes_bytes = [_size_bytes(bundle) for bundle in bundles]
    slots = min(settings.jobs or usable_cores(), len(bundles))
    if slots < 2 or sum(sizes_bytes) + len(bundles) * _FILE_OVERHEAD_BYTES < _WORTH_WORKERS_BYTES:
        for index, bundle in enumerate(bundles):
            yield [index], count_batch(_Work([bundle], settings))
        return

    def run_isolating(indices: list[int]) -> list[list[Result]]:
        work = _Work([bundles[index] for index in indices], settings)
        timeout_s = settings.timeout_s(sum(sizes_bytes[index] for index in indices))
        try:
            results: list[list[Result]] = run(f"{__name__}:count_batch", work, timeout_s)
        except WorkerLost as error:
            if len(indices) == 1:
                return [[_failure(work.bundles[0], "", f"Its worker {error}. Count it alone.")]]
            return [run_isolating([index])[0] for index in indices]
        return results

    import tasks.pipeline  # noqa: F401 - once, for all the workers forked below

    threads = ThreadPoolExecutor(slots)
    with worker_pool(slots, may_fork=True) as run:
        try:
            batches = in_batches(sizes_bytes, 8 * slots)
            futures = {threads.submit(run_isolating, batch): batch for batch in batches}
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


def count_batch(work: _Work) -> list[list[Result]]:
    return [count_to_results(bundle, work.settings) for bundle in work.bundles]


def count_to_results(
    bundle: Bundle, settings: Settings, kept: "list[CountedSession] | None" = None
) -> list[Result]:
    """Count one bundle. Its sessions, signals and all, are added to `kept` if that is given."""
    from tasks.pipeline import count_bundle
    from tasks.results import session_result

    try:
        counted = count_bundle(bundle, settings)
    except NotARecording:
        return []
    except OSError as error:
        cause = f"It could not be read: {error.strerror or error}. Check its permissions and disk."
        return [_failure(bundle, "", cause)]
    if kept is not None:
        kept += counted.sessions
    return [
        *(session_result(session) for session in counted.sessions),
        *(_failure(bundle, part, str(error)) for part, error in counted.errors.items()),
    ]


def _failure(bundle: Bundle, part: str, message: str) -> FailedUpload:
    name = session_name(bundle.name, part)
    return FailedUpload(name, bundle.location, f"{bundle.location}: {message}")


def _size_bytes(bundle: Bundle) -> int:
    try:
        return sum((bundle.uploads[0].root / path).stat().st_size for path in bundle.files)
    except OSError:
        return 0
