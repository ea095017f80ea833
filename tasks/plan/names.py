"""Session ids. A name that is taken gets a suffix: whose it is, where it lay, or when it came."""

import datetime as dt
from collections.abc import Container, Iterator
from itertools import count

from storage.facts import Row


def free_name(stem: str, path: str, cells: Row, at: dt.datetime, taken: Container[str]) -> str:
    return next(name for name in _names(stem, path, cells, at) if name not in taken)


def _names(stem: str, path: str, cells: Row, at: dt.datetime) -> Iterator[str]:
    yield stem
    participant = cells.get("participant")
    folder = path.rpartition("/")[0].rpartition("/")[2]
    for word in (participant, folder not in (participant, cells.get("cohort")) and folder):
        if word:
            stem = f"{stem}-{word}"
            yield stem
    stem = f"{stem}-{at.date()}"
    yield stem
    yield from (f"{stem}-{number}" for number in count(2))
