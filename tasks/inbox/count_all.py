"""Counting many uploads on all cores, with no lake."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.results import FailedUpload, SensorResult, SessionResult
from schemas.settings import Settings
from tasks.inbox.job import in_batches
from tasks.inbox.recipe import Recipe
from tasks.inbox.units import Unit, session_name, units_at
from tasks.read.upload import NotARecording

if TYPE_CHECKING:
    from tasks.session import CountedSession

# Below this, starting workers takes longer than the counting.
_WORTH_WORKERS_BYTES = 48 * 2**20
_FILE_OVERHEAD_BYTES = 2**19

Result = SessionResult | FailedUpload


@dataclass(frozen=True)
class _Work:
    units: list[Unit]
    settings: Settings


def count_paths(
    paths: Sequence[Path], settings: Settings, progress: Callable[[int, int], None] | None = None
) -> list[Result]:
    """Give a result per session or failed upload, in the order of the paths."""
    Recipe(settings)  # An unknown method is refused before any work.
    found = [(path, units_at(path, settings.read)) for path in paths]
    units = [unit for _, each in found for unit in each]
    counted: dict[int, list[Result]] = {}
    for indices, per_unit in _count_units(units, settings):
        counted.update(zip(indices, per_unit, strict=True))
        if progress:
            progress(len(counted), len(units))
    in_order = (counted[index] for index in range(len(units)))
    results: list[Result] = []
    for path, each in found:
        own = [result for _ in each for result in next(in_order)]
        error = f"{path}: It holds no recording. Give a motion-sensor export."
        results += own or [FailedUpload(path.stem, str(path), error)]
    return results


def _count_units(
    units: list[Unit], settings: Settings
) -> Iterator[tuple[list[int], list[list[Result]]]]:
    from tasks.workers import WorkerLost, usable_cores, worker_pool

    sizes_bytes = [_size_bytes(unit) for unit in units]
    slots = min(settings.jobs or usable_cores(), len(units))
    if slots < 2 or sum(sizes_bytes) + len(units) * _FILE_OVERHEAD_BYTES < _WORTH_WORKERS_BYTES:
        for index, unit in enumerate(units):
            yield [index], count_batch(_Work([unit], settings))
        return

    def run_isolating(indices: list[int]) -> list[list[Result]]:
        work = _Work([units[index] for index in indices], settings)
        timeout_s = settings.timeout_s(sum(sizes_bytes[index] for index in indices))
        try:
            results: list[list[Result]] = run(f"{__name__}:count_batch", work, timeout_s)
        except WorkerLost as error:
            if len(indices) == 1:
                return [[_failure(work.units[0], "", f"Its worker {error}. Count it alone.")]]
            return [run_isolating([index])[0] for index in indices]
        return results

    import tasks.session  # noqa: F401 - once, for all the workers forked below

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
    return [count_to_results(unit, work.settings) for unit in work.units]


def count_to_results(
    unit: Unit, settings: Settings, kept: "list[CountedSession] | None" = None
) -> list[Result]:
    """Count one unit. Its sessions, signals and all, are added to `kept` if that is given."""
    from tasks.session import count_unit

    try:
        counted = count_unit(unit, settings)
    except NotARecording:
        return []
    except OSError as error:
        cause = f"It could not be read: {error.strerror or error}. Check its permissions and disk."
        return [_failure(unit, "", cause)]
    if kept is not None:
        kept += counted.sessions
    return [
        *(session_result(session) for session in counted.sessions),
        *(_failure(unit, part, str(error)) for part, error in counted.errors.items()),
    ]


def session_result(session: "CountedSession") -> SessionResult:
    import numpy as np

    recording, summary = session.recording, session.summary
    start, end = recording.clock.local(np.array([0.0, recording.duration_s])).tolist()
    return SessionResult(
        id=session.name,
        path=session.path,
        start_time=start,
        end_time=end,
        left_steps=summary.left_steps,
        right_steps=summary.right_steps,
        steps=summary.steps,
        session_duration=round(recording.duration_s, 6),
        num_measurements=sum(sensor.num_measurements for sensor in recording.sensors),
        cadence_spm=summary.cadence_spm and round(summary.cadence_spm, 1),
        method=session.counted[0].method,
        warnings=tuple(summary.warnings),
        sensors=tuple(
            SensorResult(
                name=each.sensor.name,
                side=each.sensor.side,
                placement=each.position,
                rate_hz=round(each.sensor.rate_hz, 1),
                steps=each.steps,
                repairs=tuple(each.sensor.repairs),
                step_times_s=None
                if each.step_times_s is None
                else tuple(each.step_times_s.tolist()),
            )
            for each in session.counted
        ),
    )


def _failure(unit: Unit, part: str, message: str) -> FailedUpload:
    name = session_name(unit.name, part)
    return FailedUpload(name, unit.location, f"{unit.location}: {message}")


def _size_bytes(unit: Unit) -> int:
    try:
        return sum((unit.uploads[0].root / path).stat().st_size for path in unit.files)
    except OSError:
        return 0
