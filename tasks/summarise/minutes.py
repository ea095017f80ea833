"""A session's steps and wear time by minute of the local clock."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.common.signal import Floats
from tasks.count import spans
from tasks.normalise.recording import SessionClock
from tasks.summarise.session import SessionSummary
from tasks.summarise.step_range import MARGINS

Columns = dict[str, list[Any] | NDArray[Any]]
MINUTE_US = 60_000_000


def minute_columns(clock: SessionClock, recorded: Floats, summary: SessionSummary) -> Columns:
    """Give a row per recorded minute. A minute that the clock repeats has two."""
    pieces = _pieces_us(clock, recorded) if clock.start_local else np.empty((0, 3), np.int64)
    # A minute is known by when it began, since its local name need not be unique.
    origins_us, first = np.unique(pieces[:, 0], return_index=True)
    from_us = pieces[first, 1]
    to_us = np.maximum.reduceat(pieces[:, 2], first) if len(first) else from_us
    from_s = from_us / 1e6
    wear_s = spans.covered_s(summary.worn_spans, from_s, to_us / 1e6).round(6).clip(0, 60)
    return {
        "minute": clock.local(from_s).astype("datetime64[m]").astype("datetime64[us]"),
        "minute_utc": clock.utc(origins_us / 1e6),
        "first_s": (from_us - origins_us) / 1e6,
        "last_s": (to_us - origins_us) / 1e6,
        "wear_s": wear_s,
        "steps": _steps(summary, from_us, wear_s),
        **_margins(summary, from_us),
    }


def _pieces_us(clock: SessionClock, recorded: Floats) -> NDArray[np.int64]:
    """Cut the spans at every minute: rows of the minute's start and the piece's start and end."""
    shifts_us = [int(np.ceil(moment_s * 1e6)) for moment_s, _ in clock.wall_shifts]
    pieces = [np.empty((0, 3), np.int64)]
    for start_us, end_us in np.rint(recorded * 1e6).astype(np.int64).tolist():
        edges_us = [start_us, *(us for us in shifts_us if start_us < us < end_us), end_us]
        for from_us, to_us in pairwise(edges_us):
            wall_us = int(clock.local(np.array([from_us / 1e6])).astype(np.int64)[0])
            origins = np.arange(from_us - wall_us % MINUTE_US, max(to_us, from_us + 1), MINUTE_US)
            starts, ends = np.maximum(origins, from_us), np.minimum(origins + MINUTE_US, to_us)
            pieces.append(np.column_stack([origins, starts, ends]))
    return np.concatenate(pieces)


def _steps(summary: SessionSummary, from_us: NDArray[np.int64], wear_s: Floats) -> list[int | None]:
    if summary.walking_s is None or not len(from_us):
        return [None] * len(from_us)
    trains = [each.step_times_s for each in summary.sources.sensors]
    rows = _rows_at(np.concatenate([each for each in trains if each is not None]), from_us)
    steps = summary.sources.weight * np.bincount(rows, minlength=len(from_us))
    pairs = zip(steps.tolist(), wear_s.tolist(), strict=True)
    return [count if count or worn_s else None for count, worn_s in pairs]


def _margins(summary: SessionSummary, from_us: NDArray[np.int64]) -> Columns:
    if summary.step_range is None or not len(from_us):
        return {name: np.full(len(from_us), np.nan) for name in MARGINS}
    items = summary.step_range.margins
    rows = _rows_at(items[:, 0], from_us)
    return {
        name: np.bincount(rows, amounts, len(from_us)).astype(np.float64)
        for name, amounts in zip(MARGINS, items[:, 1:].T, strict=True)
    }


def _rows_at(times_s: Floats, from_us: NDArray[np.int64]) -> NDArray[np.intp]:
    return np.searchsorted(from_us[1:], np.rint(times_s * 1e6), side="right")
