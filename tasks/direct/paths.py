"""Counting many uploads on all cores, with no lake."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.results import FailedUpload, SessionResult
from schemas.settings import Settings
from storage.facts import Found
from tasks.discover.bundles import Bundle, joined_bundles, lone_bundles_at, session_name
from tasks.discover.upload import NotARecording
from tasks.plan.recipe import Recipe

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
    found = [(path, _bundles_at(path, settings)) for path in paths]
    bundles = [bundle for _, each in found for bundle in each]
    counted: list[list[Result]] = []
    while kept is not None and len(kept) < keep and len(counted) < len(bundles):
        counted.append(count_to_results(bundles[len(counted)], settings, kept))
    for per_bundle in _count_bundles(bundles[len(counted) :], settings):
        counted += per_bundle
        if progress:
            progress(len(counted), len(bundles))
    in_order = iter(counted)
    results: list[Result] = []
    for path, each in found:
        own = [result for _ in each for result in next(in_order)]
        error = f"{path}: It holds no recording. Give a motion-sensor export."
        results += own or [FailedUpload(path.stem, str(path), error)]
    return results


def _bundles_at(path: Path, settings: Settings) -> list[Bundle]:
    def look(bundle: Bundle) -> Found | None:
        from tasks.pipeline import look_into  # Most calls never pay for it in this process.

        return look_into(bundle, settings)

    return joined_bundles(lone_bundles_at(path, settings), look)


def _count_bundles(bundles: list[Bundle], settings: Settings) -> Iterator[list[list[Result]]]:
    """Give the bundles' results in order, a batch at a time."""
    from tasks.common.batches import in_batches, run_batches
    from tasks.common.workers import usable_cores, worker_pool

    sizes_bytes = [_size_bytes(bundle) for bundle in bundles]
    slots = min(settings.jobs or usable_cores(), len(bundles))
    if slots < 2 or sum(sizes_bytes) + len(bundles) * _FILE_OVERHEAD_BYTES < _WORTH_WORKERS_BYTES:
        yield from (count_batch(_Work([bundle], settings)) for bundle in bundles)
        return

    def count(batch: list[Bundle]) -> list[list[Result]]:
        timeout_s = settings.timeout_s(sum(map(_size_bytes, batch)))
        results: list[list[Result]] = run(
            f"{__name__}:count_batch", _Work(batch, settings), timeout_s
        )
        return results

    def lost(bundle: Bundle, error: Exception) -> list[list[Result]]:
        return [[_failure(bundle, "", f"Its worker {error}. Count it alone.")]]

    import tasks.pipeline  # noqa: F401 - once, for all the workers forked below

    with worker_pool(slots, may_fork=True) as run:
        yield from run_batches(in_batches(bundles, sizes_bytes, 8 * slots), count, lost, slots)


def count_batch(work: _Work) -> list[list[Result]]:
    return [count_to_results(bundle, work.settings) for bundle in work.bundles]


def count_to_results(
    bundle: Bundle, settings: Settings, kept: "list[CountedSession] | None" = None
) -> list[Result]:
    """Count one bundle. Its sessions, signals and all, are added to `kept` if that is given."""
    from tasks.direct.result import session_result
    from tasks.pipeline import count_bundle, io_fault

    try:
        counted = count_bundle(bundle, settings)
    except NotARecording:
        return []
    except OSError as error:
        return [_failure(bundle, "", str(io_fault(error)))]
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
