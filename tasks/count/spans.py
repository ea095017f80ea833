"""Sets of time spans, as (n, 2) arrays of start and end seconds."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tasks.common.signal import Floats, Stretch


def spans_of(stretches: Iterable[Stretch]) -> Floats:
    return merged(np.array([(each.start_s, each.end_s) for each in stretches]))


def merged(spans: Floats) -> Floats:
    """Sort the spans and join those that touch."""
    spans = spans.reshape(-1, 2)
    if len(spans) < 2:
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    breaks = spans[1:, 0] > reach[:-1]
    return np.column_stack([spans[np.append(True, breaks), 0], reach[np.append(breaks, True)]])


def without(spans: Floats, holes: Floats) -> Floats:
    """Cut merged `holes` out of merged `spans`."""
    if not len(holes):
        return spans
    edges = np.unique(np.concatenate([spans, holes]))
    middles = (edges[:-1] + edges[1:]) / 2
    kept = inside(middles, spans) & ~inside(middles, holes)
    return merged(np.column_stack([edges[:-1], edges[1:]])[kept])


def inside(times_s: Floats, spans: Floats) -> NDArray[np.bool_]:
    """Tell which times lie in one of the merged spans, ends included."""
    latest = np.searchsorted(spans[:, 0], times_s, side="right")
    return np.asarray(times_s <= np.append(-np.inf, spans[:, 1])[latest])


def length_s(spans: Floats) -> float:
    return float(np.sum(spans[:, 1] - spans[:, 0]))


def covered_s(spans: Floats, starts_s: Floats, ends_s: Floats) -> Floats:
    """Give the time that the merged spans cover between each start and its end."""
    if not len(spans):
        return np.zeros(len(starts_s))
    lengths_s = spans[:, 1] - spans[:, 0]
    totals_s = np.cumsum(lengths_s)
    curve = spans.ravel(), np.column_stack([totals_s - lengths_s, totals_s]).ravel()
    return np.asarray(np.interp(ends_s, *curve) - np.interp(starts_s, *curve))


def joined(stretches: Iterable[Stretch], within_s: float = 1e-6) -> list[Stretch]:
    """Sort the stretches and join neighbours that have the same reason."""
    result: list[Stretch] = []
    for stretch in sorted(stretches, key=lambda each: each.start_s):
        last = result[-1] if result else None
        if last and last.reason == stretch.reason and stretch.start_s - last.end_s <= within_s:
            result[-1] = Stretch(last.start_s, max(last.end_s, stretch.end_s), last.reason)
        else:
            result.append(stretch)
    return result
