"""How a command follows the flow that it runs, since flow parameters are only plain data."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from schemas.settings import Settings
from tasks.store.dispatch import Progress
from tasks.store.head_start import HeadStart
from tasks.store.outcome import RunOutcome
from tasks.store.run import Run, open_run


@dataclass
class Watcher:
    progress: Progress | None = None
    head_start: HeadStart | None = None
    outcome: RunOutcome | None = None
    unsent: list[str] | None = None  # about alerts that failed; None until the flow has tried any


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def watcher() -> Watcher:
    return _watcher.get() or Watcher()


@contextmanager
def watching() -> Iterator[Watcher]:
    current = _watcher.get() or Watcher()
    token = _watcher.set(current)
    try:
        yield current
    finally:
        _watcher.reset(token)


@contextmanager
def open_night(settings: Settings) -> Iterator[Run]:
    """Open the lake, or take it over from the command that has it open."""
    if begun := watcher().head_start:
        with begun.holding:
            yield begun.run
    else:
        with open_run(settings, may_create=True) as run:
            yield run
