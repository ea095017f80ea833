"""How a command follows the flow that it runs, since flow parameters are only plain data."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from tasks.store.dispatch import Progress
from tasks.store.outcome import RunOutcome


@dataclass
class Watcher:
    progress: Progress | None = None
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
