"""Counting many uploads on all cores, with no lake."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from schemas.results import FailedUpload, SessionResult
from schemas.settings import Settings
from tasks.direct.result import session_result
from tasks.pipeline import Place, count_places, labelled
from tasks.stages import CountedSession

Result = SessionResult | FailedUpload


@dataclass
class _Keeper:
    """Keeps each session's result and, as signals are large, only the first few sessions."""

    sessions_left: int

    def __call__(self, session: CountedSession) -> tuple[SessionResult, CountedSession | None]:
        self.sessions_left -= 1
        return session_result(session), session if self.sessions_left >= 0 else None


def count_paths(
    paths: Sequence[Path],
    settings: Settings,
    progress: Callable[[int, int], None] | None = None,
    *,
    kept: list[CountedSession] | None = None,
    keep: int = 0,
) -> list[Result]:
    """Give a result per session or failed upload, in the order of the paths.

    With `keep`, all is counted in this process, and that many sessions are added to `kept`.
    """
    if keep:
        settings = settings.model_copy(update={"jobs": 1})
    found = count_places(list(map(Place, paths)), settings, _Keeper(keep), progress)
    results: list[Result] = []
    for path, findings in zip(paths, found, strict=True):
        if not findings:
            error = f"{path}: It holds no recording. Give a motion-sensor export."
            results.append(FailedUpload(path.stem, str(path), error))
        for each in findings:
            if each.kept is None:
                results.append(
                    FailedUpload(each.name, each.location, f"{each.location}: {each.error}")
                )
                continue
            result, session = each.kept
            results.append(
                replace(
                    result,
                    id=each.name,
                    path=each.location,
                    participant=each.labels.participant,
                    cohort=each.labels.cohort,
                    warnings=(*result.warnings, *each.labels.warnings),
                )
            )
            if kept is not None and session:
                kept.append(labelled(session, each))
    return results
